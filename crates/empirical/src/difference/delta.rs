//! What an ideal coder needs for a float y when it has x.
//!
//! Number the codes in the order of their values, with −0 as −1 and +0 as 0, and let d be y's number
//! less x's. A small change to a large value is few steps, so d is coded given the exponent of x. Only
//! the leading bits of |d| can be counted well, and those below them are taken to be random.

use fpformat::{Dtype, Format};
use multiversion::multiversion;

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
fn symbol(magnitude: u64, is_negative: bool) -> u32 {
    let cut = (u64::BITS - magnitude.leading_zeros()).saturating_sub(LEADING_BITS);
    2 * (u64::from(cut) * VALUES_PER_CUT + (magnitude >> cut)) as u32 + u32::from(is_negative)
}

/// The [`symbol`] of a `d` that float32 holds exactly. Few vector units count leading zeros, so
/// `d` is converted to float32: its exponent gives the cut, and its mantissa the leading bits.
#[inline(always)]
fn narrow_symbol(d: i32) -> u32 {
    let leading = |magnitude: i32| {
        ((magnitude as f32).to_bits() >> (f32::MANTISSA_DIGITS - LEADING_BITS)) as i32
    };
    // A float32's exponent and top mantissa bits, moved so that 128 gives 128, are the symbol of any
    // magnitude from 128 on. Below that the symbol is the magnitude itself, which is the greater.
    let full = VALUES_PER_CUT as i32;
    let unsigned = (leading(d.abs()) - leading(full) + full).max(d.abs().min(full));
    2 * unsigned as u32 + u32::from(d < 0)
}

/// How many bits were cut from the d that has `symbol`.
fn cut_bits(symbol: u64) -> u64 {
    (symbol / 2 / VALUES_PER_CUT).saturating_sub(1)
}

/// The places whose keys are found together, in vector code, before they are counted one by one.
const BATCH: usize = 512;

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
        let (width, mut keys) = (Dtype::Float(self.format).bytes(), [0; BATCH]);
        for (base, other) in base.chunks(BATCH * width).zip(other.chunks(BATCH * width)) {
            let keys = &mut keys[..base.len() / width];
            find_keys(self.format, base, other, keys);
            for &key in &*keys {
                let (row, symbol) = (&mut self.rows[(key >> SYMBOL_BITS) as usize], key as u16);
                match row.get_mut(usize::from(symbol)) {
                    Some(count) => *count += 1,
                    None => extend_to(row, symbol),
                }
            }
        }
    }

    pub(super) fn into_counts(self) -> DeltaCounts {
        let of_row = |(exponent, row): (u64, Vec<u32>)| {
            (exponent << SYMBOL_BITS..)
                .zip(row.into_iter().map(u64::from))
                .filter(|&(_, count)| count > 0)
        };
        DeltaCounts(Counts::of_weighted((0..).zip(self.rows).flat_map(of_row)))
    }
}

/// Lengthens a `row` for the first count of `symbol`.
#[cold]
fn extend_to(row: &mut Vec<u32>, symbol: u16) {
    row.resize(symbol.into(), 0);
    row.push(1);
}

/// Fills `keys` with the exponent and the symbol of each place of `base` and `other`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn find_keys(format: Format, base: &[u8], other: &[u8], keys: &mut [u32]) {
    match Dtype::Float(format).bytes() {
        1 => narrow_keys::<1>(format, base, other, keys),
        2 => narrow_keys::<2>(format, base, other, keys),
        4 => wide_keys::<4>(format, base, other, keys),
        _ => wide_keys::<8>(format, base, other, keys),
    }
}

/// The keys of codes of `BYTES` each: the exponent field of x, above the [`symbol`] of d.
#[inline(always)]
fn wide_keys<const BYTES: usize>(format: Format, base: &[u8], other: &[u8], keys: &mut [u32]) {
    let (sign_shift, mantissa_bits) = (format.bits() - 1, format.precision() - 1);
    let unsigned = |code: u64| code & ((1 << sign_shift) - 1);
    // To flip all the bits of a magnitude m gives −1 − m.
    let number = |code: u64| unsigned(code) as i64 ^ -((code >> sign_shift & 1) as i64);
    let pairs = base.as_chunks::<BYTES>().0.iter().zip(other.as_chunks::<BYTES>().0);
    for (key, (x, y)) in keys.iter_mut().zip(pairs) {
        let (x, y) = (code_of(x), code_of(y));
        let symbol = symbol(number(y).abs_diff(number(x)), number(y) < number(x));
        *key = ((unsigned(x) >> mantissa_bits) as u32) << SYMBOL_BITS | symbol;
    }
}

/// As [`wide_keys`], in 32 bits, which fill a vector twice as well.
#[inline(always)]
fn narrow_keys<const BYTES: usize>(format: Format, base: &[u8], other: &[u8], keys: &mut [u32]) {
    let (sign_shift, mantissa_bits) = (format.bits() - 1, format.precision() - 1);
    let unsigned = |code: u32| code & ((1 << sign_shift) - 1);
    let number = |code: u32| unsigned(code) as i32 ^ -((code >> sign_shift & 1) as i32);
    let pairs = base.as_chunks::<BYTES>().0.iter().zip(other.as_chunks::<BYTES>().0);
    for (key, (x, y)) in keys.iter_mut().zip(pairs) {
        let (x, y) = (code_of(x) as u32, code_of(y) as u32);
        *key = (unsigned(x) >> mantissa_bits) << SYMBOL_BITS | narrow_symbol(number(y) - number(x));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_symbols_are_those_of_the_definition() {
        for d in -(1 << 16)..=1 << 16 {
            assert_eq!(narrow_symbol(d), symbol(d.unsigned_abs().into(), d < 0), "{d}");
        }
    }
}
