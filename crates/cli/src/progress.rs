//! A progress bar that appears on a terminal once a job has shown itself to be long.

use std::io::IsTerminal;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use fpentropy::Progress;
use fpentropy::quantize::ProgressSum;
use indicatif::{ProgressBar, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(300);

/// The length of the bar, in steps far finer than a terminal can show.
const STEPS: u64 = 1 << 20;

pub(crate) struct Bar {
    /// `None` unless stderr is a terminal.
    started: Option<Instant>,
    jobs: usize,
    sum: ProgressSum,
    shown: OnceLock<ProgressBar>,
}

impl Bar {
    /// For `jobs` jobs, each of which reports shares that add up to 1.
    pub(crate) fn new(jobs: usize) -> Self {
        Self {
            started: std::io::stderr().is_terminal().then(Instant::now),
            jobs,
            sum: ProgressSum::default(),
            shown: OnceLock::new(),
        }
    }
}

impl Progress for Bar {
    fn advance(&self, share: f64) {
        let Some(started) = self.started else { return };
        self.sum.advance(share / self.jobs as f64);
        if started.elapsed() >= PATIENCE {
            let bar = self.shown.get_or_init(|| {
                let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed:>4}");
                let bar = ProgressBar::new(STEPS).with_elapsed(started.elapsed());
                bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            });
            bar.set_position((self.sum.fraction_done() * STEPS as f64) as u64);
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.shown.get().inspect(|bar| bar.finish_and_clear());
    }
}
