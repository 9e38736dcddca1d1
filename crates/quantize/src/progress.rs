use std::sync::atomic::{AtomicU64, Ordering};

/// Watches a long job, and may stop it. `()` does neither.
pub trait Progress: Sync {
    /// Another `share` of the job is done. The shares add up to about 1.
    fn advance(&self, _share: f64) {}

    /// Whether to give up.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Progress for () {}

/// Adds up the shares that a job reports from any number of threads.
///
/// ```
/// use quantize::{Progress, ProgressSum};
///
/// let sum = ProgressSum::default();
/// sum.advance(0.25);
/// sum.advance(0.5);
/// assert_eq!(sum.fraction_done(), 0.75);
/// ```
#[derive(Debug, Default)]
pub struct ProgressSum {
    steps: AtomicU64,
}

impl ProgressSum {
    /// The steps in a whole job, so fine that rounding a million shares down loses under 1e-9.
    const STEPS: f64 = (1u64 << 52) as f64;

    /// The sum of the shares so far, from 0 to 1.
    pub fn fraction_done(&self) -> f64 {
        (self.steps.load(Ordering::Relaxed) as f64 / Self::STEPS).min(1.0)
    }
}

impl Progress for ProgressSum {
    fn advance(&self, share: f64) {
        self.steps.fetch_add((share * Self::STEPS) as u64, Ordering::Relaxed);
    }
}

/// Watches one step of a job on behalf of whoever watches the whole.
#[derive(Clone, Copy)]
pub struct Portion<'a> {
    whole: &'a dyn Progress,
    share: f64,
}

impl<'a> Portion<'a> {
    /// For a step that is `share` of the job that `whole` watches.
    pub fn new(whole: &'a dyn Progress, share: f64) -> Self {
        Self { whole, share }
    }
}

impl Progress for Portion<'_> {
    fn advance(&self, share: f64) {
        self.whole.advance(self.share * share);
    }

    fn should_stop(&self) -> bool {
        self.whole.should_stop()
    }
}

impl std::fmt::Debug for Portion<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Portion").field("share", &self.share).finish_non_exhaustive()
    }
}
