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
