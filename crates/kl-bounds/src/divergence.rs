//! D(f‖g) and its bounds, summed over the bins.

use std::f64::consts::LOG2_E;

use fp_distributions::internal::Measure;
use fp_distributions::{Distribution, Point};
use quantize::Quantizer;
use quantize::internal::{Bin, Summand};

use crate::shape::{Shape, has_pole, ratio_noise};
use crate::superlevel::Bounds;
use crate::{Error, kostina};

/// D(f‖g) between a density and its average over each bin, with its bounds, in bits.
///
/// Always `lower` ≤ `kl` ≤ `upper` ≤ `one_peak`, and `upper` ≤ `feasibility`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// D, computed in each bin from the density ratio.
    pub kl: f64,
    /// The lower bound of Theorem 1.
    pub lower: f64,
    /// The upper bound of Theorem 1.
    pub upper: f64,
    /// The bound of Remark 1, with w the measure of {R ≥ 1}. Infinite at a pole.
    pub one_peak: f64,
    /// The bound from Proposition 1. Infinite at a pole.
    pub feasibility: f64,
    /// Kostina's bound from Table II. `None` except on a grid with no jump inside a bin, and
    /// infinite where the slope of ln f is unbounded.
    pub kostina: Option<f64>,
}

/// D, lower, upper, one-peak and feasibility, in nats.
pub(crate) type Terms = [f64; 5];

pub(crate) fn terms(mass: f64, divergence: f64, bounds: &Bounds) -> Terms {
    [divergence, bounds.lower, bounds.upper, bounds.one_peak, bounds.feasibility].map(|x| mass * x)
}

/// Whether D is promised to a relative accuracy, and not only an absolute one.
pub(crate) fn is_coarse(quantizer: &Quantizer) -> bool {
    quantizer.format().is_none_or(|format| format.precision() <= 11)
}

impl Divergence {
    /// D and its bounds for `distribution`. `None` for a single level, which has no finite bin.
    ///
    /// # Errors
    /// If a sum or an integral does not converge.
    pub fn of(
        quantizer: &Quantizer,
        distribution: &dyn Distribution,
    ) -> Result<Option<Self>, Error> {
        Self::of_measure(quantizer, &Measure::new(distribution))
    }

    pub(crate) fn of_measure(
        quantizer: &Quantizer,
        measure: &Measure,
    ) -> Result<Option<Self>, Error> {
        let Some([low, high]) = quantizer.region() else { return Ok(None) };
        let inside = measure.mass_between(low, high);
        let noise = ratio_noise(measure.distribution, high);
        let shape = |bin: &Bin| Shape::new(measure, bin.edges(), bin.mass);
        let rough = ShapeSum {
            quantizer,
            measure,
            relative: 1e-2,
            floors: [0.0; 5],
            noise,
            negligible: 1e-16 * inside,
        };
        let [scale] = rough.of(|bin| Ok([bin.mass * shape(bin)?.divergence]))?;

        // Every bound is at least about as large as D, so D sets what can be neglected.
        let floor = 1e-10 * scale;
        let (negligible, upper_floor) = match is_coarse(quantizer) {
            true => (floor.min(1e-16 * inside), floor),
            // The upper bounds go as √D, and beside a peak the slope that they follow is noise.
            false => (1e-16 * inside, floor.max(1e-26 * inside)),
        };
        let floors = [floor, floor, upper_floor, upper_floor, upper_floor];
        let relative = (100.0 * measure.accuracy()).max(1e-7);
        let fine = ShapeSum { relative, floors, negligible, ..rough };
        let sums = fine.of(|bin| {
            let shape = shape(bin)?;
            Ok(terms(bin.mass, shape.divergence, &shape.bounds(measure)?))
        })?;
        let slack = 1e3 * measure.accuracy() * inside;
        let mut divergence = Self::in_order(sums, has_pole(measure, low, high), slack)?;
        divergence.kostina = kostina::bound(fine)?.map(|nats| nats * LOG2_E);
        Ok(Some(divergence))
    }

    /// Where a bound is attained, rounding may cross it by `slack`; more than that is a fault.
    pub(crate) fn in_order(terms: Terms, pole: bool, slack: f64) -> Result<Self, Error> {
        let [kl, lower, upper, one_peak, feasibility] = terms.map(|nats| nats * LOG2_E);
        let [one_peak, feasibility] =
            if pole { [f64::INFINITY; 2] } else { [one_peak, feasibility] };
        let pairs = [(lower, kl), (kl, upper), (upper, one_peak), (upper, feasibility)];
        if !pairs.iter().all(|&(less, more)| less <= more * (1.0 + 5e-7) + slack) {
            return Err(Error::Inaccurate);
        }
        let upper = upper.max(kl);
        let [one_peak, feasibility] = [one_peak, feasibility].map(|bound| bound.max(upper));
        Ok(Self { kl, lower: lower.min(kl), upper, one_peak, feasibility, kostina: None })
    }
}

/// Sums of terms that depend on the shape of the density in each bin.
#[derive(Clone, Copy)]
pub(crate) struct ShapeSum<'a> {
    pub(crate) quantizer: &'a Quantizer,
    pub(crate) measure: &'a Measure<'a>,
    relative: f64,
    /// The absolute error allowed in each sum, by position.
    floors: Terms,
    /// Per unit of mass.
    pub(crate) noise: f64,
    negligible: f64,
}

impl ShapeSum<'_> {
    pub(crate) fn of<const K: usize>(
        &self,
        terms: impl Fn(&Bin) -> Result<[f64; K], Error> + Sync,
    ) -> Result<[f64; K], Error> {
        Ok(self.quantizer.sum(self.measure, &ShapeTerms(self, terms))?.values)
    }
}

struct ShapeTerms<'a, F>(&'a ShapeSum<'a>, F);

impl<F, const K: usize> Summand<K> for ShapeTerms<'_, F>
where
    F: Fn(&Bin) -> Result<[f64; K], Error> + Sync,
{
    fn terms(&self, bin: &Bin) -> Result<[f64; K], Error> {
        (self.1)(bin)
    }

    fn allowance(&self, mass: f64, sums: &[f64; K]) -> [f64; K] {
        std::array::from_fn(|k| self.0.relative * sums[k] + self.0.floors[k] + self.0.noise * mass)
    }

    fn negligible(&self) -> f64 {
        self.0.negligible.max(1e-290)
    }

    /// The bounds follow |f′|, which has a kink at every turn.
    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        self.0.measure.landmarks_within(low, high).next().is_none()
    }

    fn grain(&self) -> usize {
        16
    }
}
