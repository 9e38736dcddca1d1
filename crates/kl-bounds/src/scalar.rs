//! D and its bounds for a scalar, summed over the bins.

use std::f64::consts::LOG2_E;

use fp_distributions::{Distribution, Measure};
use quantize::summation::Bin;
use quantize::{Error, Quantizer};

use crate::divergence::{Divergence, RawDivergence, is_coarse, terms};
use crate::kostina;
use crate::shape::{Shape, has_pole, ratio_noise};
use crate::shape_sum::ShapeSum;

/// The first pass only finds the size of D.
const ROUGH_ACCURACY: f64 = 1e-2;

/// A tenth of the 1e-6 that is promised.
const FINE_ACCURACY: f64 = 1e-7;

/// A segment may err by this share of D, so that a thousand segments stay within [`FINE_ACCURACY`].
const SEGMENT_FLOOR: f64 = 1e-10;

/// This share of the mass is a rounding error of it.
const NEGLIGIBLE_SHARE: f64 = 1e-16;

/// The least floor of an upper bound in a fine format. Those bounds follow the slope of ln f, and
/// in a float64 bin beside a peak that slope is noise. It is far below the 1e-12 bit promised.
const SLOPE_NOISE: f64 = 1e-26;

impl Divergence {
    /// D and its bounds for `distribution`. `None` for a single level, which has no finite bin.
    ///
    /// # Errors
    /// If a sum or an integral does not converge.
    pub fn of(
        quantizer: &Quantizer,
        distribution: &dyn Distribution,
    ) -> Result<Option<Self>, Error> {
        Self::from_measure(quantizer, &Measure::new(distribution))
    }

    pub(crate) fn from_measure(
        quantizer: &Quantizer,
        measure: &Measure,
    ) -> Result<Option<Self>, Error> {
        raw_divergence(quantizer, measure)?.map(RawDivergence::in_order).transpose()
    }
}

pub(crate) fn raw_divergence(
    quantizer: &Quantizer,
    measure: &Measure,
) -> Result<Option<RawDivergence>, Error> {
    let Some([low, high]) = quantizer.granular_ends() else { return Ok(None) };
    let inside = measure.mass_between(low, high);
    let shape = |bin: &Bin| Shape::new(measure, bin.edges(), bin.mass());
    let rough = ShapeSum {
        quantizer,
        measure,
        relative: ROUGH_ACCURACY,
        noise: ratio_noise(measure.distribution(), high),
        negligible: NEGLIGIBLE_SHARE * inside,
    };
    let [size] = rough.sum_terms([0.0], |bin| Ok([bin.mass() * shape(bin)?.divergence]))?;

    // Every bound is at least about as large as D, so D sets what can be neglected.
    let floor = SEGMENT_FLOOR * size;
    let (negligible, upper_floor) = if is_coarse(quantizer) {
        (floor.min(rough.negligible), floor)
    } else {
        (rough.negligible, floor.max(SLOPE_NOISE * inside))
    };
    // A density's own error is magnified in the ratio of two of its values.
    let relative = (100.0 * measure.accuracy()).max(FINE_ACCURACY);
    let fine = ShapeSum { relative, negligible, ..rough };
    let sums = fine.sum_terms([floor, floor, upper_floor, upper_floor, upper_floor], |bin| {
        let shape = shape(bin)?;
        Ok(terms(bin.mass(), shape.divergence, &shape.bounds(measure)?))
    })?;

    let raw = RawDivergence::new(sums, has_pole(measure, low, high), measure.accuracy(), inside);
    Ok(Some(raw.with_kostina(kostina::bound(fine, floor)?.map(|nats| nats * LOG2_E))))
}
