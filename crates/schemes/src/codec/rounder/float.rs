//! Branch-free rounding to a float format.
//!
//! Adding a power of two whose last place is the target's step makes the hardware round to that
//! step, ties to even. The low bits of the sum then hold the significand.

use fearless_simd::prelude::*;
use fpformat::{Format, Overflow, Rounding};

use super::Rounded;
use crate::codec::vector::{Floats, Words};

/// The exponent field of binary64.
const EXPONENT: u64 = 0x7FF << 52;

/// A format's constants.
#[derive(Clone, Copy, Debug)]
pub(in crate::codec) struct FloatKernel {
    largest: f64,
    min_normal: f64,
    /// How many of binary64's significand bits the format lacks: 53 − p.
    dropped_bits: u64,
    /// The width of a code.
    bits: u64,
    /// Adding −0 changes nothing, and adding +0 turns −0 into +0, for a format that has only that.
    zero: f64,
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
            min_normal: format.smallest_normal(),
            dropped_bits: dropped_bits.into(),
            bits: format.bits().into(),
            zero: if code(-0.0) == code(0.0) { 0.0 } else { -0.0 },
        })
    }

    #[inline(always)]
    pub(super) fn round<S: Simd>(self, x: Floats<S>) -> Rounded<S> {
        let shifted = |words: Words<S>, bits: u64| words >> Words::splat(x.simd, bits);
        let clamped = x.abs().min(self.largest);
        // Subnormals have the step of the lowest normal binade.
        let binade = Floats::from_bits(clamped.to_bits() & EXPONENT).max(self.min_normal).to_bits();
        let shifter = Floats::from_bits(binade + (self.dropped_bits << 52));
        let sum = clamped + shifter;
        let level =
            Floats::from_bits((sum - shifter).to_bits() | (x.to_bits() & (1 << 63))) + self.zero;
        // The low bits of the sum count steps, and each binade below adds its number of codes.
        let steps = sum.to_bits() - shifter.to_bits();
        let below = shifted(binade - self.min_normal.to_bits(), self.dropped_bits);
        let sign = shifted(level.to_bits(), 64 - self.bits) & (1 << (self.bits - 1));
        Rounded { code: (steps + below) | sign, level }
    }
}
