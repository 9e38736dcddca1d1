//! The inner loop: some values, each under its group's scale, become codes and dequantized values.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::Codec;
use super::mapping::Mapping;
use super::rounder::{Rounded, RoundingLoop};
use super::scales::GroupScales;
use super::vector::{Floats, LANES, LaneCounts, Mask, Words, for_each_vector};
use super::window::{Groups, Window};

/// So many values are quantized at a time, so that all the steps on them meet in the first-level cache.
pub(super) const BATCH: usize = 1024;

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

/// The arrays of one batch. Codes are as wide as the values, since narrowing them would cost a fifth
/// of the loop. The other two have room for a whole last vector.
#[derive(Clone, Debug)]
pub(super) struct Buffers {
    pub(super) codes: [u64; BATCH],
    levels: [f64; BATCH + LANES],
    dequantized: [f64; BATCH + LANES],
}

impl Default for Buffers {
    fn default() -> Self {
        Self { codes: [0; BATCH], levels: [0.0; BATCH + LANES], dequantized: [0.0; BATCH + LANES] }
    }
}

/// The values of a window, with the scales of the groups that meet it.
#[derive(Clone, Copy)]
pub(super) struct Scaled<'a> {
    pub(super) codec: &'a Codec,
    pub(super) scales: &'a GroupScales,
    pub(super) groups: &'a Groups,
    pub(super) window: &'a Window,
    pub(super) values: &'a [f64],
}

/// One vector of values, with the scale and the shift of their group.
#[derive(Clone, Copy)]
pub(super) struct ScaledVector<S: Simd> {
    /// The place of its first value in the batch.
    at: usize,
    pub(super) x: Floats<S>,
    /// The lanes that hold values.
    pub(super) is_value: Mask<S>,
    /// Where `x` lies on the axis of the levels.
    pub(super) scaled: Floats<S>,
    mapping: Mapping,
    scale: f64,
    shift: f64,
}

impl<S: Simd> ScaledVector<S> {
    #[inline(always)]
    pub(super) fn dequantize(&self, level: Floats<S>) -> Floats<S> {
        self.mapping.dequantize(level, self.scale, self.shift)
    }

    /// The lanes whose values lie outside `unclipped` once scaled.
    #[inline(always)]
    pub(super) fn is_outside(&self, [low, high]: [f64; 2]) -> Mask<S> {
        (self.scaled.simd_lt(low) | self.scaled.simd_gt(high)) & self.is_value
    }
}

impl<'a> Scaled<'a> {
    /// Quantizes the values, and gives them to `receive` in order.
    pub(super) fn quantize(self, buffers: &mut Buffers, mut receive: impl FnMut(Batch)) {
        for batch in self.batches() {
            let (values, count) = (&self.values[batch.clone()], batch.len());
            let clipped = quantize_batch(Quantize { scaled: self, batch, buffers });
            receive(Batch {
                values,
                codes: &buffers.codes[..count],
                levels: &buffers.levels[..count],
                dequantized: &buffers.dequantized[..count],
                clipped,
            });
        }
    }

    /// The places of the values in each batch.
    pub(super) fn batches(self) -> impl Iterator<Item = Range<usize>> {
        let count = self.values.len();
        (0..count).step_by(BATCH).map(move |first| first..count.min(first + BATCH))
    }

    /// Fills `codes` with what `step` gives for each vector of one `batch`.
    #[inline(always)]
    pub(super) fn for_each_vector<S: Simd>(
        self,
        simd: S,
        batch: Range<usize>,
        codes: &mut [u64],
        step: impl FnMut(ScaledVector<S>) -> Words<S>,
    ) {
        // Each arm passes its mapping as a constant, which takes the match on it out of the loop.
        match self.codec.mapping {
            Mapping::Symmetric => self.map_with(Mapping::Symmetric, simd, batch, codes, step),
            Mapping::Offset { origin } => {
                self.map_with(Mapping::Offset { origin }, simd, batch, codes, step)
            }
            Mapping::ZeroPoint => self.map_with(Mapping::ZeroPoint, simd, batch, codes, step),
        }
    }

    /// [`Self::for_each_vector`] under one `mapping`. No vector crosses from one group to the next.
    #[inline(always)]
    fn map_with<S: Simd>(
        self,
        mapping: Mapping,
        simd: S,
        batch: Range<usize>,
        codes: &mut [u64],
        mut step: impl FnMut(ScaledVector<S>) -> Words<S>,
    ) {
        let (first, scales, shifts) =
            (batch.start, &self.scales.scales[..], &self.scales.shifts[..]);
        self.groups.for_each_stretch(
            self.window,
            batch,
            #[inline(always)]
            |stretch, group| {
                let scale = scales[group];
                let shift = if mapping == Mapping::Symmetric { 0.0 } else { shifts[group] };
                let (start, values) = (stretch.start - first, &self.values[stretch]);
                for_each_vector(
                    simd,
                    values,
                    &mut codes[start..start + values.len()],
                    #[inline(always)]
                    |at, x, is_value| {
                        let scaled = mapping.scaled(x, scale, shift);
                        step(ScaledVector {
                            at: start + at,
                            x,
                            is_value,
                            scaled,
                            mapping,
                            scale,
                            shift,
                        })
                    },
                );
            },
        );
    }
}

/// Not generic, so that the kernels are compiled once, in this crate.
#[inline(never)]
fn quantize_batch(task: Quantize) -> u64 {
    task.scaled.codec.rounder.drive(task)
}

struct Quantize<'a> {
    scaled: Scaled<'a>,
    batch: Range<usize>,
    buffers: &'a mut Buffers,
}

impl RoundingLoop for Quantize<'_> {
    /// The number of values that are clipped.
    type Output = u64;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S, round: impl Fn(Floats<S>) -> Rounded<S>) -> u64 {
        let Buffers { codes, levels, dequantized } = self.buffers;
        let (codec, mut clipped) = (self.scaled.codec, LaneCounts::new(simd));
        self.scaled.for_each_vector(
            simd,
            self.batch,
            codes,
            #[inline(always)]
            |vector| {
                let Rounded { code, level } = codec.rounder.round_any(&round, vector.scaled);
                let lanes = vector.at..vector.at + LANES;
                level.store_slice(&mut levels[lanes.clone()]);
                vector.dequantize(level).store_slice(&mut dequantized[lanes]);
                clipped.add(vector.is_outside(codec.unclipped) & vector.x.is_finite());
                code
            },
        );
        clipped.total()
    }
}
