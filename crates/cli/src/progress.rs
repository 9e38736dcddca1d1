//! A progress bar that appears on a terminal once a job has shown itself to be long.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(300);
const STEPS: u64 = 1 << 40;

pub(crate) struct Bar {
    /// `None` unless stderr is a terminal.
    started: Option<Instant>,
    steps_per_job: f64,
    done: AtomicU64,
    shown: OnceLock<ProgressBar>,
}

impl Bar {
    /// For `jobs` jobs, each of which reports shares that add up to 1.
    pub(crate) fn new(jobs: usize) -> Self {
        Self {
            started: std::io::stderr().is_terminal().then(Instant::now),
            steps_per_job: STEPS as f64 / jobs as f64,
            done: AtomicU64::new(0),
            shown: OnceLock::new(),
        }
    }
}

impl fpentropy::Progress for Bar {
    fn advance(&self, share: f64) {
        let Some(started) = self.started else { return };
        let done = self.done.fetch_add((share * self.steps_per_job) as u64, Ordering::Relaxed);
        if started.elapsed() >= PATIENCE {
            let bar = self.shown.get_or_init(|| {
                let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed:>4}");
                let bar = ProgressBar::new(STEPS).with_elapsed(started.elapsed());
                bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_position(done.min(STEPS));
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.shown.get().inspect(|bar| bar.finish_and_clear());
    }
}
