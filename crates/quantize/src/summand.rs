//! What the summation is asked to add up, and what it gives back.

use std::ops::Add;

use fp_distributions::{Point, Wide};

use crate::Error;

/// A bin, or its shape moved to a fractional index.
#[derive(Clone, Copy, Debug)]
pub struct Bin<'a> {
    /// The edges of a bin that this one lies `shift` widths above.
    pub(crate) origin: [&'a Point; 2],
    pub(crate) shift: f64,
    /// Δ.
    pub width: Wide,
    /// ln Δ.
    pub ln_width: f64,
    /// The probability, which is positive.
    pub mass: f64,
}

impl Bin<'_> {
    /// The lower and the upper edge. The entropy does not need them, so they are found on demand.
    pub fn edges(&self) -> [Point; 2] {
        if self.shift == 0.0 {
            return self.origin.map(|edge| *edge);
        }
        let low = (*self.origin[0] + self.width * self.shift).rebased();
        [low, low + self.width]
    }
}

/// K functions of a bin, to be summed together. Under a symmetric density a bin and its mirror
/// image must have the same terms.
pub trait Summand<const K: usize>: Sync {
    /// The terms of one bin.
    fn terms(&self, bin: &Bin) -> Result<[f64; K], Error>;

    /// How far two estimates of a block may differ, given the block's `mass` and `sums`.
    fn allowance(&self, mass: f64, sums: &[f64; K]) -> [f64; K];

    /// A mass below which bins may be left out.
    fn negligible(&self) -> f64 {
        1e-16
    }

    /// How much mass may be moved among bins by taking the density to be flat. Only terms that
    /// depend on nothing but a bin's mass and width can allow any.
    fn movable(&self) -> f64 {
        0.0
    }

    /// Whether the terms vary smoothly between two places, given that the density does.
    fn is_smooth_within(&self, _low: Point, _high: Point) -> bool {
        true
    }

    /// The least number of runs worth sharing among threads. At 1, blocks are shared too.
    fn grain(&self) -> usize {
        1 << 13
    }
}

/// Sums over some bins.
#[derive(Clone, Copy, Debug)]
pub struct Sum<const K: usize> {
    /// The sums of the terms.
    pub values: [f64; K],
    /// The sums of the differences between each block's last two rules.
    pub errors: [f64; K],
    /// The mass of the bins summed.
    pub mass: f64,
    /// A bound on the mass left out.
    pub skipped: f64,
}

impl<const K: usize> Sum<K> {
    pub(crate) const ZERO: Self =
        Self { values: [0.0; K], errors: [0.0; K], mass: 0.0, skipped: 0.0 };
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
