//! The chain rule over the bits of aligned codes: H(b₀ b₁ …) = Σₖ H(bₖ | b₀ … bₖ₋₁).
//!
//! Each term is a mean over the elements. Elements that share their higher bits with another element
//! are handled in `trie`, and the others in `singletons`. Both add to a [`DepthSums`].

use std::ops::Range;

use fpformat::Format;

use super::depth_sums::DepthSums;
use super::singletons::Pool;
use super::{lattice, trie};
use crate::Counts;

/// Some terms of the chain rule, and the layout of the codes that they are for.
pub(super) struct Chain {
    /// The bits whose entropy is wanted, given all those above. The top bit is at depth 0.
    pub(super) depths: Range<u32>,
    /// How many leading bits are the sign and the exponent.
    pub(super) binade_bits: u32,
    /// The format, if the codes have all its bits and so can be decoded.
    pub(super) format: Option<Format>,
}

impl Chain {
    /// The sum of the terms, in bits.
    pub(super) fn entropy(&self, codes: &Counts) -> f64 {
        if codes.distinct() == 0 {
            return 0.0;
        }
        let depths = self.depths.start as usize..self.depths.end as usize;
        let mut sums = DepthSums::new();
        let singleton_from = trie::add_splits(codes, depths.clone(), &mut sums);
        self.add_singletons(codes.entries(), &singleton_from, &mut sums);
        sums.entropy(depths, codes.total())
    }

    /// Adds the bits of the elements that share their higher bits with no other.
    ///
    /// They form one pool for the sign and the exponent. For the mantissa each binade has its own
    /// pool, because evenly spaced values use a different number of mantissa bits in each binade.
    fn add_singletons(&self, entries: &[(u64, u64)], singleton_from: &[u8], sums: &mut DepthSums) {
        let Range { start, end } = self.depths;
        let mantissa_start = self.binade_bits.clamp(start, end) as usize;
        let varying = entries.iter().fold(0, |any, &(code, _)| any | (code ^ entries[0].0));
        let pool = Pool { entries, singleton_from, log_spacing: 0.0, varying };
        pool.add_to(sums, start as usize..mantissa_start);

        let mut first = 0;
        for binade in entries.chunk_by(|a, b| (a.0 ^ b.0).leading_zeros() >= self.binade_bits) {
            let pool = Pool {
                entries: binade,
                singleton_from: &singleton_from[first..first + binade.len()],
                log_spacing: lattice::log_spacing(binade, self.format),
                varying,
            };
            pool.add_to(sums, mantissa_start..end as usize);
            first += binade.len();
        }
    }
}
