//! What a cast loses.

use std::ops::{AddAssign, Range};

use fp_schemes::codec::{self, Batch, TensorCodec, WindowValues, Workspace};
use multiversion::multiversion;

use crate::moments::{sum_over_pairs, unit_near};

/// The largest error is scaled to this power of two. Its square then leaves room for a sum, and
/// those of errors far below it do not underflow.
const MAX_ERROR_EXPONENT: i64 = 450;

/// If the largest error is in this range, errors of float32 values can be squared with no scaling.
const SAFE_ERRORS: Range<f64> = 1e-50..1e50;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Loss {
    /// The sum of the squared errors, each in the [unit](Gauge::unit) of its gauge.
    pub(super) noise: f64,
    pub(super) max_error: f64,
    pub(super) clipped: u64,
    pub(super) flushed: u64,
}

impl AddAssign for Loss {
    fn add_assign(&mut self, other: Self) {
        self.noise += other.noise;
        self.max_error = self.max_error.max(other.max_error);
        self.clipped += other.clipped;
        self.flushed += other.flushed;
    }
}

/// Measures the errors of one cast, so that their squares neither overflow nor underflow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gauge {
    /// What errors are multiplied by before they are squared.
    pub(super) unit: f64,
    /// Whether all values are finite and their errors can be squared as they are.
    is_safe: bool,
}

impl Gauge {
    /// For errors up to `max_error`. A tensor `is_ordinary` if all its values are finite and within
    /// the range of float32.
    pub(super) fn new(max_error: f64, is_ordinary: bool) -> Self {
        Self {
            unit: unit_near(max_error, MAX_ERROR_EXPONENT),
            is_safe: is_ordinary && SAFE_ERRORS.contains(&max_error),
        }
    }

    /// The squared error of one value, in the unit. A value that is not finite has none.
    #[inline(always)]
    pub(super) fn squared_error(self, x: f64, dequantized: f64) -> f64 {
        let error = x * self.unit - within_range(dequantized) * self.unit;
        if x.abs() < f64::INFINITY { error * error } else { 0.0 }
    }

    /// What the values of `window` lose in `codec`. Their codes go to `receive`.
    pub(super) fn measure(
        self,
        codec: &TensorCodec,
        window: &WindowValues,
        workspace: &mut Workspace,
        mut receive: impl FnMut(&[u64]),
    ) -> Loss {
        if self.is_safe {
            let codec::Loss { squared_error, max_error, clipped, flushed, .. } =
                codec.measure_window(window, workspace, receive);
            return Loss {
                noise: squared_error * self.unit * self.unit,
                max_error,
                clipped,
                flushed,
            };
        }
        let mut loss = Loss::default();
        codec.quantize_window(window, workspace, |batch| {
            loss += loss_dispatched(self, batch);
            receive(batch.codes);
        });
        loss
    }
}

/// The error of a finite value, and zero for any other.
#[inline(always)]
pub(super) fn error(x: f64, dequantized: f64) -> f64 {
    if x.abs() < f64::INFINITY { (x - within_range(dequantized)).abs() } else { 0.0 }
}

/// At the top of binary64, a level times a scale may overflow.
#[inline(always)]
fn within_range(dequantized: f64) -> f64 {
    let capped = if dequantized < f64::MAX { dequantized } else { f64::MAX };
    if capped > f64::MIN { capped } else { f64::MIN }
}

/// Whether a finite value other than zero has become zero.
#[inline(always)]
pub(super) fn is_flushed(x: f64, dequantized: f64) -> bool {
    (dequantized == 0.0) & (x != 0.0) & (x.abs() < f64::INFINITY)
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn loss_dispatched(gauge: Gauge, batch: Batch) -> Loss {
    // Errors are in the order of their bits, and a maximum of integers is vectorised.
    let (mut flushed, mut error_bits) = (0, 0);
    for (&x, &dequantized) in batch.values.iter().zip(batch.dequantized) {
        flushed += u64::from(is_flushed(x, dequantized));
        error_bits = error_bits.max(error(x, dequantized).to_bits() as i64);
    }
    let noise = sum_over_pairs(batch.values, batch.dequantized, |x, y| gauge.squared_error(x, y));
    Loss { noise, max_error: f64::from_bits(error_bits as u64), clipped: batch.clipped, flushed }
}
