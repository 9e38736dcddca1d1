//! One cast of one tensor.

use fp_schemes::codec::TensorCodec;

use super::loss::Gauge;
use super::{Cast, Scaling, Subject};
use crate::Error;
use crate::matrix::swapped_if;
use crate::stream::Watch;

/// A cast that has been prepared for one tensor.
pub(super) struct Job<'a> {
    /// The place of the cast among those of its meter.
    pub(super) position: usize,
    pub(super) cast: &'a Cast,
    pub(super) codec: TensorCodec<'a>,
    pub(super) gauge: Gauge,
    /// Whether the last two axes are swapped before the groups are made.
    pub(super) is_transposed: bool,
}

impl<'a> Job<'a> {
    /// For a tensor with at least one element.
    pub(super) fn new(
        position: usize,
        cast: &'a Cast,
        subject: &Subject,
        watch: Watch,
    ) -> Result<Self, Error> {
        let moments = subject.census.survey.moments;
        let is_transposed = subject.source.is_grouped_transposed() && cast.scaling() != Scaling::Mx;
        let shape = cast.matrix_of(&swapped_if(is_transposed, subject.source.shape()))?;
        let codec =
            cast.codec.for_tensor(shape, moments.absmax, || subject.sorted_values(watch))?;

        let is_finite = moments.count == shape.count();
        let is_within_float32 =
            subject.source.dtype().format().is_none_or(|format| format.exponent_bits() <= 8);
        let is_ordinary = is_finite && is_within_float32 && !has_wide_codes(&codec);
        let gauge = Gauge::new(codec.error_bound(), is_ordinary);
        Ok(Self { position, cast, codec, gauge, is_transposed })
    }

    /// Whether the codes are too wide to be counted in a table.
    pub(super) fn is_wide(&self) -> bool {
        has_wide_codes(&self.codec)
    }

    /// What is counted in place of the wide code of `x`: the float64 bits of its `level`, or of the
    /// NaN that it becomes. The estimator understands those, whatever the target's own layout.
    pub(super) fn wide_symbol(&self, x: f64, level: f64) -> u64 {
        let nan = || self.codec.scheme().element().round(x).unwrap_or(f64::NAN);
        if x.is_nan() { nan() } else { level }.to_bits()
    }
}

fn has_wide_codes(codec: &TensorCodec) -> bool {
    codec.scheme().element().bits() > u16::BITS
}
