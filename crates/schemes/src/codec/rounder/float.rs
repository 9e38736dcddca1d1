//! Branch-free rounding to a float format.
//!
//! Adding a power of two whose last place is the target's step makes the hardware round to that
//! step, ties to even. The low bits of the sum then hold the significand.

use fpformat::{Format, Overflow, Rounding};

use crate::codec::Batch;

/// The exponent field of binary64.
const EXPONENT: u64 = 0x7FF << 52;

/// A format's constants.
#[derive(Clone, Copy, Debug)]
pub(in crate::codec) struct FloatKernel {
    largest: f64,
    /// The bits of the smallest normal value.
    min_normal: u64,
    /// How many of binary64's significand bits the format lacks: 53 − p.
    dropped_bits: u64,
    /// The sign bit of a code.
    sign: u64,
    /// The least magnitude whose code takes that sign. Some formats have no −0.
    min_signed: f64,
    /// The codes of a NaN whose sign is clear and set.
    nans: [u64; 2],
}

impl FloatKernel {
    /// `None` for formats at the edge of binary64, and those whose ties are not even.
    pub(super) fn new(format: Format) -> Option<Self> {
        let code = |x: f64| format.encode(x, Rounding::Nearest, Overflow::Saturate);
        let dropped_bits = 53 - format.precision();
        let in_range =
            format.min_exponent() >= -1022 && format.max_exponent() + dropped_bits as i32 <= 1023;
        if dropped_bits == 0 || format.precision() <= 1 || format.is_ideal() || !in_range {
            return None;
        }
        Some(Self {
            largest: format.largest(),
            min_normal: format.smallest_normal().to_bits(),
            dropped_bits: dropped_bits.into(),
            sign: 1 << (format.bits() - 1),
            min_signed: if code(-0.0) == code(0.0) { format.smallest_positive() } else { 0.0 },
            nans: [1.0, -1.0]
                .map(|sign| code(f64::NAN.copysign(sign)).unwrap_or(Batch::STAND_IN_FOR_NAN)),
        })
    }

    /// The code of `x`, and its level.
    #[inline(always)]
    pub(super) fn round(&self, x: f64) -> (u64, f64) {
        let (code, level) = self.round_number(x);
        let of_nan = if x.is_sign_negative() { self.nans[1] } else { self.nans[0] };
        (if x.is_nan() { of_nan } else { code }, level)
    }

    /// The code and the level of any value but a NaN.
    #[inline(always)]
    fn round_number(&self, x: f64) -> (u64, f64) {
        let clamped = if x.abs() < self.largest { x.abs() } else { self.largest };
        let leading = f64::from_bits(clamped.to_bits() & EXPONENT);
        let min_normal = f64::from_bits(self.min_normal);
        // Subnormals have the step of the lowest normal binade.
        let binade = if leading > min_normal { leading } else { min_normal }.to_bits();
        let shifter = f64::from_bits(binade + (self.dropped_bits << 52));
        let sum = clamped + shifter;
        // The low bits of the sum count steps, and each binade below adds its number of codes.
        let unsigned =
            (sum.to_bits() - shifter.to_bits()) + ((binade - self.min_normal) >> self.dropped_bits);
        let magnitude = sum - shifter;
        let is_signed = x.is_sign_negative() & (magnitude >= self.min_signed);
        let sign = u64::from(is_signed).wrapping_neg() & self.sign;
        (unsigned | sign, magnitude.copysign(x))
    }
}
