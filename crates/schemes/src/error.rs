use crate::{Rule, Shape};

/// Why a scheme cannot be built or carried out, or its figures cannot be given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scheme or a shape is not usable, for a reason that has no variant. The text says why.
    #[error("{0}")]
    Input(String),
    /// A rule has no meaning with the scheme's elements, group or scale.
    #[error("the rule {rule:.60} {reason}")]
    #[non_exhaustive]
    Conflict {
        /// The rule.
        rule: Rule,
        /// What it needs, and the remedy.
        reason: String,
    },
    /// The elements have too many levels to be cast to.
    #[error(
        "a cast to {levels} levels{} is past the limit; use at most 65536",
        if *is_best { " under the best scale" } else { "" }
    )]
    #[non_exhaustive]
    TooManyLevels {
        /// How many they have.
        levels: u64,
        /// Whether the scheme has the best scale, under which even a float format has this limit.
        is_best: bool,
    },
    /// The codes are too wide to be kept in a [`Quantized`](crate::Quantized).
    #[error("codes of {bits} bits are past the limit of 16; round with Format::encode instead")]
    #[non_exhaustive]
    WideCodes {
        /// The width of a code.
        bits: u32,
    },
    /// The values do not fill the shape.
    #[error("{values} values do not fill a matrix of {shape}; give the shape that they have")]
    #[non_exhaustive]
    ShapeMismatch {
        /// The shape that was given.
        shape: Shape,
        /// The number of values.
        values: usize,
    },
    /// A value is NaN, and the elements have no code for that.
    #[error("{scheme:.60} has no NaN; remove the NaNs first")]
    #[non_exhaustive]
    NoNan {
        /// The name of the scheme.
        scheme: String,
    },
    /// The best scale is asked of a distribution with point masses.
    #[error(
        "the search for the best scale needs a density, and there is mass at a point; use a scale \
         for each group, as in int4@32/f16"
    )]
    BestNeedsDensity,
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
