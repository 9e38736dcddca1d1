//! The element types of tensors.

use std::fmt;

use crate::Format;

/// The type of a tensor's elements: a float format, or a byte type that is stored beside them.
///
/// ```
/// use fpformat::{Dtype, Format};
///
/// assert_eq!(Dtype::from_name("BF16"), Some(Dtype::Float(Format::BFLOAT16)));
/// assert_eq!(Dtype::E8M0.decode(130), 8.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dtype {
    /// A floating-point format.
    Float(Format),
    /// The scale of OCP microscaling: a power of two with no sign, and NaN at FF.
    E8M0,
    /// A signed byte.
    I8,
    /// An unsigned byte.
    U8,
}

impl Dtype {
    /// The type with this name or alias, as in [`Format::from_name`].
    pub fn from_name(name: &str) -> Option<Self> {
        let plain = name.trim().rsplit('.').next()?.to_ascii_lowercase();
        match plain.as_str() {
            "float8_e8m0fnu" | "e8m0" | "f8_e8m0" => Some(Self::E8M0),
            "int8" | "i8" => Some(Self::I8),
            "uint8" | "u8" => Some(Self::U8),
            _ => Format::from_name(name).map(Self::Float),
        }
    }

    /// The float format, if this is one.
    pub const fn format(self) -> Option<Format> {
        match self {
            Self::Float(format) => Some(format),
            _ => None,
        }
    }

    /// The width of a code.
    pub const fn bits(self) -> u32 {
        match self {
            Self::Float(format) => format.bits(),
            _ => 8,
        }
    }

    /// The bytes of the smallest unsigned integer that holds a code: 1, 2, 4 or 8.
    pub const fn bytes(self) -> usize {
        self.bits().div_ceil(8).next_power_of_two() as usize
    }

    /// The value of `code`. Bits above the type's width are ignored.
    pub fn decode(self, code: u64) -> f64 {
        match self {
            Self::Float(format) => format.decode(code),
            Self::E8M0 if code as u8 == u8::MAX => f64::NAN,
            Self::E8M0 => crate::format::power_of_two(i32::from(code as u8) - 127),
            Self::I8 => (code as i8).into(),
            Self::U8 => (code as u8).into(),
        }
    }
}

impl From<Format> for Dtype {
    fn from(format: Format) -> Self {
        Self::Float(format)
    }
}

/// The name that NumPy and ml_dtypes use.
impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Float(format) => format.fmt(f),
            Self::E8M0 => f.pad("float8_e8m0fnu"),
            Self::I8 => f.pad("int8"),
            Self::U8 => f.pad("uint8"),
        }
    }
}
