/// Why a scheme cannot be built, or its figures cannot be given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scheme or a shape is not usable, or passes a limit. The text says why.
    #[error("{0}")]
    Input(String),
    /// The figures cannot be had to full accuracy. The text says why.
    #[error("{0}")]
    Inaccurate(&'static str),
    /// The elements' levels or the distribution are at fault.
    #[error(transparent)]
    Quantize(#[from] quantize::Error),
}

impl Error {
    pub(crate) const TOO_WIDE: Self = Self::Inaccurate(
        "the values, levels and scales span more binades than can be followed; use a lighter tail \
         or a scale nearer to 1",
    );

    pub(crate) const TOO_NARROW: Self = Self::Inaccurate(
        "the density is too narrow beside its distance from zero for a float scale; widen it, or \
         use the scale mx",
    );
}

impl From<fp_distributions::Error> for Error {
    fn from(error: fp_distributions::Error) -> Self {
        Self::Quantize(error.into())
    }
}
