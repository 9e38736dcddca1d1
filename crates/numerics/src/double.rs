//! Double-double arithmetic, for the few constants that must be placed to 106 bits.
//!
//! The `twofloat` crate has the four operations, but a lognormal's median also needs e^x to all
//! those bits and beyond the range of `f64`.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number of about 106 bits: the unevaluated sum of two `f64`.
///
/// ```
/// use fp_numerics::Double;
///
/// let sum = Double::sum(1.0, 1e-30);
/// assert_eq!((sum - Double::from(1.0)).high(), 1e-30);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Double {
    high: f64,
    low: f64,
}

impl Double {
    /// √2.
    pub const SQRT_2: Self = Self { high: std::f64::consts::SQRT_2, low: -9.667293313452913e-17 };
    const LN_2: Self = Self { high: std::f64::consts::LN_2, low: 2.3190468138462996e-17 };

    /// `a + b`, exactly.
    #[inline]
    pub fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let moved = high - a;
        Self { high, low: (a - (high - moved)) + (b - moved) }
    }

    /// The nearest `f64`.
    #[inline]
    pub const fn high(self) -> f64 {
        self.high
    }

    /// What is left after [`Self::high`].
    #[inline]
    pub const fn low(self) -> f64 {
        self.low
    }

    /// e^`x` as a fraction and a power of two.
    pub fn exp(x: f64) -> (Self, i64) {
        let twos = (x / Self::LN_2.high).round();
        let rest = Self::from(x) - Self::LN_2 * twos.into();
        // |rest| ≤ ½ ln 2, so the term after the 24th of Taylor's series is below 2⁻¹²⁰.
        let series = (1..=24)
            .rev()
            .fold(Self::from(1.0), |inner, k| Self::from(1.0) + inner * rest / f64::from(k).into());
        (series, twos as i64)
    }
}

impl From<f64> for Double {
    #[inline]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl From<i64> for Double {
    #[inline]
    fn from(whole: i64) -> Self {
        let high = whole as f64;
        Self { high, low: (whole - high as i64) as f64 }
    }
}

impl Neg for Double {
    type Output = Self;

    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for Double {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (highs, lows) = (Self::sum(self.high, other.high), Self::sum(self.low, other.low));
        let most = Self::sum(highs.high, highs.low + lows.high);
        Self::sum(most.high, most.low + lows.low)
    }
}

impl Sub for Double {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let cross = self.high * other.low + self.low * other.high;
        Self::sum(high, self.high.mul_add(other.high, -high) + cross)
    }
}

impl Div for Double {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        let remainder = self - other * first.into();
        Self::sum(first, remainder.high / other.high)
    }
}
