//! The inner loop: some values, each with its scale, become codes and dequantized values.

use multiversion::multiversion;

use super::rounder::{Rounder, RoundingLoop};

/// So many values are quantized at a time, so that all the steps on them meet in the first-level cache.
pub(super) const BATCH: usize = 512;

/// Some consecutive values of a window, and what they have become.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Batch<'a> {
    /// The values as they were given.
    pub values: &'a [f64],
    /// The code of each: a float's bit pattern, or else the index of its level from the lowest.
    /// A NaN that has no code of its own gets [`Self::STAND_IN_FOR_NAN`].
    pub codes: &'a [u64],
    /// The level of each. That of a NaN means nothing.
    pub levels: &'a [f64],
    /// Each level times its scale.
    pub dequantized: &'a [f64],
    /// How many finite values lie past the outermost level once scaled, by more than the rounding
    /// of their scale explains.
    pub clipped: u64,
}

impl Batch<'_> {
    /// The code that a NaN is given where the elements have none for it.
    pub const STAND_IN_FOR_NAN: u64 = 0;
}

/// The arrays of one batch. Codes are as wide as the values, since narrowing them here would cost a
/// fifth of the loop.
#[derive(Clone, Debug)]
pub(super) struct Buffers {
    /// The scale of each value, which the caller fills in.
    pub(super) scales: [f64; BATCH],
    codes: [u64; BATCH],
    levels: [f64; BATCH],
    dequantized: [f64; BATCH],
}

impl Default for Buffers {
    fn default() -> Self {
        let zeros = [0.0; BATCH];
        Self { scales: zeros, codes: [0; BATCH], levels: zeros, dequantized: zeros }
    }
}

impl Buffers {
    /// Quantizes up to a [`BATCH`] of `values`. A scaled value outside `unclipped` counts as clipped.
    pub(super) fn quantize<'a>(
        &'a mut self,
        rounder: &Rounder,
        values: &'a [f64],
        unclipped: [f64; 2],
    ) -> Batch<'a> {
        let clipped = quantize_dispatched(rounder, Quantize { values, unclipped, buffers: self });
        let count = values.len();
        Batch {
            values,
            codes: &self.codes[..count],
            levels: &self.levels[..count],
            dequantized: &self.dequantized[..count],
            clipped,
        }
    }
}

/// Whether `x` is finite, and lies outside `unclipped` once it is `scaled`.
#[inline(always)]
pub(super) fn is_clipped(x: f64, scaled: f64, [low, high]: [f64; 2]) -> bool {
    (x.abs() < f64::INFINITY) & ((scaled < low) | (scaled > high))
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn quantize_dispatched(rounder: &Rounder, task: Quantize) -> u64 {
    rounder.drive(task)
}

struct Quantize<'a> {
    values: &'a [f64],
    unclipped: [f64; 2],
    buffers: &'a mut Buffers,
}

impl RoundingLoop for Quantize<'_> {
    /// The number of values that are clipped.
    type Output = u64;

    #[inline(always)]
    fn run(self, round: impl Fn(f64) -> (u64, f64)) -> u64 {
        let Buffers { scales, codes, levels, dequantized } = self.buffers;
        let mut clipped = 0;
        for (k, &x) in self.values.iter().enumerate().take(BATCH) {
            let scaled = x / scales[k];
            (codes[k], levels[k]) = round(scaled);
            dequantized[k] = levels[k] * scales[k];
            clipped += u64::from(is_clipped(x, scaled, self.unclipped));
        }
        clipped
    }
}
