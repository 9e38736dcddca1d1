//! Adds up the estimated entropy of the bit at each depth, and decides whether that bit is fair.

use std::ops::Range;

/// The depth past the last bit. The sign of an aligned code is at depth 0.
pub(super) const END: usize = 64;

/// A value for each depth. The spare slot at [`END`] lets callers index by it without a branch.
pub(super) type ByDepth<T> = [T; END + 1];

/// A bit counts as fair unless its estimate is this many standard deviations below 1. Most bits of
/// a float are fair, and as no estimate may exceed 1, their noise would add up to a downward bias.
const SIGNIFICANCE: f64 = 3.0;

/// For the bit at each depth, its estimated entropy and the variance of that estimate.
pub(super) struct DepthSums {
    /// The entropy of the bit at each depth, summed over the elements.
    bits: ByDepth<f64>,
    /// The variance that each sum would have for a fair bit, less that of the depth above. In this
    /// form a node that spans many depths costs two additions.
    variance_steps: ByDepth<f64>,
}

impl DepthSums {
    pub(super) fn new() -> Self {
        Self { bits: [0.0; END + 1], variance_steps: [0.0; END + 1] }
    }

    /// Adds the entropy of the bit at `depth`, summed over some elements.
    #[inline]
    pub(super) fn add_bits(&mut self, depth: usize, bits: f64) {
        self.bits[depth] += bits;
    }

    /// Records the `variance` of a set of elements that could have split at each of `depths`.
    #[inline]
    pub(super) fn add_variance(&mut self, depths: Range<usize>, variance: f64) {
        self.variance_steps[depths.start] += variance;
        self.variance_steps[depths.end.min(END)] -= variance;
    }

    /// The entropy of the bits at `depths`, per element, if the sums are over `count` elements.
    pub(super) fn entropy(&self, depths: Range<usize>, count: u64) -> f64 {
        let count = count as f64;
        let (mut entropy, mut variance) = (0.0, 0.0);
        for depth in 0..depths.end {
            variance += self.variance_steps[depth];
            if depth < depths.start {
                continue;
            }
            let bits = self.bits[depth];
            let shortfall = (count - bits).max(0.0);
            let is_fair = bits > 0.0 && shortfall.powi(2) <= SIGNIFICANCE.powi(2) * variance;
            entropy += if is_fair { 1.0 } else { (bits / count).min(1.0) };
        }
        entropy
    }
}
