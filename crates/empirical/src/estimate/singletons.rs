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

/// What happens to the singletons at one depth.
#[derive(Clone, Copy, Default)]
struct Events {
    /// How many start there.
    new: u32,
    /// How many of those have all their bits clear, and so end at once.
    all_clear: u32,
    /// How many end there, at their last set bit.
    last_ones: u32,
}

impl Pool<'_> {
    /// Adds the singletons' bits at `depths` to `tally`.
    pub(super) fn add_to(&self, tally: &mut Tally, depths: Range<usize>) {
        let first = self.singleton_from.iter().min().map_or(END, |&from| usize::from(from));
        let depths = depths.start.max(first)..depths.end;
        if depths.is_empty() {
            return;
        }
        let mut events: ByDepth<Events> = [Events::default(); END + 1];
        let mut ones = BitCounts::new();
        for (&(code, _), &from) in self.entries.iter().zip(self.singleton_from) {
            // One that is alone from higher up starts at the first depth.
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

            // With nothing to compare it to, a bit that varies anywhere is taken as fair.
            let if_alone = f64::from((self.varying << depth >> 63) as u8);
            let of_group =
                |ones, count| if count == 1 { if_alone } else { split::bits(ones, count) };
            let bits =
                of_group(last_ones, ended) + of_group(ones.count(63 - depth) - last_ones, going_on);
            // A node spans 2^(END − depth) codes. With one lattice point or less, its bit is fixed.
            let capacity = ((END - depth) as f64 - self.log_spacing).clamp(0.0, 1.0);
            tally.add_bits(depth, capacity * bits);
            tally
                .add_variance(depth..depth + 1, split::variance(ended) + split::variance(going_on));
        }
    }
}
