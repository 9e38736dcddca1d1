//! Runs a job on other threads, while the caller's thread lets go of the GIL and listens for Ctrl-C.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use fpentropy::{Error, ErrorKind, Progress};
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;

const POLL: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Stop(AtomicBool);

impl Progress for Stop {
    fn should_stop(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A pool's threads do not survive a fork, so each process makes its own. The GIL is held here,
/// which keeps a fork from copying the lock while it is taken.
fn pool(_: Python<'_>) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let mut slot = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = slot.filter(|(owner, _)| *owner == std::process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new().build().map_err(|e| PyOSError::new_err(e.to_string()))?;
    Ok(slot.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

fn exception(error: Error) -> PyErr {
    match error.kind() {
        ErrorKind::Io(kind) => io::Error::new(kind, error.to_string()).into(),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub(crate) fn run<T: Send>(
    py: Python<'_>,
    job: impl FnOnce(&dyn Progress) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (pool, stop) = (pool(py)?, &Stop::default());
    py.detach(|| {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(job(stop))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return result.map_err(exception),
                    // The scope passes the job's panic on, so this is never seen.
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("the job ended early"));
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        let signals = Python::attach(|py| py.check_signals());
                        signals.inspect_err(|_| stop.0.store(true, Ordering::Relaxed))?;
                    }
                }
            }
        })
    })
}

/// [`run`], with the result as dictionaries and lists.
pub(crate) fn record<T: Serialize + Send>(
    py: Python<'_>,
    job: impl FnOnce(&dyn Progress) -> Result<T, Error> + Send,
) -> PyResult<Bound<'_, PyAny>> {
    Ok(pythonize::pythonize(py, &run(py, job)?)?)
}
