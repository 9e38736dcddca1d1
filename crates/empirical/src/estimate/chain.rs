//! The chain rule over the trie of some codes.
//!
//! At each depth, the elements that share all higher bits form a node, and how the next bit splits
//! it shows that bit's entropy. An element that is alone in its node shows nothing, so its bit is
//! measured among all such elements of its binade, separately for those whose lower bits are all
//! clear: that is how values of less precision look among the others. A depth counts as one fair
//! bit unless its splits together say otherwise.

use std::ops::Range;

use fpformat::Format;

use super::{lattice, split};
use crate::Counts;

/// One more than the deepest bit, which stands for "never".
const END: usize = 64;

type ByDepth<T> = [T; END + 1];

pub(super) struct Chain<'a> {
    entries: &'a [(u64, u64)],
    /// The number of elements before each entry.
    before: Vec<u64>,
    depths: Range<usize>,
    /// For each entry, the depth from which it is alone.
    alone_from: Vec<u8>,
    /// The entropy at each depth, summed over the elements.
    bits: ByDepth<f64>,
    /// The variance that those sums would have if all bits were fair, as steps between depths.
    variance_steps: ByDepth<f64>,
}

impl<'a> Chain<'a> {
    /// The entropy of the bits at `depths` given those above. The first `binade_bits` of a code
    /// are its sign and exponent. `whole` is the format, if the codes have all its bits.
    pub(super) fn entropy(
        codes: &'a Counts,
        depths: Range<u32>,
        binade_bits: u32,
        whole: Option<Format>,
    ) -> f64 {
        let (entries, total) = (codes.entries(), codes.total());
        if entries.is_empty() {
            return 0.0;
        }
        let sums =
            entries.iter().scan(0, |sum, entry| Some(std::mem::replace(sum, *sum + entry.1)));
        let mut chain = Self {
            entries,
            before: sums.chain([total]).collect(),
            depths: depths.start as usize..depths.end as usize,
            alone_from: vec![END as u8; entries.len()],
            bits: [0.0; END + 1],
            variance_steps: [0.0; END + 1],
        };
        chain.descend(0..entries.len(), 0);
        chain.add_lone_elements(binade_bits, whole);

        let (total, mut variance) = (total as f64, 0.0);
        let of_depth = |(bits, step): (f64, f64)| {
            variance += step;
            let is_fair = bits > 0.0 && (total - bits).max(0.0).powi(2) <= 9.0 * variance;
            if is_fair { 1.0 } else { (bits / total).min(1.0) }
        };
        let each = chain.bits.into_iter().zip(chain.variance_steps).map(of_depth);
        each.take(chain.depths.end).skip(chain.depths.start).sum()
    }

    /// Records that `count` elements stay together over `depths`.
    fn add_variance(&mut self, depths: Range<usize>, count: u64) {
        let variance = split::variance(count);
        self.variance_steps[depths.start] += variance;
        self.variance_steps[depths.end.min(END)] -= variance;
    }

    /// Visits the node that `members` form at `depth`, and all below it.
    fn descend(&mut self, members: Range<usize>, depth: usize) {
        let count = self.before[members.end] - self.before[members.start];
        if count == 1 {
            self.alone_from[members.start] = depth as u8;
            return;
        }
        let ends = self.entries[members.start].0 ^ self.entries[members.end - 1].0;
        let fork = ends.leading_zeros() as usize;
        self.add_variance(depth..fork + 1, count);
        if fork >= self.depths.end {
            return;
        }
        let is_clear = |entry: &(u64, u64)| entry.0 << fork >> 63 == 0;
        let middle = members.start + self.entries[members.clone()].partition_point(is_clear);
        if fork >= self.depths.start {
            self.bits[fork] += split::bits(self.before[members.end] - self.before[middle], count);
        }
        self.descend(members.start..middle, fork + 1);
        self.descend(middle..members.end, fork + 1);
    }

    fn add_lone_elements(&mut self, binade_bits: u32, whole: Option<Format>) {
        let (entries, Range { start, end }) = (self.entries, self.depths.clone());
        let seam = (binade_bits as usize).clamp(start, end);
        let varying = entries.iter().fold(0, |any, entry| any | (entry.0 ^ entries[0].0));
        self.add_lone(0..entries.len(), start..seam, varying, 0.0);
        let mut first = 0;
        for binade in entries.chunk_by(|a, b| (a.0 ^ b.0).leading_zeros() >= binade_bits) {
            let decimal = whole.map_or(0.0, |format| lattice::from_decimals(binade, format));
            let log_spacing = lattice::from_gaps(binade).max(decimal);
            self.add_lone(first..first + binade.len(), seam..end, varying, log_spacing);
            first += binade.len();
        }
    }

    /// Adds the bits at `depths` of the lone elements among `members`, which lie on a lattice of
    /// spacing 2^`log_spacing`. With one such element, a bit counts if it is `varying` anywhere.
    fn add_lone(
        &mut self,
        members: Range<usize>,
        depths: Range<usize>,
        varying: u64,
        log_spacing: f64,
    ) {
        let is_seen = |from: &u8| usize::from(*from) < depths.end;
        if depths.is_empty() || !self.alone_from[members.clone()].iter().any(is_seen) {
            return;
        }
        // Where elements become lone, where they have no lower bit set, and their last set bit.
        let [mut arrivals, mut bare_from, mut last_ones] = [[0u64; END + 1]; 3];
        let mut ones = BitCounts::new();
        for (entry, &from) in self.entries[members.clone()].iter().zip(&self.alone_from[members]) {
            let bits = entry.0 & u64::MAX.unbounded_shr(from.into());
            let last_one = 63usize.wrapping_sub(bits.trailing_zeros() as usize).min(END);
            arrivals[usize::from(from)] += 1;
            last_ones[last_one] += 1;
            bare_from[if bits == 0 { from.into() } else { last_one }] += 1;
            ones.add(bits);
        }
        let ones = ones.finish();
        let [mut lone, mut bare] =
            [arrivals, bare_from].map(|steps| steps[..depths.start].iter().sum());
        for depth in depths {
            (lone, bare) = (lone + arrivals[depth], bare + bare_from[depth]);
            let room = ((END - depth) as f64 - log_spacing).clamp(0.0, 1.0);
            let last = last_ones[depth];
            for (ones, count) in [(last, bare), (ones[63 - depth] - last, lone - bare)] {
                if count < 2 {
                    self.bits[depth] += room * (count & varying >> (63 - depth)) as f64;
                } else {
                    self.bits[depth] += room * split::bits(ones, count);
                    self.add_variance(depth..depth + 1, count);
                }
            }
        }
    }
}

/// How often each bit is set, kept in eight byte-wide counters to a word.
struct BitCounts {
    packed: [u64; 8],
    pending: u8,
    totals: [u64; 64],
}

impl BitCounts {
    fn new() -> Self {
        Self { packed: [0; 8], pending: 0, totals: [0; 64] }
    }

    #[inline]
    fn add(&mut self, word: u64) {
        (0..8).for_each(|shift| self.packed[shift] += (word >> shift) & 0x0101_0101_0101_0101);
        self.pending += 1;
        if self.pending == u8::MAX {
            self.flush();
        }
    }

    fn flush(&mut self) {
        for (bit, total) in self.totals.iter_mut().enumerate() {
            *total += u64::from(self.packed[bit % 8].to_le_bytes()[bit / 8]);
        }
        (self.packed, self.pending) = ([0; 8], 0);
    }

    fn finish(mut self) -> [u64; 64] {
        self.flush();
        self.totals
    }
}
