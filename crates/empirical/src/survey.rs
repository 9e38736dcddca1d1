//! What one look at each value tells: its moments, its special values and its precision.

use fpformat::Format;
use multiversion::multiversion;

use crate::Counts;
use crate::moments::{Moments, unit_near};

/// Independent sums, enough of them that the compiler vectorises their loop and does not unroll it.
const LANES: usize = 128;

/// How many values a lane adds between loading its sums and storing them.
const ROWS: usize = 8;

/// The surveys of pieces merge into that of the tensor.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Survey {
    /// Of the finite values.
    pub(crate) moments: Moments,
    pub(crate) zeros: u64,
    pub(crate) negative_zeros: u64,
    pub(crate) nans: u64,
    pub(crate) infinities: u64,
    /// The most significand bits that a finite value uses.
    pub(crate) precision: u32,
}

impl Survey {
    pub(crate) fn of_counts(counts: &Counts, decode: impl Fn(u64) -> f64) -> Self {
        let values: Vec<_> = counts.iter().map(|(code, count)| (decode(code), count)).collect();
        Self::of_weighted(values.iter().copied())
    }

    fn of_weighted(values: impl Iterator<Item = (f64, u64)> + Clone) -> Self {
        let moments = Moments::of_weighted(values.clone().filter(|(x, _)| x.is_finite()));
        let mut survey = Self { moments, ..Self::default() };
        for (x, count) in values {
            if x.is_nan() {
                survey.nans += count;
            } else if x.is_infinite() {
                survey.infinities += count;
            } else if x == 0.0 {
                survey.zeros += count;
                survey.negative_zeros += if x.is_sign_negative() { count } else { 0 };
            } else {
                survey.precision = survey.precision.max(significant_bits(x));
            }
        }
        survey
    }

    /// Of a piece of float32 or float64 codes.
    pub(crate) fn of_piece(format: Format, bytes: &[u8]) -> Self {
        if format == Format::FLOAT32 {
            let values = bytes.as_chunks().0.iter().map(|&x| (f32::from_ne_bytes(x).into(), 1));
            ordinary_f32(bytes).unwrap_or_else(|| Self::of_weighted(values))
        } else {
            let values = bytes.as_chunks().0.iter().map(|&x| (f64::from_ne_bytes(x), 1));
            ordinary_f64(bytes).unwrap_or_else(|| Self::of_weighted(values))
        }
    }

    /// The counts of +0 and −0.
    pub(crate) fn signed_zeros(&self) -> [u64; 2] {
        [self.zeros - self.negative_zeros, self.negative_zeros]
    }

    /// Whether the tensor has subnormals, given the counts of its codes in `format`, each without
    /// its lowest `dropped` bits.
    pub(crate) fn has_subnormals(&self, codes: &Counts, format: Format, dropped: u32) -> bool {
        let lowest = codes.iter().filter(|&(code, _)| format.fields(code << dropped).exponent == 0);
        lowest.map(|(_, count)| count).sum::<u64>() != self.zeros
    }

    pub(crate) fn merge(self, other: Self) -> Self {
        Self {
            moments: self.moments.merge(other.moments),
            zeros: self.zeros + other.zeros,
            negative_zeros: self.negative_zeros + other.negative_zeros,
            nans: self.nans + other.nans,
            infinities: self.infinities + other.infinities,
            precision: self.precision.max(other.precision),
        }
    }
}

/// The bits from the first set one of the significand to the last. `x` is finite and not zero.
fn significant_bits(x: f64) -> u32 {
    let significand = x.to_bits() & ((1 << 52) - 1) | u64::from(x.is_normal()) << 52;
    significand.ilog2() + 1 - significand.trailing_zeros()
}

/// Defines the survey of a piece in vector code. It gives `None` unless there are values and all
/// are zero or normal.
macro_rules! ordinary {
    ($name:ident, $float:ty, $word:ty) => {
        #[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
        fn $name(bytes: &[u8]) -> Option<Survey> {
            const SIGN: $word = 1 << (<$word>::BITS - 1);
            const MIN_NORMAL: $word = <$float>::MIN_POSITIVE.to_bits();
            let elements = bytes.as_chunks().0;
            let codes = elements.iter().map(|&element| <$word>::from_ne_bytes(element));

            // Without their signs, codes are in the order of their magnitudes, with NaNs last.
            let (mut max, mut min, mut used_bits): ($word, $word, $word) = (0, SIGN, 0);
            for magnitude in codes.clone().map(|code| code & !SIGN) {
                (max, min) = (max.max(magnitude), min.min(magnitude));
                used_bits |= magnitude;
            }
            let (mut below_normal, mut zeros, mut negative_zeros): ($word, $word, $word) =
                (0, 0, 0);
            if min < MIN_NORMAL {
                for code in codes {
                    below_normal += <$word>::from(code & !SIGN < MIN_NORMAL);
                    zeros += <$word>::from(code & !SIGN == 0);
                    negative_zeros += <$word>::from(code == SIGN);
                }
            }
            let absmax = f64::from(<$float>::from_bits(max));
            if !absmax.is_finite() || below_normal != zeros {
                return None;
            }
            // The bit of the smallest normal number stands where the hidden bit would.
            let unused_bits = (used_bits | MIN_NORMAL).trailing_zeros();
            let precision = if max == 0 { 0 } else { <$float>::MANTISSA_DIGITS - unused_bits };

            // Squares of float64 values could overflow or underflow unless they are scaled.
            let unit = if <$word>::BITS == 64 { unit_near(absmax, 0) } else { 1.0 };
            let value = |element| f64::from(<$float>::from_ne_bytes(element)) * unit;
            // Sums about the first value do not cancel when the deviation is small beside the mean.
            let pivot = value(*elements.first()?);
            let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
            let (groups, rest) = elements.as_chunks::<{ ROWS * LANES }>();
            for group in groups {
                for k in 0..LANES {
                    for row in 0..ROWS {
                        let offset = value(group[row * LANES + k]) - pivot;
                        (sums[k], squares[k]) = (sums[k] + offset, squares[k] + offset * offset);
                    }
                }
            }
            for (k, offset) in rest.iter().map(|&element| value(element) - pivot).enumerate() {
                sums[k % LANES] += offset;
                squares[k % LANES] += offset * offset;
            }
            let count = elements.len() as u64;
            // Var X = E(X − pivot)² − (E X − pivot)²
            let [shift, square] = [sums, squares].map(|sum| sum.iter().sum::<f64>() / count as f64);
            let deviation = (square - shift * shift).max(0.0).sqrt() / unit;
            Some(Survey {
                moments: Moments { count, mean: (pivot + shift) / unit, deviation, absmax },
                zeros: zeros.into(),
                negative_zeros: negative_zeros.into(),
                precision,
                ..Survey::default()
            })
        }
    };
}

ordinary!(ordinary_f32, f32, u32);
ordinary!(ordinary_f64, f64, u64);
