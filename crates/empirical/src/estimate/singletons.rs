//! The entropy in the bits of singletons: elements whose higher bits no other element shares.
//!
//! One element shows nothing of how likely its next bit was. So singletons are pooled, and each bit's
//! entropy is estimated from how often it is set in the pool.
//!
//! A code has ended at a depth if it has no set bit further down. Codes that have ended are counted
//! apart from those that go on, because values of lower precision end early, and their zeros would
//! make a fair bit of the others look biased.

use std::ops::Range;

use super::bit_counts::BitCounts;
use super::depth_sums::{ByDepth, DepthSums, END};
use super::split;

/// Some codes whose singletons are pooled.
pub(super) struct Pool<'a> {
    pub(super) entries: &'a [(u64, u64)],
    /// For each entry, the depth from which it is a singleton.
    pub(super) singleton_from: &'a [u8],
    /// log₂ of the spacing of the lattice that the aligned codes lie on; 0 if there is none.
    pub(super) log_spacing: f64,
    /// The bits that differ between any two codes, in this pool or outside it.
    pub(super) varying: u64,
}

/// What happens to the singletons at one depth.
#[derive(Clone, Copy, Default)]
struct Events {
    /// How many codes become singletons at this depth.
    new: u32,
    /// How many of the new ones have no set bit from here on, and so end at once.
    all_clear: u32,
    /// How many singletons end at this depth, at their last set bit.
    last_ones: u32,
}

impl Pool<'_> {
    /// Adds the singletons' bits at `depths` to `sums`.
    pub(super) fn add_to(&self, sums: &mut DepthSums, depths: Range<usize>) {
        let first = self.singleton_from.iter().min().map_or(END, |&from| usize::from(from));
        let depths = depths.start.max(first)..depths.end;
        if depths.is_empty() {
            return;
        }
        let mut events: ByDepth<Events> = [Events::default(); END + 1];
        let mut ones = BitCounts::new();
        for (&(code, _), &from) in self.entries.iter().zip(self.singleton_from) {
            // A code that is a singleton from higher up joins the pool at the first depth.
            let from = usize::from(from).max(depths.start);
            let bits = code & u64::MAX.unbounded_shr(from as u32);
            events[from].new += 1;
            if bits == 0 {
                events[from].all_clear += 1;
            } else {
                events[63 - bits.trailing_zeros() as usize].last_ones += 1;
            }
            ones.add(bits);
        }

        let (mut singletons, mut ended) = (0, 0);
        for depth in depths {
            let Events { new, all_clear, last_ones } = events[depth];
            singletons += u64::from(new);
            ended += u64::from(last_ones + all_clear);
            let (last_ones, going_on) = (u64::from(last_ones), singletons - ended);

            // One code alone shows nothing, so its bit is taken as fair if it varies among any codes.
            let if_alone = f64::from((self.varying << depth >> 63) as u8);
            let bits_among =
                |ones, count| if count == 1 { if_alone } else { split::bits(ones, count) };
            let bits = bits_among(last_ones, ended)
                + bits_among(ones.count(63 - depth) - last_ones, going_on);
            // The bits from this depth down span 2^(END − depth) codes. If those hold no more than
            // one lattice point, the higher bits fix this one, and it adds no entropy.
            let capacity = ((END - depth) as f64 - self.log_spacing).clamp(0.0, 1.0);
            sums.add_bits(depth, capacity * bits);
            sums.add_variance(depth..depth + 1, split::variance(ended) + split::variance(going_on));
        }
    }
}
