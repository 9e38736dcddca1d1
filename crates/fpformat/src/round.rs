//! Rounding. A magnitude is cut into the code below it and what was dropped; one routine then
//! decides, for every format and direction, whether to step up.

use std::cmp::Ordering;

use num_traits::Float;

use crate::format::Format;

/// The direction of rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rounding {
    /// To the nearest value. Ties go to the even code, or away from zero in the ideal format.
    #[default]
    Nearest,
    /// Toward zero, keeping the sign.
    TowardZero,
    /// Toward −∞.
    Down,
    /// Toward +∞.
    Up,
}

/// What becomes of a value that rounds past the largest one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// It becomes the largest value of its sign, as do infinities.
    #[default]
    Saturate,
    /// It becomes infinite, or NaN where the format has no infinity. As in IEEE 754, a finite
    /// value that is rounded toward zero still saturates; so do formats with neither code.
    NonFinite,
}

/// A rounding direction as it acts on the magnitudes of one sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pull {
    Nearest,
    Inward,
    Outward,
}

impl Rounding {
    pub(crate) fn pull(self, negative: bool) -> Pull {
        match (self, negative) {
            (Self::Nearest, _) => Pull::Nearest,
            (Self::Down, true) | (Self::Up, false) => Pull::Outward,
            _ => Pull::Inward,
        }
    }
}

/// What truncation dropped: nothing, or an amount that compares so with half a step.
type Dropped = Option<Ordering>;

impl Format {
    /// The code that `x` rounds to, or `None` if `x` is NaN and the format has none.
    pub fn encode<T: Float>(self, x: T, rounding: Rounding, overflow: Overflow) -> Option<u64> {
        let x = x.to_f64()?;
        let negative = x.is_sign_negative();
        let sign = if negative { self.sign_bit() } else { 0 };
        if x.is_nan() {
            return self.nan_code(sign);
        }
        let pull = rounding.pull(negative);
        let Some((below, dropped)) = self.truncate(x.abs()) else {
            // The ideal format has a gap around zero, which a directed rounding may cross.
            let crosses = pull == Pull::Inward && rounding != Rounding::TowardZero;
            return Some(if crosses { sign ^ self.sign_bit() } else { sign });
        };
        let steps_up = dropped.is_some_and(|against_half| match (pull, against_half) {
            (Pull::Nearest, Ordering::Equal) => self.is_ideal() || below % 2 == 1,
            (Pull::Nearest, _) => against_half == Ordering::Greater,
            _ => pull == Pull::Outward,
        });
        let code = below + u64::from(steps_up);
        if code == 0 && self.has_one_zero() {
            return Some(0);
        }
        if code <= self.largest_code() {
            return Some(sign | code);
        }
        let escapes = overflow == Overflow::NonFinite && (pull != Pull::Inward || x.is_infinite());
        let infinity = self.has_infinity().then(|| sign | (self.largest_code() + 1));
        let non_finite = infinity.or(self.nan_code(sign)).filter(|_| escapes);
        non_finite.or(Some(sign | self.largest_code()))
    }

    /// The value that `x` rounds to, or `None` if `x` is NaN and the format has none.
    pub fn round<T: Float>(self, x: T, rounding: Rounding, overflow: Overflow) -> Option<f64> {
        self.encode(x, rounding, overflow).map(|code| self.decode(code))
    }

    /// The greatest unsigned code at or below `magnitude`, which passes the largest code on
    /// overflow. `None` in the ideal format's gap around zero.
    fn truncate(self, magnitude: f64) -> Option<(u64, Dropped)> {
        if self.has_half_exponent() {
            return self.truncate_over_root_two(magnitude);
        }
        if magnitude == 0.0 {
            return (!self.is_ideal()).then_some((0, None));
        }
        let (digits, exponent, _) = Float::integer_decode(magnitude);
        let top = i32::from(exponent) + digits.ilog2() as i32;
        if top > self.max_exponent() {
            return Some((self.largest_code() + 1, None));
        }
        if top < self.min_exponent() && self.is_ideal() {
            return None;
        }
        let binade = top.max(self.min_exponent());
        // Two guard bits keep the shift positive when nothing is dropped.
        let digits = u128::from(digits) << 2;
        let shift = (binade - self.precision as i32 + 3 - i32::from(exponent)).min(127);
        let rest = digits & ((1 << shift) - 1);
        let binades_below = (binade - self.min_exponent()) as u64;
        let code = binades_below * self.codes_per_binade() + self.smallest_normal_code();
        let code = code + (digits >> shift) as u64 - self.codes_per_binade();
        Some((code, (rest != 0).then(|| rest.cmp(&(1 << (shift - 1))))))
    }

    /// Counts half steps of √2·2^−p by an integer square root. No binary64 lies on one.
    fn truncate_over_root_two(self, magnitude: f64) -> Option<(u64, Dropped)> {
        let fixed = (magnitude.clamp(1.0, 4.0) * (1u64 << 52) as f64) as u128;
        let half_steps = ((2 * fixed * fixed) >> (106 - 2 * self.precision)).isqrt() as u64;
        let against_half = if half_steps % 2 == 1 { Ordering::Greater } else { Ordering::Less };
        Some(((half_steps / 2).checked_sub(self.codes_per_binade())?, Some(against_half)))
    }
}
