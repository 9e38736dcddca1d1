//! A place on the real line, finer than binary64.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use crate::double::Double;
use crate::wide::Wide;

/// A place on the real line, held as an anchor plus an offset.
///
/// An edge of a float64 bin is not an `f64`. Keeping the offset apart makes the distance to a
/// nearby mean or pole exact, however small it is.
///
/// ```
/// use fp_numerics::{Point, Wide};
///
/// let edge = Point::from(1.0) + Wide::new(1.0, -200);
/// assert_eq!((edge - Point::from(1.0)).exponent(), -200);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Point {
    anchor: Wide,
    offset: Wide,
}

impl Point {
    /// Zero.
    pub const ZERO: Self = Self { anchor: Wide::ZERO, offset: Wide::ZERO };

    /// `value`·2^`exponent`.
    #[inline(always)]
    pub fn from_double(value: Double, exponent: i64) -> Self {
        Self { anchor: Wide::new(value.high(), exponent), offset: Wide::new(value.low(), exponent) }
    }

    /// The value, rounded to 53 bits.
    #[inline(always)]
    pub fn to_wide(self) -> Wide {
        self.anchor + self.offset
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        self.to_wide().to_f64()
    }

    /// Whether this is neither infinite nor NaN.
    #[inline(always)]
    pub fn is_finite(self) -> bool {
        self.anchor.is_finite() && self.offset.is_finite()
    }

    /// The same place with the least offset, so that small steps from it are not lost.
    #[inline(always)]
    #[must_use]
    pub fn rebased(self) -> Self {
        let anchor = self.to_wide();
        let moved = anchor - self.anchor;
        Self { anchor, offset: (self.anchor - (anchor - moved)) + (self.offset - moved) }
    }

    /// A place just beside this one, where a density takes its one-sided limit. It lies on the
    /// side of `reach` and far short of it.
    #[must_use]
    pub fn beside(self, reach: Wide) -> Self {
        // Lost beside `reach` in 53 bits, and narrower than any peak that the product of two
        // binary64 parameters can describe. A wide lognormal peaks nearer to zero than that.
        let size = if self.anchor == Wide::ZERO { 0 } else { self.anchor.exponent().min(0) };
        let least = Wide::new(1.0, (reach.exponent() - 60).min(size - 2400));
        // The step must also survive its addition to the offset, and a few roundings after that.
        let step = least + self.offset.abs().times_power_of_two(-44);
        self + if reach.is_positive() { step } else { -step }
    }

    /// The order of two places, for sorting. NaN equals everything.
    pub fn total_cmp(self, other: Self) -> Ordering {
        self.partial_cmp(&other).unwrap_or(Ordering::Equal)
    }

    /// This place plus `shift`. Unlike `+`, it keeps a small offset beside a large shift.
    #[must_use]
    pub fn plus(self, shift: f64) -> Self {
        if !self.is_finite() {
            return self;
        }
        let moved = Self { anchor: self.anchor, offset: shift.into() }.rebased();
        // Where the anchors cancel, the offset becomes the anchor.
        (moved + self.offset).rebased()
    }

    /// This place times `factor`, to 106 bits.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        self.map_anchor(factor, |anchor, factor| anchor * factor, 1) + self.offset * factor
    }

    /// This place over `divisor`, to 106 bits.
    #[must_use]
    pub fn over(self, divisor: f64) -> Self {
        self.map_anchor(divisor, |anchor, divisor| anchor / divisor, -1)
            + self.offset / Wide::from(divisor)
    }

    /// The anchor times or over `operand`, in double precision. `power` is 1 or −1 to match.
    fn map_anchor(self, operand: f64, operation: fn(Double, Double) -> Double, power: i64) -> Self {
        let [(anchor, exponent), (operand, shift)] = [self.anchor, operand.into()]
            .map(|x| (Double::from(x.times_power_of_two(-x.exponent()).to_f64()), x.exponent()));
        Self::from_double(operation(anchor, operand), exponent + power * shift)
    }

    /// The nearest `f64` that is on the same side of the anchor as this place is. A function of
    /// `f64` with a jump or a pole at the anchor is then asked on the right side of it.
    pub fn to_f64_off_anchor(self) -> f64 {
        let rounded = self.to_f64();
        match self.offset.partial_cmp(&Wide::ZERO) {
            _ if Wide::from(rounded) != self.anchor => rounded,
            Some(Ordering::Greater) => rounded.next_up(),
            Some(Ordering::Less) => rounded.next_down(),
            _ => rounded,
        }
    }
}

impl From<f64> for Point {
    #[inline(always)]
    fn from(x: f64) -> Self {
        Wide::from(x).into()
    }
}

impl From<Wide> for Point {
    #[inline(always)]
    fn from(anchor: Wide) -> Self {
        Self { anchor, offset: Wide::ZERO }
    }
}

impl Add<Wide> for Point {
    type Output = Self;

    #[inline(always)]
    fn add(self, step: Wide) -> Self {
        Self { anchor: self.anchor, offset: self.offset + step }
    }
}

impl Sub for Point {
    type Output = Wide;

    #[inline(always)]
    fn sub(self, other: Self) -> Wide {
        (self.anchor - other.anchor) + (self.offset - other.offset)
    }
}

impl Neg for Point {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { anchor: -self.anchor, offset: -self.offset }
    }
}

impl PartialEq for Point {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Point {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self.is_finite() && other.is_finite() {
            (*self - *other).partial_cmp(&Wide::ZERO)
        } else {
            self.to_wide().partial_cmp(&other.to_wide())
        }
    }
}
