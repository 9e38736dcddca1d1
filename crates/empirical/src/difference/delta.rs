//! What an ideal coder needs for a float y when it has x.
//!
//! Number the codes in the order of their values, with −0 as −1 and +0 as 0, and let d be y's number
//! less x's. A small change to a large value is few steps, so d is coded given the exponent of x. Only
//! the leading bits of |d| can be counted well, and those below them are taken to be random.

use fpformat::Format;

use crate::Counts;
use crate::stream::code_of;

/// So many leading bits of |d| are counted.
const LEADING_BITS: u32 = 8;

/// The values that the leading bits can have once some bits are cut, as the first of them is set.
const VALUES_PER_CUT: u64 = 1 << (LEADING_BITS - 1);

/// In a key of the counts, the exponent stands above this many bits, which hold any symbol.
const SYMBOL_BITS: u32 = 16;

/// The symbol of a d with this `magnitude`. It counts the cut bits, then the leading ones, and has
/// the sign in its lowest bit.
#[inline(always)]
fn symbol(magnitude: u64, is_negative: bool) -> usize {
    let cut = (u64::BITS - magnitude.leading_zeros()).saturating_sub(LEADING_BITS);
    2 * (u64::from(cut) * VALUES_PER_CUT + (magnitude >> cut)) as usize + usize::from(is_negative)
}

/// How many bits were cut from the d that has `symbol`.
fn cut_bits(symbol: u64) -> u64 {
    (symbol / 2 / VALUES_PER_CUT).saturating_sub(1)
}

/// The running counts of one span, which fit 32 bits.
pub(super) struct DeltaHistogram {
    format: Format,
    /// For each exponent field, the count of each symbol. A row grows as far as it is needed.
    rows: Vec<Vec<u32>>,
}

impl DeltaHistogram {
    pub(super) fn new(format: Format) -> Self {
        Self { format, rows: vec![Vec::new(); 1 << format.exponent_bits()] }
    }

    /// Counts the places of `base` and `other`, which hold codes of the format.
    pub(super) fn add(&mut self, base: &[u8], other: &[u8]) {
        match self.format.bits() {
            ..=8 => self.add_codes::<1>(base, other),
            9..=16 => self.add_codes::<2>(base, other),
            17..=32 => self.add_codes::<4>(base, other),
            _ => self.add_codes::<8>(base, other),
        }
    }

    fn add_codes<const BYTES: usize>(&mut self, base: &[u8], other: &[u8]) {
        let (sign_shift, mantissa_bits) = (self.format.bits() - 1, self.format.precision() - 1);
        let unsigned = |code: u64| code & ((1 << sign_shift) - 1);
        // To flip all the bits of a magnitude m gives −1 − m.
        let number = |code: u64| unsigned(code) as i64 ^ -((code >> sign_shift & 1) as i64);
        for (x, y) in base.as_chunks::<BYTES>().0.iter().zip(other.as_chunks::<BYTES>().0) {
            let (x, y) = (code_of(x), code_of(y));
            let symbol = symbol(number(y).abs_diff(number(x)), number(y) < number(x));
            let row = &mut self.rows[(unsigned(x) >> mantissa_bits) as usize];
            if row.len() <= symbol {
                row.resize(symbol + 1, 0);
            }
            row[symbol] += 1;
        }
    }

    pub(super) fn into_counts(self) -> DeltaCounts {
        let of_row = |(exponent, row): (u64, Vec<u32>)| {
            (exponent << SYMBOL_BITS..).zip(row.into_iter().map(u64::from))
        };
        DeltaCounts(Counts::of_weighted((0..).zip(self.rows).flat_map(of_row)))
    }
}

/// How often each symbol occurs with each exponent.
pub(super) struct DeltaCounts(Counts);

impl DeltaCounts {
    pub(super) fn merge(&self, other: &Self) -> Self {
        Self(self.0.merge(&other.0))
    }

    /// H(the cut d | the exponent of x), plus the mean number of bits that are cut.
    pub(super) fn entropy(&self) -> f64 {
        let of_exponents = self.0.map(|key| key >> SYMBOL_BITS).entropy();
        let cut =
            |(key, count): (u64, u64)| cut_bits(key % (1 << SYMBOL_BITS)) as f64 * count as f64;
        (self.0.entropy() - of_exponents).max(0.0)
            + self.0.iter().map(cut).sum::<f64>() / self.0.total() as f64
    }
}
