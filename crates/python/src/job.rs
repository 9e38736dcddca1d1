//! Runs a job on other threads, while the caller's thread lets go of the GIL and listens for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use fpentropy::quantize::ProgressSum;
use fpentropy::{Error, Progress};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;

use crate::wording::exception;

const POLL: Duration = Duration::from_millis(20);

pub(crate) type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// What is called with the share of a job that is done.
pub(crate) type Listener = Option<Py<PyAny>>;

#[derive(Default)]
struct State {
    is_stopped: AtomicBool,
    sum: ProgressSum,
}

impl Progress for State {
    fn advance(&self, share: f64) {
        self.sum.advance(share);
    }

    fn should_stop(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

impl State {
    /// Ctrl-C stops the job, and so does an exception from the listener.
    fn poll(&self, py: Python<'_>, listener: &Listener) -> PyResult<()> {
        let share = self.sum.fraction_done();
        let heard = py.check_signals().and_then(|()| tell(py, listener, share));
        heard.inspect_err(|_| self.is_stopped.store(true, Ordering::Relaxed))
    }
}

fn tell(py: Python<'_>, listener: &Listener, share: f64) -> PyResult<()> {
    listener.iter().try_for_each(|listener| listener.call1(py, (share,)).map(drop))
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

pub(crate) fn run<T: Send>(
    py: Python<'_>,
    listener: &Listener,
    job: impl FnOnce(&dyn Progress) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (pool, state) = (pool(py)?, &State::default());
    let result = py.detach(|| {
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(job(state))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return result.map_err(exception),
                    // The scope passes the job's panic on, so this is never seen.
                    Err(RecvTimeoutError::Disconnected) => {
                        return Err(PyRuntimeError::new_err("the job ended early"));
                    }
                    Err(RecvTimeoutError::Timeout) => {
                        Python::attach(|py| state.poll(py, listener))?
                    }
                }
            }
        })
    })?;
    tell(py, listener, 1.0).map(|()| result)
}

/// [`run`], with the result as dictionaries and lists.
pub(crate) fn record<'py, T: Serialize + Send>(
    py: Python<'py>,
    listener: &Listener,
    job: impl FnOnce(&dyn Progress) -> Result<T, Error> + Send,
) -> Object<'py> {
    Ok(pythonize::pythonize(py, &run(py, listener, job)?)?)
}
