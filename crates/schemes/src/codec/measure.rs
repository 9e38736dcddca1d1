//! Quantizes and measures the loss in one loop, which keeps no dequantized values.
//!
//! A comparison of schemes spends most of its time here. The time follows the number of vector
//! instructions, so this loop takes finite values only and has no step for any other.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::batch::{Buffers, Scaled};
use super::rounder::{Rounded, RoundingLoop};
use super::vector::{Floats, LaneCounts};

/// What some values lose when they are quantized.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Loss {
    /// The sum of the squared errors. It is not scaled, so it may overflow or underflow.
    pub squared_error: f64,
    /// The largest error.
    pub max_error: f64,
    /// As [`Batch::clipped`](super::Batch::clipped).
    pub clipped: u64,
    /// How many values other than zero become zero.
    pub flushed: u64,
}

impl Scaled<'_> {
    /// Quantizes the values, which are finite, and gives their codes to `receive` in order.
    pub(super) fn measure(self, buffers: &mut Buffers, mut receive: impl FnMut(&[u64])) -> Loss {
        let mut total = Loss::default();
        for batch in self.batches() {
            let codes = &mut buffers.codes[..batch.len()];
            let loss = measure_batch(Measure { scaled: self, batch, codes });
            receive(codes);
            total = Loss {
                squared_error: total.squared_error + loss.squared_error,
                max_error: total.max_error.max(loss.max_error),
                clipped: total.clipped + loss.clipped,
                flushed: total.flushed + loss.flushed,
            };
        }
        total
    }
}

/// Not generic, so that the kernels are compiled once, in this crate.
#[inline(never)]
fn measure_batch(task: Measure) -> Loss {
    task.scaled.codec.rounder.drive(task)
}

struct Measure<'a> {
    scaled: Scaled<'a>,
    batch: Range<usize>,
    codes: &'a mut [u64],
}

impl RoundingLoop for Measure<'_> {
    type Output = Loss;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S, round: impl Fn(Floats<S>) -> Rounded<S>) -> Loss {
        let (zeros, unclipped) = (Floats::splat(simd, 0.0), self.scaled.codec.unclipped);
        let (mut squares, mut max_error) = (zeros, zeros);
        let (mut clipped, mut flushed) = (LaneCounts::new(simd), LaneCounts::new(simd));
        self.scaled.for_each_vector(
            simd,
            self.batch,
            self.codes,
            #[inline(always)]
            |vector| {
                let Rounded { code, level } = round(vector.scaled);
                let dequantized = vector.dequantize(level);
                let error = vector.is_value.select((vector.x - dequantized).abs(), zeros);
                squares += error * error;
                max_error = max_error.max(error);
                clipped.add(vector.is_outside(unclipped));
                flushed.add(dequantized.simd_eq(0.0) & vector.x.simd_ne(0.0));
                code
            },
        );
        Loss {
            squared_error: squares.iter().sum(),
            max_error: max_error.reduce_max(),
            clipped: clipped.total(),
            flushed: flushed.total(),
        }
    }
}
