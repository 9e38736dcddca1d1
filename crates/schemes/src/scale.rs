//! How a group's scale is stored, and which absmax gets which scale.

use std::fmt;

use fp_numerics::Wide;
use fpformat::Format;
use quantize::Quantizer;

use crate::Error;

/// A power-of-two scale stays within 2^±127, the range of E8M0.
pub(crate) const MAX_MX_EXPONENT: i64 = 127;

/// The elements along a row whose [nested](Scale::Nested) scales share a float16 one.
pub(crate) const SUPER_BLOCK: u64 = 256;

/// The widest scale whose codes are entropy-coded. A table of wider ones would cost more than it
/// saves.
const MAX_CODED_BITS: u32 = 16;

/// How a scale is stored. The formulas are those of the default [`Rule`](crate::Rule): a is the
/// group's absmax (its largest finite magnitude) and T the [top level](crate::Scheme::top_level).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scale {
    /// a/T rounded to this format, saturating, and at least its smallest positive value.
    #[doc(alias = "absmax")]
    Float(Format),
    /// The values a/T are cast to this format under one float32 scale for the tensor.
    #[doc(alias = "global_scale")]
    TwoLevel(Format),
    /// 2^(⌊log a⌋ − ⌊log T⌋), as in OCP microscaling.
    #[doc(alias = "E8M0")]
    Mx,
    /// 2^⌈log(a/T)⌉, which never clips.
    #[doc(alias = "rceil")]
    MxUp,
    /// As [`Self::Mx`], after a is rounded to the precision of the float elements, with ties up.
    MxEven,
    /// An integer under one float16 scale for each 256 elements of a row, as in llama.cpp's K types.
    /// Only their named schemes have it.
    #[non_exhaustive]
    Nested {
        /// The width of the integer.
        bits: u32,
        /// Whether it may be negative.
        is_signed: bool,
    },
}

/// The step from a group's absmax to its stored scale. The codec rounds by it and the theory cuts
/// the absmax into cells by it, so each kind of [`Scale`] is defined once, in [`Scale::rounding`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ScaleRounding {
    /// absmax / `target`, rounded to `format`.
    Float { format: Format, target: f64 },
    /// The same, after a division by the tensor's outer scale.
    TwoLevel { format: Format, target: f64 },
    /// 2ᵏ for an absmax from `start`·2ᵏ to twice that. Just one of those two ends is included.
    PowerOfTwo { start: Wide, includes_start: bool },
}

impl Scale {
    /// The width of one group's scale.
    pub fn bits(self) -> u32 {
        match self {
            Self::Float(format) | Self::TwoLevel(format) => format.bits(),
            Self::Mx | Self::MxUp | Self::MxEven => 8,
            Self::Nested { bits, .. } => bits,
        }
    }

    /// Whether a rate counts the scales by their entropy, as it does up to 16 bits, or in full.
    pub fn is_coded(self) -> bool {
        self.bits() <= MAX_CODED_BITS
    }

    /// The width of the one scale that a tensor has above those of its groups, or zero.
    pub(crate) fn outer_bits(self) -> u32 {
        match self {
            Self::TwoLevel(_) => Format::FLOAT32.bits(),
            Self::Float(_) | Self::Mx | Self::MxUp | Self::MxEven | Self::Nested { .. } => 0,
        }
    }

    /// The format of a scale that is one float, with no scale above it.
    pub(crate) fn plain_format(self) -> Option<Format> {
        match self {
            Self::Float(format) => Some(format),
            Self::TwoLevel(_) | Self::Mx | Self::MxUp | Self::MxEven | Self::Nested { .. } => None,
        }
    }

    /// For a scheme that scales a group's absmax to `target`, among the levels of `element`.
    pub(crate) fn rounding(self, element: &Quantizer, target: f64) -> Result<ScaleRounding, Error> {
        let leading_power = Wide::new(1.0, Wide::from(target).exponent());
        let power_of_two =
            |start, includes_start| ScaleRounding::PowerOfTwo { start, includes_start };
        match self {
            Self::Float(format) => Ok(ScaleRounding::Float { format, target }),
            Self::TwoLevel(format) => Ok(ScaleRounding::TwoLevel { format, target }),
            Self::Mx => Ok(power_of_two(leading_power, true)),
            Self::MxUp => Ok(power_of_two(Wide::new(target, -1), false)),
            Self::MxEven => {
                let format = element.format().ok_or_else(|| {
                    Error::Input(format!(
                        "the scale mx-even rounds the absmax to the precision of float elements, \
                         which {element:.60} are not; use mx or mx-up"
                    ))
                })?;
                // An absmax within half a step below a power of two rounds up to it.
                let half_step = 0.5f64.powi(format.precision() as i32 + 1);
                Ok(power_of_two(leading_power * (1.0 - half_step), true))
            }
            Self::Nested { .. } => Err(Error::Input(format!(
                "the scale {self} belongs to the search of a named scheme such as q4_k; use that name"
            ))),
        }
    }

    /// How the scale `wanted` is stored, for people. It takes the absmax a to `target`.
    pub(crate) fn in_words(self, wanted: &str, target: &str) -> String {
        match self {
            Self::Float(format) => format!("{wanted}, rounded to {format}"),
            Self::TwoLevel(format) => {
                format!("{wanted}, rounded to {format} under one float32 scale for the tensor")
            }
            Self::Mx => format!("2^(⌊log₂ a⌋ − ⌊log₂ {target}⌋), in 8 bits"),
            Self::MxUp => format!("2^⌈log₂({wanted})⌉, in 8 bits"),
            Self::MxEven => format!(
                "2^(⌊log₂ a⌋ − ⌊log₂ {target}⌋) once a is rounded to the element's precision, in 8 bits"
            ),
            Self::Nested { bits, is_signed } => format!(
                "{wanted}, rounded to {} under one float16 scale for {SUPER_BLOCK} elements",
                integer_name(bits, is_signed)
            ),
        }
    }
}

/// `f16`, `e4m3@tensor`, `mx`, `mx-up`, `mx-even` or `uint6@256/f16`.
impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Float(format) => f.pad(&short_name(format)),
            Self::TwoLevel(format) => f.pad(&format!("{}@tensor", short_name(format))),
            Self::Mx => f.pad("mx"),
            Self::MxUp => f.pad("mx-up"),
            Self::MxEven => f.pad("mx-even"),
            Self::Nested { bits, is_signed } => {
                f.pad(&format!("{}@{SUPER_BLOCK}/f16", integer_name(bits, is_signed)))
            }
        }
    }
}

/// One list of numbers that a tensor stores beside its codes, such as the scales of its groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScaleList {
    /// How many numbers the list holds.
    pub count: u64,
    /// The width of each.
    pub bits: u32,
}

impl ScaleList {
    /// Whether a rate counts the list by its entropy, as it does up to 16 bits, or in full.
    pub fn is_coded(self) -> bool {
        self.bits <= MAX_CODED_BITS
    }
}

fn integer_name(bits: u32, is_signed: bool) -> String {
    format!("{}int{bits}", if is_signed { "" } else { "u" })
}

/// The name that a format has as a part of a scheme.
pub(crate) fn short_name(format: Format) -> String {
    format.aliases().first().map_or_else(|| format.to_string(), |&alias| alias.to_owned())
}
