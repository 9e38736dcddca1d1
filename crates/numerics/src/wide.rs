//! A binary64 with an exponent that does not run out.

use std::f64::consts::{LN_2, SQRT_2};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A real number with 53 bits of precision and a 64-bit exponent.
///
/// A gamma variable of shape 0.001 is below 2⁻¹⁰⁷⁴ about half the time, and half a step of
/// float64 can be 2⁻¹⁰⁷⁵, so lengths need more range than `f64` has.
///
/// ```
/// use fp_numerics::Wide;
///
/// let tiny = Wide::new(1.5, -5000);
/// assert_eq!((tiny / Wide::new(1.0, -5001)).to_f64(), 3.0);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    /// Zero, not finite, or within 2^±200, so that arithmetic on two of them cannot overflow.
    value: f64,
    exponent: i64,
}

const EXPONENT_MASK: u64 = 0x7ff << 52;

/// How many binades from 1 the `value` may lie.
const VALUE_BINADES: i64 = 200;

/// A `value` can be multiplied by 2 to this power, or to minus this, and stay a normal `f64`.
const SAFE_SHIFT: i64 = 800;

#[inline(always)]
fn biased_exponent(x: f64) -> i64 {
    ((x.to_bits() & EXPONENT_MASK) >> 52) as i64
}

/// 2^`exponent`, for the exponents of normal values.
#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl Wide {
    /// Zero.
    pub const ZERO: Self = Self { value: 0.0, exponent: 0 };

    /// `value`·2^`exponent`.
    #[inline(always)]
    pub fn new(value: f64, exponent: i64) -> Self {
        let in_range = 1023 - VALUE_BINADES..=1023 + VALUE_BINADES;
        if in_range.contains(&biased_exponent(value)) || value == 0.0 {
            return Self { value, exponent };
        }
        Self::normalised(value, exponent)
    }

    #[cold]
    fn normalised(value: f64, exponent: i64) -> Self {
        let (value, shift) = libm::frexp(value);
        Self { value, exponent: exponent + i64::from(shift) }
    }

    /// e^`x`.
    pub fn exp(x: f64) -> Self {
        let twos = (x / LN_2).round();
        Self::new((-twos).mul_add(LN_2, x).exp(), twos as i64)
    }

    /// The nearest `f64`, which may be zero or infinite.
    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        if self.exponent.abs() <= SAFE_SHIFT {
            self.value * power_of_two(self.exponent)
        } else {
            // Past this the result is zero or infinite whatever the value is.
            libm::scalbn(self.value, self.exponent.clamp(-5000, 5000) as i32)
        }
    }

    /// This number times 2^`exponent`.
    #[inline(always)]
    pub fn times_power_of_two(self, exponent: i64) -> Self {
        Self { value: self.value, exponent: self.exponent + exponent }
    }

    /// ⌊log₂⌋ of the magnitude of a finite nonzero number.
    #[inline(always)]
    pub fn exponent(self) -> i64 {
        self.exponent + biased_exponent(self.value) - 1023
    }

    /// The natural logarithm of the magnitude.
    #[inline(always)]
    pub fn ln(self) -> f64 {
        if self.value == 0.0 || !self.value.is_finite() {
            return self.value.abs().ln();
        }
        // A fraction near 1 keeps the two terms from cancelling.
        let shift = biased_exponent(self.value * SQRT_2) - 1023;
        (self.value.abs() * power_of_two(-shift)).ln() + (self.exponent + shift) as f64 * LN_2
    }

    /// The magnitude.
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { value: self.value.abs(), ..self }
    }

    /// Whether this is above zero.
    #[inline(always)]
    pub fn is_positive(self) -> bool {
        self.value > 0.0
    }

    /// Whether this is neither infinite nor NaN.
    #[inline(always)]
    pub fn is_finite(self) -> bool {
        self.value.is_finite()
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        if other.value == 0.0 {
            return self;
        }
        if self.exponent == other.exponent {
            return Self::new(self.value + other.value, self.exponent);
        }
        if self.value == 0.0 {
            return other;
        }
        let (high, low) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        // Past this gap the lower term is lost in rounding whatever the two values are.
        let gap = (low.exponent - high.exponent).max(-700);
        Self::new(high.value + low.value * power_of_two(gap), high.exponent)
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.value * other.value, self.exponent + other.exponent)
    }
}

impl Mul<f64> for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::from(factor)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        Self::new(self.value / other.value, self.exponent - other.exponent)
    }
}

impl PartialEq for Wide {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(std::cmp::Ordering::Equal)
    }
}

impl PartialOrd for Wide {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        if self.is_finite() && other.is_finite() {
            (*self - *other).value.partial_cmp(&0.0)
        } else {
            self.value.partial_cmp(&other.value)
        }
    }
}
