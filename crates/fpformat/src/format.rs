//! The few fields that define a format, and the limits that follow from them.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::fmt;

use crate::error::{Error, check};

/// Which codes a format spends on something other than a normal number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Specials {
    /// The paper's format: no zero, subnormals, infinities or NaN.
    Ideal,
    /// The top exponent holds the infinities and NaNs.
    Ieee,
    /// Zeros and subnormals only.
    Finite,
    /// The top code of each sign is NaN.
    TopNan,
    /// The code of −0 is NaN.
    UnsignedZero,
    /// The code of −0 is NaN and the top code of each sign is infinite.
    P3109,
}

/// A binary floating-point format: a sign, `E` exponent bits and `p − 1` mantissa bits.
///
/// ```
/// use fpformat::Format;
///
/// assert_eq!(Format::ieee(5, 11)?.largest(), Format::FLOAT16.largest());
/// assert_eq!(Format::ideal(4, 3)?.to_string(), "ideal:E=4,p=3");
/// # Ok::<(), fpformat::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    pub(crate) name: Option<&'static str>,
    pub(crate) exponent_bits: u32,
    pub(crate) precision: u32,
    pub(crate) bias: i32,
    pub(crate) specials: Specials,
}

const PRECISION: &str = "precision p";
const EXPONENT_BITS: &str = "exponent bits E";

fn usual_bias(exponent_bits: u32) -> i32 {
    ((1 << exponent_bits) / 2 - 1).max(0)
}

impl Format {
    /// The paper's format: exponents from 1 − 2^(E−1) to 2^(E−1), ties away from zero, and no
    /// zero, subnormals, infinities or NaN. For E = 0 the one exponent is ½.
    ///
    /// # Errors
    /// Unless E ≤ 10 and 1 ≤ p ≤ 53.
    pub fn ideal(exponent_bits: u32, precision: u32) -> Result<Self, Error> {
        check(EXPONENT_BITS, exponent_bits.into(), 0, 10)?;
        check(PRECISION, precision.into(), 1, 53)?;
        let bias = usual_bias(exponent_bits);
        Ok(Self { name: None, exponent_bits, precision, bias, specials: Specials::Ideal })
    }

    /// A format under the rules of IEEE 754, with the bias 2^(E−1) − 1.
    ///
    /// # Errors
    /// Unless 2 ≤ E ≤ 11 and 1 ≤ p ≤ 53.
    pub fn ieee(exponent_bits: u32, precision: u32) -> Result<Self, Error> {
        Self::ieee_with_bias(exponent_bits, precision, usual_bias(exponent_bits.min(11)))
    }

    /// A format under the rules of IEEE 754, with any bias.
    ///
    /// # Errors
    /// As [`Format::ieee`], and if the bias takes a value outside the range of binary64.
    pub fn ieee_with_bias(exponent_bits: u32, precision: u32, bias: i32) -> Result<Self, Error> {
        check(EXPONENT_BITS, exponent_bits.into(), 2, 11)?;
        check(PRECISION, precision.into(), 1, 53)?;
        check("bias", bias.into(), (1 << exponent_bits) - 1025, 1076 - i64::from(precision))?;
        Ok(Self { name: None, exponent_bits, precision, bias, specials: Specials::Ieee })
    }

    /// A format in which every code is a number, as in FP4 and FP6: it has subnormals and −0, and
    /// the bias 2^(E−1) − 1.
    ///
    /// # Errors
    /// Unless 1 ≤ E ≤ 10 and 1 ≤ p ≤ 53.
    pub fn finite(exponent_bits: u32, precision: u32) -> Result<Self, Error> {
        check(EXPONENT_BITS, exponent_bits.into(), 1, 10)?;
        check(PRECISION, precision.into(), 1, 53)?;
        let bias = usual_bias(exponent_bits);
        Ok(Self { name: None, exponent_bits, precision, bias, specials: Specials::Finite })
    }

    /// The width of a code.
    pub const fn bits(self) -> u32 {
        self.exponent_bits + self.precision
    }

    /// E, the width of the exponent field.
    pub const fn exponent_bits(self) -> u32 {
        self.exponent_bits
    }

    /// p, the significand's bits with the implicit one.
    pub const fn precision(self) -> u32 {
        self.precision
    }

    /// What the exponent field exceeds the exponent by.
    pub const fn bias(self) -> i32 {
        self.bias
    }

    /// Whether this is the paper's format, the only one without zero and subnormals.
    pub const fn is_ideal(self) -> bool {
        matches!(self.specials, Specials::Ideal)
    }

