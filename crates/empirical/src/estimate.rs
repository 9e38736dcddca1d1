//! The entropy of a wide tensor's source, from the counts of its top bits and a sample.
//!
//! Zeros are a symbol apart. For the other elements the chain rule adds up the entropy of each
//! bit given those above it: from the counts of all elements for the top bits, and from the
//! sample for the rest.

mod chain;
mod lattice;
mod split;

use chain::Chain;
use fpformat::Format;

use crate::Counts;
use crate::counts::entropy_of;
use crate::survey::Survey;

/// How many leading bits are counted in every element.
pub(crate) const TOP_BITS: u32 = 16;

/// Whether a code whose first `binade_bits` are its sign and exponent uses no more mantissa bits
/// than float16 has.
pub(crate) fn is_short(code: u64, binade_bits: u32) -> bool {
    code << (binade_bits + Format::FLOAT16.precision() - 1) == 0
}

/// Codes here are shifted so that the sign is the top bit of 64.
pub(crate) struct Evidence {
    format: Format,
    /// The top bits of every nonzero element.
    top: Counts,
    /// Whole codes of some nonzero elements.
    sample: Counts,
    /// The counts of +0 and −0.
    zeros: [u64; 2],
    /// Of a nonzero element: that of its top bits, and that of the rest given those.
    upper_entropy: f64,
    lower_entropy: f64,
}

impl Evidence {
    pub(crate) fn new(format: Format, top: &Counts, sample: Counts, survey: Survey) -> Self {
        let zeros = survey.signed_zeros();
        let nonzero = top.iter().map(|(code, count)| match code << (64 - TOP_BITS) {
            code if code << 1 == 0 => (code, count - zeros[(code >> 63) as usize]),
            code => (code, count),
        });
        let lower_entropy = lower_entropy(format, &sample, 0);
        let top = Counts::of_weighted(nonzero);
        let upper_entropy = Chain::entropy(&top, 0..TOP_BITS, 1 + format.exponent_bits(), None);
        Self { format, top, sample, zeros, upper_entropy, lower_entropy }
    }

    pub(crate) fn sample(&self) -> &Counts {
        &self.sample
    }

    /// The counts of the top bits of all elements, as codes of the format.
    pub(crate) fn leading_codes(&self) -> Counts {
        let all = self.top.iter().chain([(0, self.zeros[0]), (1 << 63, self.zeros[1])]);
        Counts::of_weighted(all.map(|(code, count)| (code >> (64 - self.format.bits()), count)))
    }

    pub(crate) fn entropy(&self) -> f64 {
        self.with_zeros(self.zeros, self.upper_entropy + self.lower_entropy)
    }

    /// The few nonzero elements whose mantissa is zero are taken to differ from the zeros.
    pub(crate) fn mantissa_entropy(&self) -> f64 {
        let dropped = 1 + self.format.exponent_bits();
        let seam = TOP_BITS - dropped;
        let top =
            self.top.map(|code| code << dropped >> (64 - seam)).map(|code| code << (64 - seam));
        // Bits that are fair given the exponent are fair without it.
        let lower = match self.lower_entropy == f64::from(self.format.bits() - TOP_BITS) {
            true => self.lower_entropy,
            false => lower_entropy(self.format, &self.sample.map(|code| code << dropped), dropped),
        };
        self.with_zeros(
            [self.zeros[0] + self.zeros[1], 0],
            Chain::entropy(&top, 0..seam, 0, None) + lower,
        )
    }

    fn with_zeros(&self, zeros: [u64; 2], nonzero_entropy: f64) -> f64 {
        let nonzero = self.top.total();
        let share = nonzero as f64 / (nonzero + zeros[0] + zeros[1]) as f64;
        entropy_of([zeros[0], zeros[1], nonzero].into_iter()) + share * nonzero_entropy
    }
}

/// The entropy of the bits below the top ones, given those, for codes of `format` that have lost
/// their first `dropped` bits.
fn lower_entropy(format: Format, sample: &Counts, dropped: u32) -> f64 {
    let binade_bits = 1 + format.exponent_bits() - dropped;
    let (seam, end) = (TOP_BITS - dropped, format.bits() - dropped);
    let lower = |codes: &Counts| {
        Chain::entropy(codes, seam..end, binade_bits, (dropped == 0).then_some(format))
    };

    // Short values among others make every split lopsided, which small nodes understate. The
    // chain rule may as well ask first which kind a value is.
    let is_short = |code: u64| is_short(code, binade_bits);
    let of_kind = |short: bool| sample.iter().filter(move |&(code, _)| is_short(code) == short);
    let share = of_kind(true).map(|entry| entry.1).sum::<u64>() as f64 / sample.total() as f64;
    if !(0.005..1.0).contains(&share) {
        return lower(sample);
    }
    let [short, long] = [true, false].map(|kind| lower(&Counts::of_weighted(of_kind(kind))));
    let nodes = sample.entries().chunk_by(|a, b| (a.0 ^ b.0).leading_zeros() >= seam).map(|node| {
        let counts = node.iter().map(|&(code, count)| (count * u64::from(is_short(code)), count));
        counts.fold((0, 0), |sums, part| (sums.0 + part.0, sums.1 + part.1))
    });
    let kind = split::lopsided(nodes, share);
    (kind + share * short + (1.0 - share) * long).min((end - seam).into())
}
