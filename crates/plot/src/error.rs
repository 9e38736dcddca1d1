/// Why a figure cannot be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cannot plot: {0}")]
pub struct Error(pub(crate) String);
