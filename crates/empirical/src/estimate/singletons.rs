//! The bits of singletons, the elements that are alone in their node.
//!
//! One element cannot split, so singletons are pooled and the pool is split in their stead. At each
//! depth those that have ended, with no set bit further down, are kept apart from those that go on.
//! Values of less precision end early, and would then make a fair bit of the others look biased.

use std::ops::Range;

use super::bit_counts::BitCounts;
use super::split;
use super::tally::{ByDepth, END, Tally};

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

/// How the bit at one depth divides some singletons.
#[derive(Clone, Copy)]
struct Group {
    ones: u64,
    count: u64,
}

impl Pool<'_> {
    /// Adds the singletons' bits at `depths` to `tally`.
    pub(super) fn add_to(&self, tally: &mut Tally, depths: Range<usize>) {
        let has_singletons = self.singleton_from.iter().any(|&from| usize::from(from) < depths.end);
        if depths.is_empty() || !has_singletons {
            return;
        }
        let groups = self.ended_and_going_on();
        for depth in depths {
            // A node spans 2^(END − depth) codes. With one lattice point or less, its bit is fixed.
            let log_lattice_points = (END - depth) as f64 - self.log_spacing;
            let capacity = log_lattice_points.clamp(0.0, 1.0);
            for Group { ones, count } in groups[depth] {
                if count >= 2 {
                    tally.add_bits(depth, capacity * split::bits(ones, count));
                    tally.add_variance(depth..depth + 1, count);
                } else if count == 1 && self.varying << depth >> 63 == 1 {
                    // With nothing to compare it to, a bit that varies anywhere is taken as fair.
                    tally.add_bits(depth, capacity);
                }
            }
        }
    }

    /// The two groups at each depth, from one look at each code.
    fn ended_and_going_on(&self) -> [[Group; 2]; END] {
        // A singleton ends at its last set bit, or at once if it starts with all the rest clear.
        let mut new_singletons: ByDepth<u64> = [0; END + 1];
        let mut last_ones: ByDepth<u64> = [0; END + 1];
        let mut all_clear: ByDepth<u64> = [0; END + 1];
        let mut ones = BitCounts::new();
        for (&(code, _), &from) in self.entries.iter().zip(self.singleton_from) {
            let singleton_bits = code & u64::MAX.unbounded_shr(from.into());
            new_singletons[usize::from(from)] += 1;
            if singleton_bits == 0 {
                all_clear[usize::from(from)] += 1;
            } else {
                last_ones[63 - singleton_bits.trailing_zeros() as usize] += 1;
            }
            ones.add(singleton_bits);
        }
        let ones = ones.finish();

        let (mut singletons, mut ended) = (0, 0);
        std::array::from_fn(|depth| {
            singletons += new_singletons[depth];
            ended += last_ones[depth] + all_clear[depth];
            [
                Group { ones: last_ones[depth], count: ended },
                Group { ones: ones[63 - depth] - last_ones[depth], count: singletons - ended },
            ]
        })
    }
}