    /// Whether −0 and +0 are two codes.
    pub const fn has_negative_zero(self) -> bool {
        matches!(self.specials, Specials::Ieee | Specials::Finite | Specials::TopNan)
    }

    /// Whether ±∞ have codes.
    pub const fn has_infinity(self) -> bool {
        matches!(self.specials, Specials::Ieee | Specials::P3109)
    }

    /// Whether any code is NaN.
    pub const fn has_nan(self) -> bool {
        match self.specials {
            Specials::Ideal | Specials::Finite => false,
            Specials::Ieee => self.precision > 1,
            Specials::TopNan | Specials::UnsignedZero | Specials::P3109 => true,
        }
    }

    /// ⌊log₂⌋ of the smallest normal value.
    pub const fn min_exponent(self) -> i32 {
        self.split(self.smallest_normal_code()).1 + self.precision as i32 - 1
    }

    /// ⌊log₂⌋ of the largest value; 0 for the ideal format with E = 0.
    pub const fn max_exponent(self) -> i32 {
        self.split(self.largest_code()).1 + self.precision as i32 - 1
    }

    /// The largest finite value.
    pub fn largest(self) -> f64 {
        self.magnitude(self.largest_code())
    }

    /// The smallest positive normal value.
    pub fn smallest_normal(self) -> f64 {
        self.magnitude(self.smallest_normal_code())
    }

    /// The smallest positive value.
    pub fn smallest_positive(self) -> f64 {
        self.magnitude(u64::from(!self.is_ideal()))
    }

    /// Δs(x) = |x|·2^(½−p), the paper's smooth stand-in for the bin width.
    pub fn smooth_width(self, x: f64) -> f64 {
        x.abs() * (FRAC_1_SQRT_2 * power_of_two(1 - self.precision as i32))
    }

    /// The code of the largest finite value.
    pub const fn largest_code(self) -> u64 {
        let reserved = match self.specials {
            Specials::Ideal | Specials::Finite | Specials::UnsignedZero => 0,
            Specials::TopNan | Specials::P3109 => 1,
            Specials::Ieee => self.codes_per_binade(),
        };
        self.sign_bit() - 1 - reserved
    }

    pub(crate) const fn smallest_normal_code(self) -> u64 {
        if self.is_ideal() { 0 } else { self.codes_per_binade() }
    }

    pub(crate) const fn codes_per_binade(self) -> u64 {
        1 << (self.precision - 1)
    }

    pub(crate) const fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// Whether every value carries a factor √2, as it does when the one exponent is ½.
    pub(crate) const fn has_half_exponent(self) -> bool {
        self.exponent_bits == 0
    }

    /// An unsigned finite code as a whole number of steps and the exponent of one step.
    pub(crate) const fn split(self, code: u64) -> (u64, i32) {
        let field = (code >> (self.precision - 1)) as i32;
        let mantissa = code & (self.codes_per_binade() - 1);
        let step = 1 - self.precision as i32 - self.bias;
        if code < self.smallest_normal_code() {
            (mantissa, step + 1)
        } else {
            (mantissa + self.codes_per_binade(), step + field)
        }
    }

    pub(crate) fn magnitude(self, code: u64) -> f64 {
        let (steps, exponent) = self.split(code);
        self.scale(steps as f64, exponent)
    }

    /// `units`·2^`exponent`, times √2 where the exponent is ½.
    pub(crate) fn scale(self, units: f64, exponent: i32) -> f64 {
        /// √2 less its nearest binary64.
        const SQRT_2_REST: f64 = -9.667_293_313_452_913e-17;
        let value = units * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2);
        if self.has_half_exponent() { value.mul_add(SQRT_2, value * SQRT_2_REST) } else { value }
    }
}

/// 2^`exponent`, for the exponents of normal binary64 values.
pub(crate) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The canonical name, such as `bfloat16` or `ideal:E=4,p=3`.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { exponent_bits: e, precision: p, bias, .. } = *self;
        match self.name {
            Some(name) => f.pad(name),
            None if self.is_ideal() => f.pad(&format!("ideal:E={e},p={p}")),
            None if self.specials == Specials::Finite => f.pad(&format!("finite:E={e},p={p}")),
            None if bias == usual_bias(e) => f.pad(&format!("ieee:E={e},p={p}")),
            None => f.pad(&format!("ieee:E={e},p={p},bias={bias}")),
        }
    }
}
