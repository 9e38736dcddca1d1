//! Branch-free rounding to a float format.
//!
//! Adding a power of two whose last place is the target's step makes the hardware round to that
//! step, ties to even. The low bits of the sum then hold the significand.

use fpformat::{Format, Overflow, Rounding};

use super::STAND_IN_FOR_NAN;

const EXPONENT: u64 = 0x7FF << 52;

/// A format's constants.
#[derive(Clone, Copy, Debug)]
pub(in crate::cast) struct FloatKernel {
    largest: f64,
    /// The bits of the smallest normal value.
    floor: u64,
    /// 53 − p.
    dropped: u64,
    sign: u64,
    /// The least magnitude whose code takes that sign. Some formats have no −0.
    least_signed: f64,
    /// The codes of a NaN whose sign is clear and set.
    nans: [u64; 2],
}

impl FloatKernel {
    /// `None` for formats at the edge of binary64, and those whose ties are not even.
    pub(super) fn new(format: Format) -> Option<Self> {
        let code = |x: f64| format.encode(x, Rounding::Nearest, Overflow::Saturate);
        let dropped = 53 - format.precision();
        let in_range =
            format.min_exponent() >= -1022 && format.max_exponent() + dropped as i32 <= 1023;
        if dropped == 0 || format.precision() <= 1 || format.is_ideal() || !in_range {
            return None;
        }
        Some(Self {
            largest: format.largest(),
            floor: format.smallest_normal().to_bits(),
            dropped: dropped.into(),
            sign: 1 << (format.bits() - 1),
            least_signed: if code(-0.0) == code(0.0) { format.smallest_positive() } else { 0.0 },
            nans: [1.0, -1.0]
                .map(|sign| code(f64::NAN.copysign(sign)).unwrap_or(STAND_IN_FOR_NAN.into())),
        })
    }

    /// The code of `x`, and its level.
    #[inline(always)]
    pub(super) fn round(&self, x: f64) -> (u64, f64) {
        let (code, level) = self.round_number(x);
        let of_nan = if x.is_sign_negative() { self.nans[1] } else { self.nans[0] };
        (if x.is_nan() { of_nan } else { code }, level)
    }

    /// The same for any value but a NaN.
    #[inline(always)]
    pub(super) fn round_number(&self, x: f64) -> (u64, f64) {
        let size = if x.abs() < self.largest { x.abs() } else { self.largest };
        let leading = f64::from_bits(size.to_bits() & EXPONENT);
        let floor = f64::from_bits(self.floor);
        let binade = if leading > floor { leading } else { floor }.to_bits();
        let shifter = f64::from_bits(binade + (self.dropped << 52));
        let sum = size + shifter;
        let unsigned =
            (sum.to_bits() - shifter.to_bits()) + ((binade - self.floor) >> self.dropped);
        let magnitude = sum - shifter;
        let is_signed = x.is_sign_negative() & (magnitude >= self.least_signed);
        let sign = u64::from(is_signed).wrapping_neg() & self.sign;
        (unsigned | sign, magnitude.copysign(x))
    }
}
