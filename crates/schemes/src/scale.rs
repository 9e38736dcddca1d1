//! How a group's scale is stored, and which absmax gets which scale.

use std::fmt;

use fp_numerics::Wide;
use fpformat::Format;

/// A power-of-two scale stays within 2^±127, the range of E8M0.
pub(crate) const MAX_MX_EXPONENT: i64 = 127;

/// The widest scale whose codes are entropy-coded. A table of wider ones would cost more than it
/// saves.
const MAX_CODED_BITS: u32 = 16;

/// A kind of scale. Below, a is the group's absmax (its largest finite magnitude) and T the
/// [top level](crate::Scheme::top_level) of the elements.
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
}

/// The step from a group's absmax to its stored scale. The codec rounds by it and the theory cuts
/// the absmax into cells by it, so each kind of [`Scale`] is defined once, in [`Scale::rounding`].
#[derive(Clone, Copy, Debug)]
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
            Self::Mx | Self::MxUp => 8,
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
            Self::Float(_) | Self::Mx | Self::MxUp => 0,
        }
    }

    /// For a scheme that scales a group's absmax to `target`.
    pub(crate) fn rounding(self, target: f64) -> ScaleRounding {
        let leading_power = Wide::new(1.0, Wide::from(target).exponent());
        match self {
            Self::Float(format) => ScaleRounding::Float { format, target },
            Self::TwoLevel(format) => ScaleRounding::TwoLevel { format, target },
            Self::Mx => ScaleRounding::PowerOfTwo { start: leading_power, includes_start: true },
            Self::MxUp => {
                ScaleRounding::PowerOfTwo { start: Wide::new(target, -1), includes_start: false }
            }
        }
    }

    /// The formula of the scale, for people.
    pub(crate) fn formula(self) -> String {
        match self {
            Self::Float(format) => format!("a/T, rounded to {format}"),
            Self::TwoLevel(format) => {
                format!("a/T, rounded to {format} under one float32 scale for the tensor")
            }
            Self::Mx => "2^(⌊log₂ a⌋ − ⌊log₂ T⌋), in 8 bits".to_owned(),
            Self::MxUp => "2^⌈log₂(a/T)⌉, in 8 bits".to_owned(),
        }
    }
}

/// `f16`, `e4m3@tensor`, `mx` or `mx-up`.
impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Float(format) => f.pad(&short_name(format)),
            Self::TwoLevel(format) => f.pad(&format!("{}@tensor", short_name(format))),
            Self::Mx => f.pad("mx"),
            Self::MxUp => f.pad("mx-up"),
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

/// The name that a format has as a part of a scheme.
pub(crate) fn short_name(format: Format) -> String {
    format.aliases().first().map_or_else(|| format.to_string(), |&alias| alias.to_owned())
}
