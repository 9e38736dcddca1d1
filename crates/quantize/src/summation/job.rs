//! What every layer of one summation shares.

use std::sync::atomic::{AtomicU64, Ordering};

use fp_distributions::{Edge, Measure};

use super::summand::{Sum, Summand};
use crate::masses::{Masses, PointBin};
use crate::{Error, Quantizer};

pub(super) type Outcome<const K: usize> = Result<Sum<K>, Error>;

/// One sum of one summand under one distribution.
pub(super) struct Job<'a, S, const K: usize> {
    pub(super) quantizer: &'a Quantizer,
    pub(super) measure: &'a Measure<'a>,
    pub(super) summand: &'a S,
    /// The mass of the density. A summand sees each bin's mass times this, but the `mass` and
    /// `skipped` of a job's sums are shares of the density.
    pub(super) density_weight: f64,
    /// The bins that the job leaves out, because they hold point masses.
    pub(super) point_bins: &'a [PointBin],
    /// `None` for a summand that limits its own work.
    segments_left: Option<AtomicU64>,
}

impl<'a, S: Summand<K>, const K: usize> Job<'a, S, K> {
    pub(super) fn new(
        quantizer: &'a Quantizer,
        measure: &'a Measure<'a>,
        summand: &'a S,
        max_segments: Option<u64>,
    ) -> Self {
        let segments_left = max_segments.map(AtomicU64::new);
        Self { quantizer, measure, summand, density_weight: 1.0, point_bins: &[], segments_left }
    }

    /// The same job, where the density is that of `masses`.
    pub(super) fn beside_points(self, masses: &'a Masses) -> Self {
        Self { density_weight: masses.weight, point_bins: &masses.bins, ..self }
    }

    /// Counts one more segment against the limit.
    #[inline]
    pub(super) fn spend_segment(&self) -> Result<(), Error> {
        let Some(left) = &self.segments_left else { return Ok(()) };
        let spent = left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |n| n.checked_sub(1));
        spent.map(drop).map_err(|_| Error::Inaccurate)
    }

    /// The empty sum, if the bins between two edges may be left out.
    #[inline]
    pub(super) fn skip(&self, low: &Edge, high: &Edge) -> Option<Sum<K>> {
        let negligible = self.summand.negligible_mass(*low.at(), *high.at());
        self.measure.mass_if_below(low, high, negligible).map(Sum::skipping)
    }
}

/// The two sums together.
#[inline]
pub(super) fn add_both<const K: usize>(
    in_parallel: bool,
    first: impl FnOnce() -> Outcome<K> + Send,
    second: impl FnOnce() -> Outcome<K> + Send,
) -> Outcome<K> {
    if in_parallel {
        let (first, second) = rayon::join(first, second);
        return Ok(first? + second?);
    }
    Ok(first()? + second()?)
}
