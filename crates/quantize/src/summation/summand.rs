//! What the summation is asked to add up, and what it gives back.

use std::ops::Add;

use fp_distributions::{Point, Wide};

use crate::Error;
use crate::run::Run;

/// A rounding error of the whole mass.
pub(super) const ROUNDING_OF_MASS: f64 = 1e-16;

/// A bin, or its shape moved to a fractional index within its run.
#[derive(Clone, Copy, Debug)]
pub struct Bin<'a> {
    /// The edges of a bin that this one lies `shift` widths above.
    pub(super) origin: [&'a Point; 2],
    pub(super) shift: f64,
    pub(super) width: Wide,
    pub(super) ln_width: f64,
    pub(super) mass: f64,
    pub(super) run: &'a Run<'a>,
}

impl Bin<'_> {
    /// The probability, which is positive.
    #[inline]
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// Δ.
    #[inline]
    pub fn width(&self) -> Wide {
        self.width
    }

    /// ln Δ, which is found once for each run.
    #[inline]
    pub fn ln_width(&self) -> f64 {
        self.ln_width
    }

    /// How far above the lower edge lies the level that the bin rounds to.
    pub fn level_offset(&self) -> Wide {
        self.run.level_offset()
    }

    /// The lower and the upper edge.
    pub fn edges(&self) -> [Point; 2] {
        if self.shift == 0.0 {
            return self.origin.map(|edge| *edge);
        }
        let low = (*self.origin[0] + self.width * self.shift).rebased();
        [low, low + self.width]
    }
}

/// K functions of a bin, to be summed together.
///
/// Only [`Self::terms`] is needed. The other methods tune the accuracy or save time.
pub trait Summand<const K: usize>: Sync {
    /// The terms of one bin. They must vary smoothly as a bin slides along its run, wherever the
    /// density is smooth, and vanish with its mass.
    ///
    /// # Errors
    /// Any error ends the sum, and is its result.
    fn terms(&self, bin: &Bin) -> Result<[f64; K], Error>;

    /// How far two estimates of a segment may differ, given the segment's `mass` and `sums`.
    ///
    /// The default is 1e-11 of each sum, some way above the noise in the masses. The estimate
    /// that is kept is the better one, so the result is usually closer than this.
    fn tolerance(&self, _mass: f64, sums: &[f64; K]) -> [f64; K] {
        sums.map(|sum| 1e-11 * sum.abs())
    }

    /// The bins between two places may be left out if together they hold less than this. The
    /// default is a rounding error of the whole mass; terms that grow in the tails need less there.
    fn negligible_mass(&self, _low: Point, _high: Point) -> f64 {
        ROUNDING_OF_MASS
    }

    /// How much mass may be moved among bins by taking the density to be constant. Allow any only
    /// if the terms depend on nothing but a bin's mass and width: its edges are then not known.
    fn movable_mass(&self) -> f64 {
        0.0
    }

    /// Whether the terms vary smoothly between two places, given that the density does.
    fn is_smooth_within(&self, _low: Point, _high: Point) -> bool {
        true
    }

    /// Whether a bin and its mirror image have the same terms under a symmetric density, which
    /// halves the work. `false` is always safe.
    fn is_symmetric(&self) -> bool {
        false
    }

    /// The most runs that one thread takes on alone. At 1, segments are shared out too. The default
    /// suits terms that cost no more than a logarithm: even float64 then stays on one thread.
    fn runs_per_task(&self) -> usize {
        1 << 13
    }
}

/// Sums over some bins.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sum<const K: usize> {
    /// The sums of the terms.
    pub values: [f64; K],
    /// An estimate, on the high side, of the rules' error in each: the differences between each
    /// segment's last two rules. It leaves out `skipped` and the density's own error.
    pub errors: [f64; K],
    /// The mass of the bins summed.
    pub mass: f64,
    /// A bound on the mass of the bins left out.
    pub skipped: f64,
}

impl<const K: usize> Sum<K> {
    pub(super) const ZERO: Self = Self::skipping(0.0);

    pub(super) const fn skipping(skipped: f64) -> Self {
        Self { values: [0.0; K], errors: [0.0; K], mass: 0.0, skipped }
    }
}

impl<const K: usize> Add for Sum<K> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            values: std::array::from_fn(|k| self.values[k] + other.values[k]),
            errors: std::array::from_fn(|k| self.errors[k] + other.errors[k]),
            mass: self.mass + other.mass,
            skipped: self.skipped + other.skipped,
        }
    }
}
