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
