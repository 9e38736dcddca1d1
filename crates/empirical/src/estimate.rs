//! Estimates the entropy of the source of a float32 or float64 tensor, whose codes are too many to
//! count, from the counts of its top bits and a sample of whole codes.
//!
//! Zeros are counted apart. For the other elements the chain rule adds up the entropy of each bit
//! given those above it (`chain`): from the counts of all elements for the top bits, and from the
//! sample for the rest. Where far more values repeat than that entropy allows, an estimate from
//! the repeats replaces it (`repeats`).
//!
//! Codes here are aligned: shifted so that the sign is the top bit of 64. A value is short if it
//! uses no more mantissa bits than float16 has, and long otherwise.

mod bit_counts;
mod chain;
mod chao;
mod depth_sums;
mod lattice;
mod repeats;
mod singletons;
mod split;
mod trie;

use chain::Chain;
use fpformat::Format;

use crate::Counts;
use crate::counts::entropy_of;
use crate::sample::codes_with_zeros;
use crate::survey::Survey;

/// How many leading bits are counted in every element: as many as a histogram takes.
pub(crate) const TOP_BITS: u32 = 16;

/// Short values are estimated apart from long ones if their share q is at least this. In float32
/// they lack 13 bits, so they lower the entropy by 13q less the entropy of being short or long.
/// For a smaller share that is under 0.02 bit.
const MIN_SHORT_SHARE: f64 = 0.005;

/// Whether a code whose first `binade_bits` are its sign and exponent uses no more mantissa bits
/// than float16 has.
pub(crate) fn is_short(code: u64, binade_bits: u32) -> bool {
    code << (binade_bits + Format::FLOAT16.precision() - 1) == 0
}

/// What is known of a tensor whose codes are not all counted, and the estimates made from it.
pub(crate) struct Evidence {
    format: Format,
    /// The top bits of every nonzero element.
    top: Counts,
    /// Whole codes of some nonzero elements.
    sample: Counts,
    /// The counts of +0 and −0.
    zeros: [u64; 2],
    /// The entropy of a nonzero element's top bits.
    top_entropy: f64,
    /// The entropy of its lower bits, given the top bits.
    low_entropy: f64,
    /// What the repeats in the sample say of `top_entropy + low_entropy`.
    verdict: repeats::Verdict,
}

impl Evidence {
    /// `top` counts the [`TOP_BITS`] of all elements, zeros included, and is not aligned.
    pub(crate) fn new(format: Format, top: &Counts, sample: Counts, survey: Survey) -> Self {
        let zeros = survey.signed_zeros();
        let top = Counts::of_weighted(top.iter().map(|(bits, count)| {
            let code = bits << (64 - TOP_BITS);
            // The smallest subnormals share their top bits with a zero, so only zeros are removed.
            let zeros_among = if code << 1 == 0 { zeros[(code >> 63) as usize] } else { 0 };
            (code, count - zeros_among)
        }));
        let binade_bits = 1 + format.exponent_bits();
        let top_entropy = Chain { depths: 0..TOP_BITS, binade_bits, format: None }.entropy(&top);
        let low_bits = Chain { depths: TOP_BITS..format.bits(), binade_bits, format: Some(format) };
        let low_entropy = entropy_by_kind(&low_bits, &sample);
        let verdict =
            repeats::judge(&sample, format.bits(), binade_bits, top_entropy + low_entropy);
        Self { format, top, sample, zeros, top_entropy, low_entropy, verdict }
    }

    /// The sampled codes, which are aligned and nonzero.
    pub(crate) fn sample(&self) -> &Counts {
        &self.sample
    }

    /// The counts of the top bits of all elements, as codes of the format.
    pub(crate) fn leading_codes(&self) -> Counts {
        codes_with_zeros(&self.top, self.zeros, self.format)
    }

    /// The estimated entropy of an element, in bits.
    pub(crate) fn entropy(&self) -> f64 {
        self.with_zeros(
            self.zeros,
            self.verdict.entropy.unwrap_or(self.top_entropy + self.low_entropy),
        )
    }

    /// Whether values repeat more than their bits explain, in a way that gives no sure estimate.
    pub(crate) fn is_unsettled(&self) -> bool {
        self.verdict.is_unsettled
    }

    /// The estimated entropy of the mantissa field alone, in bits. Powers of two have the same
    /// mantissa as zero, but they are few, and are treated as a different symbol.
    pub(crate) fn mantissa_entropy(&self) -> f64 {
        let binade_bits = 1 + self.format.exponent_bits();
        let (counted_bits, all_bits) = (TOP_BITS - binade_bits, self.format.bits() - binade_bits);
        let mantissa_chain = |depths| Chain { depths, binade_bits: 0, format: None };

        // The mantissa's top bits are first mapped to small numbers, which `map` merges without a
        // sort, and only then aligned.
        let top = self.top.map(|code| code << binade_bits >> (64 - counted_bits));
        let top = top.map(|bits| bits << (64 - counted_bits));
        let top_entropy = mantissa_chain(0..counted_bits).entropy(&top);

        // Low bits that have full entropy given the exponent have it without the exponent too.
        let low_entropy = if self.low_entropy == f64::from(all_bits - counted_bits) {
            self.low_entropy
        } else {
            let mantissas = self.sample.map(|code| code << binade_bits);
            entropy_by_kind(&mantissa_chain(counted_bits..all_bits), &mantissas)
        };
        self.with_zeros([self.zeros[0] + self.zeros[1], 0], top_entropy + low_entropy)
    }

    /// H = H(+0, −0 or nonzero) + P(nonzero) · `nonzero_entropy`.
    fn with_zeros(&self, zeros: [u64; 2], nonzero_entropy: f64) -> f64 {
        let nonzero = self.top.total();
        let share = nonzero as f64 / (nonzero + zeros[0] + zeros[1]) as f64;
        entropy_of([zeros[0], zeros[1], nonzero].into_iter()) + share * nonzero_entropy
    }
}

/// The entropy of the bits of `chain`, asking first whether a value is short:
/// H = H(kind | higher bits) + q H(short) + (1 − q) H(long), for a share q of short values.
///
/// Short values among long ones would bias every low bit toward zero. The estimate of a bit is
/// unbiased only if that bit is fair or fixed, so each kind is estimated alone.
fn entropy_by_kind(chain: &Chain, sample: &Counts) -> f64 {
    let is_short = |code: u64| is_short(code, chain.binade_bits);
    let short_among = |entries: &[(u64, u64)]| -> u64 {
        entries.iter().map(|&(code, count)| if is_short(code) { count } else { 0 }).sum()
    };
    let share = short_among(sample.entries()) as f64 / sample.total() as f64;
    if !(MIN_SHORT_SHARE..1.0).contains(&share) {
        return chain.entropy(sample);
    }
    let [short_entropy, long_entropy] = [true, false].map(|short| {
        let of_kind = sample.iter().filter(|&(code, _)| is_short(code) == short);
        chain.entropy(&Counts::of_weighted(of_kind))
    });
    // A node holds the codes that agree in all bits above those of the chain.
    let nodes = sample.entries().chunk_by(|a, b| (a.0 ^ b.0).leading_zeros() >= chain.depths.start);
    let splits = nodes.map(|node| (short_among(node), node.iter().map(|&(_, count)| count).sum()));
    let kind_entropy = split::biased_bit_entropy(splits, share);
    let entropy = kind_entropy + share * short_entropy + (1.0 - share) * long_entropy;
    entropy.min(chain.depths.len() as f64)
}
