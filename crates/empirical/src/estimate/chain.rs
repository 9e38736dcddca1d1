//! The chain rule over the trie of some codes.
//!
//! At each depth, the elements that share all higher bits form a node, and the next bit splits it.
//! A node of many elements shows that bit's entropy. Thin nodes are pooled by depth, and count as
//! fair unless together they say otherwise. An element that is alone in its node shows nothing, so
//! its bit is measured among all such elements of its binade, separately for those whose lower bits
//! are all clear: that is what values of less precision among the others look like.

use std::ops::Range;

use super::split::{self, THIN};
use crate::Counts;

/// Sums over the thin nodes of each depth. Weights and variances are held as differences.
struct Pool {
    bits: [f64; 65],
    weight_steps: [f64; 65],
    variance_steps: [f64; 65],
}

pub(super) struct Chain<'a> {
    entries: &'a [(u64, u64)],
    /// The number of elements before each entry.
    before: Vec<u64>,
    depths: Range<u32>,
    /// The sum over the thick nodes.
    thick: f64,
    thin: Pool,
    /// For each entry, the depth from which it is alone; 64 for a code that repeats.
    alone_from: Vec<u32>,
}

impl<'a> Chain<'a> {
    /// The entropy of the bits at `depths` given those above. The first `binade_bits` of a code
    /// are its sign and exponent.
    pub(super) fn entropy(codes: &'a Counts, depths: Range<u32>, binade_bits: u32) -> f64 {
        let entries = codes.entries();
        if entries.is_empty() {
            return 0.0;
        }
        let sums =
            entries.iter().scan(0, |sum, entry| Some(std::mem::replace(sum, *sum + entry.1)));
        let mut chain = Self {
            entries,
            before: sums.chain([codes.total()]).collect(),
            depths,
            thick: 0.0,
            thin: Pool { bits: [0.0; 65], weight_steps: [0.0; 65], variance_steps: [0.0; 65] },
            alone_from: vec![64; entries.len()],
        };
        chain.descend(0..entries.len(), 0);
        (chain.thick + chain.pooled() + chain.lone_bits(binade_bits)) / codes.total() as f64
    }

    /// Visits the node that `members` form at `depth`, and all below it.
    fn descend(&mut self, members: Range<usize>, depth: u32) {
        let count = self.before[members.end] - self.before[members.start];
        if count == 1 {
            self.alone_from[members.start] = depth;
            return;
        }
        let fork =
            (self.entries[members.start].0 ^ self.entries[members.end - 1].0).leading_zeros();
        if count <= THIN {
            for (at, sign) in [(depth, 1.0), ((fork + 1).min(64), -1.0)] {
                self.thin.weight_steps[at as usize] += sign * count as f64;
                self.thin.variance_steps[at as usize] += sign * split::variance(count);
            }
        }
        if fork >= self.depths.end {
            return;
        }
        let is_clear = |entry: &(u64, u64)| entry.0 << fork >> 63 == 0;
        let middle = members.start + self.entries[members.clone()].partition_point(is_clear);
        if fork >= self.depths.start {
            let sum =
                if count <= THIN { &mut self.thin.bits[fork as usize] } else { &mut self.thick };
            *sum += split::bits(self.before[members.end] - self.before[middle], count);
        }
        self.descend(members.start..middle, fork + 1);
        self.descend(middle..members.end, fork + 1);
    }

    fn pooled(&self) -> f64 {
        let (mut weight, mut variance, mut total) = (0.0, 0.0, 0.0);
        for depth in 0..self.depths.end as usize {
            weight += self.thin.weight_steps[depth];
            variance += self.thin.variance_steps[depth];
            let bits = self.thin.bits[depth];
            let is_fair = bits > 0.0 && (weight - bits).powi(2) <= 9.0 * variance;
            if depth >= self.depths.start as usize {
                total += if is_fair { weight } else { bits.min(weight) };
            }
        }
        total
    }

    fn lone_bits(&self, binade_bits: u32) -> f64 {
        let Range { start, end } = self.depths;
        let seam = binade_bits.clamp(start, end);
        let varying = self.entries.iter().fold(0, |any, entry| any | (entry.0 ^ self.entries[0].0));
        let mut total = self.lone_bits_of(0..self.entries.len(), start..seam, varying, 0.0);
        let mut first = 0;
        for binade in self.entries.chunk_by(|a, b| (a.0 ^ b.0).leading_zeros() >= binade_bits) {
            let members = first..first + binade.len();
            first = members.end;
            total += self.lone_bits_of(members, seam..end, varying, log_spacing(binade));
        }
        total
    }

    /// The bits at `depths` of the lone elements among `members`, which lie on a lattice of
    /// spacing 2^`log_spacing`. With one such element, a bit counts if it is `varying` anywhere.
    fn lone_bits_of(
        &self,
        members: Range<usize>,
        depths: Range<u32>,
        varying: u64,
        log_spacing: f64,
    ) -> f64 {
        if self.alone_from[members.clone()].iter().all(|&from| from >= depths.end) || depths.is_empty() {
            return 0.0;
        }
        // By depth: where elements become lone, and where their bits below have all been clear.
        let (mut arrivals, mut bare_from, mut last_ones) = ([0u64; 65], [0u64; 65], [0u64; 65]);
        let mut ones = BitCounts::new();
        for (entry, &from) in self.entries[members.clone()].iter().zip(&self.alone_from[members]) {
            let bits = entry.0 & u64::MAX.unbounded_shr(from);
            let last_one = 63u32.wrapping_sub(bits.trailing_zeros()).min(64);
            arrivals[from as usize] += 1;
            last_ones[last_one as usize] += 1;
            bare_from[if bits == 0 { from } else { last_one } as usize] += 1;
            ones.add(bits);
        }
        let ones = ones.finish();
        let [mut lone, mut bare] =
            [&arrivals, &bare_from].map(|steps| steps[..depths.start as usize].iter().sum::<u64>());
        let of_depth = |depth: u32| {
            let at = depth as usize;
            (lone, bare) = (lone + arrivals[at], bare + bare_from[at]);
            let measured = |ones: u64, count: u64| match count {
                0 | 1 => (count & varying >> (63 - depth)) as f64,
                _ => split::bits(ones, count),
            };
            let bits = measured(last_ones[at], bare) + measured(ones[63 - at] - last_ones[at], lone - bare);
            bits * (f64::from(64 - depth) - log_spacing).clamp(0.0, 1.0)
        };
        depths.map(of_depth).sum()
    }
}

/// log₂ of the spacing of the codes if they lie on a lattice, as rounded decimals do; else 0.
/// Among freely placed codes, twenty gaps so near the least have a chance below 1e-5.
fn log_spacing(binade: &[(u64, u64)]) -> f64 {
    let gaps = binade.windows(2).map(|pair| pair[1].0 - pair[0].0);
    let least = gaps.clone().min().unwrap_or(0);
    let near = gaps.filter(|gap| gap - least < least.div_ceil(2));
    let (count, sum) = near.fold((0u32, 0.0), |(count, sum), gap| (count + 1, sum + gap as f64));
    if count >= 20 { (sum / f64::from(count)).log2() } else { 0.0 }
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
