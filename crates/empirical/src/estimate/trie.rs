//! The splits in the binary trie of some aligned codes.
//!
//! The elements that share all bits above a depth form a node, and how the next bit splits the node
//! shows that bit's entropy given those above.
//!
//! The trie is never built. In sorted codes, each pair of neighbours first differs at one depth: its
//! fork. The node that splits there extends, on either side, to the nearest fork at a higher bit.
//! One walk from each end of the codes finds those, without a branch that depends on the codes.

use std::ops::Range;

use super::depth_sums::{ByDepth, DepthSums, END};
use super::split;
use crate::Counts;

/// Adds the splits at `depths` to `sums`. `codes` must not be empty.
///
/// Returns, for each distinct code, the depth from which it is a singleton: the only element of its
/// node. That is [`END`] for a code that occurs more than once.
pub(super) fn add_splits(codes: &Counts, depths: Range<usize>, sums: &mut DepthSums) -> Vec<u8> {
    let entries = codes.entries();
    let fork_of = |pair: &[(u64, u64)]| (pair[0].0 ^ pair[1].0).leading_zeros() as usize;

    // At a fork, the lower codes have the bit clear and the higher codes have it set.
    let mut upward = Walk::new();
    let clear_sides: Vec<Side> =
        entries.windows(2).map(|pair| upward.step(pair[0].1, fork_of(pair))).collect();

    let mut downward = Walk::new();
    let mut singleton_from = vec![0; entries.len()];
    for (index, (pair, clear)) in entries.windows(2).zip(clear_sides).enumerate().rev() {
        let fork = fork_of(pair);
        let set = downward.step(pair[1].1, fork);
        let count = clear.count + set.count;
        // The node stays whole, and so adds no entropy, from where it begins to its fork.
        sums.add_variance(clear.begins.max(set.begins)..fork + 1, split::variance(count));
        if depths.contains(&fork) {
            sums.add_bits(fork, split::bits(set.count, count));
        }
        // A code is alone below the deeper of the forks beside it.
        singleton_from[index] = fork as u8 + 1;
        singleton_from[index + 1] = singleton_from[index + 1].max(fork as u8 + 1);
    }

    for (&(_, count), from) in entries.iter().zip(&mut singleton_from) {
        if count > 1 {
            sums.add_variance(usize::from(*from)..END, split::variance(count));
            *from = END as u8;
        }
    }
    singleton_from
}

/// The part of a node on one side of its fork.
struct Side {
    /// The elements between the fork and the nearest higher one.
    count: u64,
    /// The depth below that higher fork, or 0 if there is none.
    begins: usize,
}

/// A walk along the codes, from either end.
struct Walk {
    /// How many elements have been passed.
    elements: u64,
    /// Bit d is set if a fork at depth d has been passed, and no higher one since.
    open_forks: u64,
    /// At index d + 1, how many elements came before the open fork at depth d.
    elements_before: ByDepth<u64>,
}

impl Walk {
    fn new() -> Self {
        Self { elements: 0, open_forks: 0, elements_before: [0; END + 1] }
    }

    /// Passes `count` elements and then a `fork`. Returns the side of the fork just walked through.
    #[inline]
    fn step(&mut self, count: u64, fork: usize) -> Side {
        let higher = self.open_forks & ((1 << fork) - 1);
        let begins = END - higher.leading_zeros() as usize;
        self.elements += count;
        self.open_forks = higher | 1 << fork;
        self.elements_before[fork + 1] = self.elements;
        Side { count: self.elements - self.elements_before[begins], begins }
    }
}
