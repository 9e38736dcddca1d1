//! How a group's scale is chosen and stored.

use std::fmt;

use fpformat::Format;

/// A power-of-two scale stays within 2^±127, the range of E8M0.
pub(crate) const MX_EXPONENTS: i64 = 127;

/// The widest scale whose codes are entropy-coded. A table of wider ones would cost more than it
/// saves.
const WIDEST_CODED: u32 = 16;

/// A kind of scale. Below, a is the group's largest finite magnitude and T the
/// [top level](crate::Scheme::top_level) of the elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scale {
    /// a/T rounded to this format, saturating, and at least its smallest positive value.
    Float(Format),
    /// The values a/T are cast to this format under one float32 scale for the tensor.
    TwoLevel(Format),
    /// 2^(⌊log a⌋ − ⌊log T⌋), as in OCP microscaling.
    Mx,
    /// 2^⌈log(a/T)⌉, which never clips.
    MxUp,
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
        self.bits() <= WIDEST_CODED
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

/// The name that a format has as a part of a scheme.
pub(crate) fn short_name(format: Format) -> String {
    format.aliases().first().map_or_else(|| format.to_string(), |&alias| alias.to_owned())
}
