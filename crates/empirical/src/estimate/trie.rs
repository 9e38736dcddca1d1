//! The splits in the binary trie of some aligned codes.
//!
//! The elements that share all bits above a depth form a node, and how the next bit splits the node
//! shows that bit's entropy given those above. The codes are sorted, so a node is a range of them
//! and the trie is never built.

use std::ops::Range;

use super::split;
use super::tally::{END, Tally};
use crate::Counts;

/// Adds the splits at `depths` to `tally`. `codes` must not be empty.
///
/// Returns, for each distinct code, the depth from which it is a singleton: the only element of its
/// node. That is [`END`] for a code that the walk never finds alone.
pub(super) fn add_splits(codes: &Counts, depths: Range<usize>, tally: &mut Tally) -> Vec<u8> {
    let entries = codes.entries();
    let mut elements_before = vec![0; entries.len() + 1];
    for (index, &(_, count)) in entries.iter().enumerate() {
        elements_before[index + 1] = elements_before[index] + count;
    }
    let singleton_from = vec![END as u8; entries.len()];
    let mut walk = Walk { entries, elements_before, depths, tally, singleton_from };
    walk.visit(0..entries.len(), 0);
    walk.singleton_from
}

struct Walk<'a> {
    entries: &'a [(u64, u64)],
    elements_before: Vec<u64>,
    depths: Range<usize>,
    tally: &'a mut Tally,
    singleton_from: Vec<u8>,
}

impl Walk<'_> {
    /// Visits the `node` that a range of entries forms at `depth`, and all below it.
    fn visit(&mut self, node: Range<usize>, depth: usize) {
        let count = self.elements_in(node.clone());
        if count == 1 {
            self.singleton_from[node.start] = depth as u8;
            return;
        }
        // The node stays whole, and so adds no entropy, until its first and last codes differ.
        let (first, last) = (self.entries[node.start].0, self.entries[node.end - 1].0);
        let fork = (first ^ last).leading_zeros() as usize;
        self.tally.add_variance(depth..fork + 1, count);
        if fork >= self.depths.end {
            return;
        }
        let is_clear = |&(code, _): &(u64, u64)| code << fork >> 63 == 0;
        let first_set = node.start + self.entries[node.clone()].partition_point(is_clear);
        if fork >= self.depths.start {
            let ones = self.elements_in(first_set..node.end);
            self.tally.add_bits(fork, split::bits(ones, count));
        }
        self.visit(node.start..first_set, fork + 1);
        self.visit(first_set..node.end, fork + 1);
    }

    fn elements_in(&self, entries: Range<usize>) -> u64 {
        self.elements_before[entries.end] - self.elements_before[entries.start]
    }
}
