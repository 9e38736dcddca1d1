//! The bins that hold point masses.
//!
//! The term of such a bin is off the smooth curve that the rules follow. So segments split around it
//! as they do around a kink, and the bin is added once, with the density's mass and the points' together.

use fp_distributions::Point;

use super::job::{Job, Outcome};
use super::summand::{Bin, Sum, Summand};
use crate::Quantizer;
use crate::masses::Masses;

/// Closing in on one bin among 2⁵³ tries two segments at each halving.
const SEGMENTS_PER_POINT: u64 = 2 * 53;

impl<S: Summand<K>, const K: usize> Job<'_, S, K> {
    /// Whether any of the bins between two edges holds a point mass.
    #[inline]
    pub(super) fn has_point_within(&self, low: Point, high: Point) -> bool {
        let first = self.point_bins.partition_point(|bin| bin.edges[0] < low);
        self.point_bins.get(first).is_some_and(|bin| bin.edges[0] < high)
    }
}

impl Quantizer {
    /// [`Self::sum`] over the bins of a mixed distribution.
    pub(crate) fn sum_masses<const K: usize>(
        &self,
        masses: &Masses,
        summand: &impl Summand<K>,
    ) -> Outcome<K> {
        let mut total = Sum::ZERO;
        if let Some(measure) = &masses.measure {
            let max_segments = self.max_segments() + SEGMENTS_PER_POINT * masses.bins.len() as u64;
            let sum = Job::new(self, measure, summand, Some(max_segments))
                .beside_points(masses)
                .over_all_runs()?;
            total =
                Sum { mass: masses.weight * sum.mass, skipped: masses.weight * sum.skipped, ..sum };
        }
        for point_bin in &masses.bins {
            let mass = point_bin.mass + masses.of_density(point_bin.edges);
            if mass == 0.0 {
                continue;
            }
            let run = self.run(point_bin.index.0);
            let (origin, width) = (point_bin.edges.each_ref(), run.width());
            let bin = Bin { origin, shift: 0.0, width, ln_width: width.ln(), mass, run: &run };
            total = total + Sum { values: summand.terms(&bin)?, mass, ..Sum::ZERO };
        }
        Ok(total)
    }
}
