//! Adds up what the splits at each depth show, and decides whether that bit is fair.

use std::ops::Range;

/// The depth past the last bit. The sign of an aligned code is at depth 0.
pub(super) const END: usize = 64;

/// The slot at [`END`] takes what happens at no bit.
pub(super) type ByDepth<T> = [T; END + 1];

/// A bit counts as fair unless it falls short by this many standard deviations. Most bits of a
/// float are fair, and their noise would otherwise add up, all of it downward.
const SIGNIFICANCE: f64 = 3.0;

pub(super) struct Tally {
    /// The entropy of the bit at each depth, summed over the elements.
    bits: ByDepth<f64>,
    /// The variance that each sum would have for a fair bit, less that of the depth above. In this
    /// form a node that spans many depths costs two additions.
    variance_steps: ByDepth<f64>,
}

impl Tally {
    pub(super) fn new() -> Self {
        Self { bits: [0.0; END + 1], variance_steps: [0.0; END + 1] }
    }

    #[inline]
    pub(super) fn add_bits(&mut self, depth: usize, bits: f64) {
        self.bits[depth] += bits;
    }

    /// Records the `variance` of a group that could have split at each of `depths`.
    #[inline]
    pub(super) fn add_variance(&mut self, depths: Range<usize>, variance: f64) {
        self.variance_steps[depths.start] += variance;
        self.variance_steps[depths.end.min(END)] -= variance;
    }

    /// The entropy of the bits at `depths`, for one of `count` elements.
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
