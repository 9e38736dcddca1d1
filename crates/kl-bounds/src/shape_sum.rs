//! Sums of terms that depend on the shape of the density in each bin.

use fp_distributions::{Measure, Point};
use quantize::summation::{Bin, Summand};
use quantize::{Error, Quantizer};

use crate::shape::MIN_MASS;

/// A term takes microseconds, so this many runs repay handing them to another thread.
const RUNS_PER_TASK: usize = 16;

/// Where and how finely to sum.
#[derive(Clone, Copy)]
pub(crate) struct ShapeSum<'a> {
    pub(crate) quantizer: &'a Quantizer,
    pub(crate) measure: &'a Measure<'a>,
    /// The error allowed in each segment's sum, as a share of it.
    pub(crate) relative: f64,
    /// The error allowed for each unit of mass, as the terms themselves are no better.
    pub(crate) noise: f64,
    /// A mass that may be left out.
    pub(crate) negligible: f64,
}

impl ShapeSum<'_> {
    /// The sums of `terms`. Each segment may also err by the absolute `floors`.
    pub(crate) fn sum_terms<const K: usize>(
        &self,
        floors: [f64; K],
        terms: impl Fn(&Bin) -> Result<[f64; K], Error> + Sync,
    ) -> Result<[f64; K], Error> {
        Ok(self.quantizer.sum(self.measure, &ShapeTerms { sum: self, floors, terms })?.values)
    }
}

struct ShapeTerms<'a, F, const K: usize> {
    sum: &'a ShapeSum<'a>,
    floors: [f64; K],
    terms: F,
}

impl<F, const K: usize> Summand<K> for ShapeTerms<'_, F, K>
where
    F: Fn(&Bin) -> Result<[f64; K], Error> + Sync,
{
    fn terms(&self, bin: &Bin) -> Result<[f64; K], Error> {
        (self.terms)(bin)
    }

    fn tolerance(&self, mass: f64, sums: &[f64; K]) -> [f64; K] {
        let ShapeSum { relative, noise, .. } = *self.sum;
        std::array::from_fn(|k| relative * sums[k] + self.floors[k] + noise * mass)
    }

    fn negligible_mass(&self, _low: Point, _high: Point) -> f64 {
        self.sum.negligible.max(MIN_MASS)
    }

    /// The bounds follow |f′|, which has a kink at every turn.
    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        self.sum.measure.landmarks_within(low, high).next().is_none()
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn runs_per_task(&self) -> usize {
        RUNS_PER_TASK
    }
}
