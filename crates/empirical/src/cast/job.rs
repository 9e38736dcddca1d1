//! One cast of one tensor, a window at a time.

use fp_schemes::Shape;
use multiversion::multiversion;

use super::loss::{BATCH, Batch, Gauge, Loss, Results};
use super::scaler::Scales;
use super::windows::{Groups, Sides, Window, sides_of};
use super::{Cast, Subject, best};
use crate::Error;
use crate::moments::unit_near;
use crate::stream::Watch;

/// The largest error is scaled to this power of two. Its square then leaves room for a sum, and
/// those of errors far below it do not underflow.
const LARGEST_ERROR_EXPONENT: i64 = 450;

/// Beside errors of this size, those of values within the range of float32 are safely squared.
const TAME_ERRORS: std::ops::Range<f64> = 1e-50..1e50;

pub(super) struct Job<'a> {
    pub(super) cast: &'a Cast,
    pub(super) shape: Shape,
    pub(super) gauge: Gauge,
    /// The sides of a group, unless all elements have one scale.
    pub(super) group: Option<Sides>,
    /// The scale of the group with the largest magnitude, and so of all if there is one.
    pub(super) top_scale: f64,
    outer_scale: f64,
}

/// The scales that a window needs, and which group has which.
#[derive(Clone, Copy)]
pub(super) struct WindowScales<'a> {
    pub(super) groups: Groups,
    pub(super) scales: &'a [f64],
}

impl<'a> Job<'a> {
    /// For a tensor with at least one element.
    pub(super) fn new(cast: &'a Cast, subject: &Subject, watch: Watch) -> Result<Self, Error> {
        let (scheme, largest) = (&cast.scheme, subject.census.survey.moments.largest);
        let shape = cast.matrix_of(subject.source.shape())?;
        let group = scheme.grouping().map(|(group, _)| group.within(shape));
        let outer_scale = cast.scaler.as_ref().map_or(1.0, |scaler| scaler.outer(largest));
        let top_scale = match &cast.scaler {
            Some(scaler) => {
                let mut scales = Scales::default();
                scaler.apply(&mut [largest], outer_scale, &mut scales);
                scales.values[0]
            }
            None if scheme.is_plain() => 1.0,
            None => best::scale(scheme, subject, watch)?,
        };

        let element = scheme.element();
        let gap_at_zero = element.round(0.0).unwrap_or(0.0).abs();
        let largest_error = largest.max(gap_at_zero * top_scale).min(f64::MAX);
        let slack = cast.scaler.as_ref().map_or(1.0, |scaler| scaler.slack());
        let [low, high] =
            [0, element.level_count() - 1].map(|index| element.level(index).unwrap_or(0.0));
        let is_finite = subject.census.survey.moments.count == shape.count();
        let is_tame = is_finite
            && element.bits() <= u16::BITS
            && subject.source.dtype().format().is_none_or(|format| format.exponent_bits() <= 8)
            && TAME_ERRORS.contains(&largest_error);
        let gauge = Gauge {
            unit: unit_near(largest_error, LARGEST_ERROR_EXPONENT),
            limits: [low.min(low * slack), high.max(high * slack)],
            is_tame,
        };
        let group = group.filter(|&group| group != shape).map(sides_of);
        Ok(Self { cast, shape, gauge, group, top_scale, outer_scale })
    }

    /// Whether the codes are too wide to be counted in a table.
    pub(super) fn is_wide(&self) -> bool {
        self.cast.target().bits() > u16::BITS
    }

    /// What stands for the wide code of `x`: the bits of its `level`, or of the NaN that it becomes.
    pub(super) fn wide_symbol(&self, x: f64, level: f64) -> u64 {
        if x.is_nan() { self.cast.target().round(x).unwrap_or(f64::NAN) } else { level }.to_bits()
    }

    /// The level of each value of `batch`, once it is divided by its scale.
    pub(super) fn levels(&self, batch: Batch) -> [f64; BATCH] {
        let quotients: Vec<f64> =
            batch.values.iter().zip(batch.scales).map(|(x, scale)| x / scale).collect();
        let mut levels = [0.0; BATCH];
        self.cast.rounder.round(&quotients, &mut [0; BATCH], &mut levels);
        levels
    }

    /// Fills `scales` from the `largest` magnitudes of some groups, which it uses up.
    pub(super) fn find_scales(&self, largest: &mut [f64], scales: &mut Scales) {
        if let Some(scaler) = &self.cast.scaler {
            scaler.apply(largest, self.outer_scale, scales);
        }
    }

    /// Rounds the `values` of `window`. `receive` gets them in order, some at a time, with their codes.
    pub(super) fn round(
        &self,
        (window, values): (&Window, &[f64]),
        scales: WindowScales,
        mut receive: impl FnMut(Batch, &[u64]),
    ) -> Loss {
        let (mut loss, mut each_scale, mut results) =
            (Loss::default(), [0.0; BATCH], Results::new());
        let mut round_batch = |scales: &[f64], values: &[f64]| {
            let batch = Batch { values, scales: &scales[..values.len()] };
            loss += self.cast.rounder.cast(self.gauge, batch, &mut results);
            receive(batch, &results.codes[..values.len()]);
        };
        let mut first = 0;
        scales.groups.for_each_stretch(window, |mut stretch, group| {
            while stretch.end - first >= BATCH {
                each_scale[stretch.start - first..].fill(scales.scales[group]);
                round_batch(&each_scale, &values[first..first + BATCH]);
                first += BATCH;
                stretch.start = first;
            }
            each_scale[stretch.start - first..stretch.end - first].fill(scales.scales[group]);
        });
        round_batch(&each_scale, &values[first..]);
        loss
    }
}

/// Raises each group's entry of `largest` to the largest finite magnitude that `window` has in it.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn raise_largest(window: &Window, values: &[f64], groups: Groups, largest: &mut [f64]) {
    const LANES: usize = 4;
    let higher = |a: f64, b: f64| if b > a { b } else { a };
    let size = |x: f64| if x.abs() < f64::INFINITY { x.abs() } else { 0.0 };
    groups.for_each_stretch(
        window,
        #[inline(always)]
        |stretch, group| {
            let (chunks, rest) = values[stretch].as_chunks::<LANES>();
            let lanes = chunks.iter().fold([0.0; LANES], |most, chunk| {
                std::array::from_fn(|k| higher(most[k], size(chunk[k])))
            });
            let most = higher(higher(lanes[0], lanes[2]), higher(lanes[1], lanes[3]));
            largest[group] =
                rest.iter().fold(higher(largest[group], most), |most, &x| higher(most, size(x)));
        },
    );
}
