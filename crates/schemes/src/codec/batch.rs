//! The inner loop: some values, each with its scale, become codes and dequantized values.

use std::ops::Range;

use multiversion::multiversion;

use super::Codec;
use super::mapping::Mapping;
use super::rounder::RoundingLoop;
use super::scales::GroupScales;
use super::window::{Groups, Window};

/// So many values are quantized at a time, so that all the steps on them meet in the first-level cache.
const BATCH: usize = 512;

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
    /// The value that each level stands for.
    pub dequantized: &'a [f64],
    /// How many finite values lie past the outermost level once scaled, by more than the rounding
    /// of their scale explains. With an offset, a zero point or a search, that is half a step.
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
    /// The scale of each value's group, and its offset or zero point.
    scales: [f64; BATCH],
    shifts: [f64; BATCH],
    codes: [u64; BATCH],
    levels: [f64; BATCH],
    dequantized: [f64; BATCH],
}

impl Default for Buffers {
    fn default() -> Self {
        let zeros = [0.0; BATCH];
        Self { scales: zeros, shifts: zeros, codes: [0; BATCH], levels: zeros, dequantized: zeros }
    }
}

impl Codec {
    /// Quantizes `values` under one `scale`, and gives them to `receive` in order.
    pub(super) fn quantize_uniformly(
        &self,
        scale: f64,
        values: &[f64],
        buffers: &mut Buffers,
        mut receive: impl FnMut(Batch),
    ) {
        buffers.scales.fill(scale);
        values.chunks(BATCH).for_each(|batch| receive(self.quantize_batch(batch, buffers)));
    }

    /// Quantizes the `values` of `window` under the `scales` of `groups`, and gives them to
    /// `receive` in order.
    pub(super) fn quantize_groups(
        &self,
        scales: &GroupScales,
        groups: &Groups,
        window: &Window,
        values: &[f64],
        buffers: &mut Buffers,
        mut receive: impl FnMut(Batch),
    ) {
        for (first, batch) in (0..).step_by(BATCH).zip(values.chunks(BATCH)) {
            let elements = first..first + batch.len();
            spread(&scales.scales, groups, window, elements.clone(), &mut buffers.scales);
            if self.mapping != Mapping::Symmetric {
                spread(&scales.shifts, groups, window, elements, &mut buffers.shifts);
            }
            receive(self.quantize_batch(batch, buffers));
        }
    }

    /// Quantizes up to a [`BATCH`] of `values`, whose scales and shifts are in `buffers`.
    fn quantize_batch<'a>(&self, values: &'a [f64], buffers: &'a mut Buffers) -> Batch<'a> {
        let (clipped, count) = (quantize_dispatched(self, values, buffers), values.len());
        Batch {
            values,
            codes: &buffers.codes[..count],
            levels: &buffers.levels[..count],
            dequantized: &buffers.dequantized[..count],
            clipped,
        }
    }
}

/// Copies each group's entry of `by_group` to the places of its `elements` in `by_element`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn spread(
    by_group: &[f64],
    groups: &Groups,
    window: &Window,
    elements: Range<usize>,
    by_element: &mut [f64],
) {
    let first = elements.start;
    groups.for_each_stretch(
        window,
        elements,
        #[inline(always)]
        |stretch, group| {
            by_element[stretch.start - first..stretch.end - first].fill(by_group[group])
        },
    );
}

/// Whether `x` is finite, and lies outside `unclipped` once it is `scaled`.
#[inline(always)]
pub(super) fn is_clipped(x: f64, scaled: f64, [low, high]: [f64; 2]) -> bool {
    (x.abs() < f64::INFINITY) & ((scaled < low) | (scaled > high))
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn quantize_dispatched(codec: &Codec, values: &[f64], buffers: &mut Buffers) -> u64 {
    codec.rounder.drive(Quantize { codec, values, buffers })
}

struct Quantize<'a> {
    codec: &'a Codec,
    values: &'a [f64],
    buffers: &'a mut Buffers,
}

impl RoundingLoop for Quantize<'_> {
    /// The number of values that are clipped.
    type Output = u64;

    #[inline(always)]
    fn run(self, round: impl Fn(f64) -> (u64, f64)) -> u64 {
        // Each arm names its mapping anew, so that each gets a loop with no branch in it.
        match self.codec.mapping {
            Mapping::Symmetric => self.run_with(Mapping::Symmetric, round),
            Mapping::Offset { origin } => self.run_with(Mapping::Offset { origin }, round),
            Mapping::ZeroPoint => self.run_with(Mapping::ZeroPoint, round),
        }
    }
}

impl Quantize<'_> {
    #[inline(always)]
    fn run_with(self, mapping: Mapping, round: impl Fn(f64) -> (u64, f64)) -> u64 {
        let Buffers { scales, shifts, codes, levels, dequantized } = self.buffers;
        let (unclipped, mut clipped) = (self.codec.unclipped, 0);
        // With a count that is known to fit the arrays, the loop has no checks and is vectorised.
        let values = &self.values[..self.values.len().min(BATCH)];
        for k in 0..values.len() {
            let (x, scale, shift) = (values[k], scales[k], shifts[k]);
            let scaled = mapping.scaled(x, scale, shift);
            let (code, level) = round(scaled);
            (codes[k], levels[k], dequantized[k]) =
                (code, level, mapping.dequantize(level, scale, shift));
            clipped += u64::from(is_clipped(x, scaled, unclipped));
        }
        clipped
    }
}
