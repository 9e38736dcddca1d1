/// Why a tensor cannot be measured.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The values, their shape or a cast are not usable. The text says why.
    #[error("{0}")]
    Input(String),
    /// [`Source::read`](crate::Source::read) failed.
    #[error(transparent)]
    Read(std::io::Error),
    /// [`Progress::should_stop`](quantize::Progress::should_stop) asked for a stop.
    #[error("stopped on request")]
    Stopped,
}
