//! What one look at each value tells: its moments, its special values and its precision.

use fpformat::Format;
use multiversion::multiversion;

use crate::Counts;
use crate::moments::{Moments, unit_near};

/// Independent sums, enough of them that the compiler vectorises their loop and does not unroll it.
const LANES: usize = 128;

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
                let digits = x.to_bits() & ((1 << 52) - 1) | u64::from(x.is_normal()) << 52;
                survey.precision =
                    survey.precision.max(digits.ilog2() + 1 - digits.trailing_zeros());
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

/// Defines the survey of a piece in vector code. It gives `None` unless there are
/// values and all are zero or normal.
macro_rules! ordinary {
    ($name:ident, $float:ty, $word:ty) => {
        #[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
        fn $name(bytes: &[u8]) -> Option<Survey> {
            const SIGN: $word = 1 << (<$word>::BITS - 1);
            const LEAST: $word = <$float>::MIN_POSITIVE.to_bits();
            let elements = bytes.as_chunks().0;
            let codes = elements.iter().map(|&element| <$word>::from_ne_bytes(element));
            let (mut most, mut least, mut used): ($word, $word, $word) = (0, SIGN, 0);
            for size in codes.clone().map(|code| code & !SIGN) {
                (most, least, used) = (most.max(size), least.min(size), used | size);
            }
            let (mut small, mut zeros, mut negative_zeros): ($word, $word, $word) = (0, 0, 0);
            if least < LEAST {
                for code in codes {
                    small += <$word>::from(code & !SIGN < LEAST);
                    zeros += <$word>::from(code & !SIGN == 0);
                    negative_zeros += <$word>::from(code == SIGN);
                }
            }
            let largest = f64::from(<$float>::from_bits(most));
            (largest.is_finite() && small == zeros).then_some(())?;

            // Sums about the first value do not cancel when the deviation is small beside the mean.
            let unit = if <$word>::BITS == 64 { unit_near(largest, 0) } else { 1.0 };
            let value = |element| f64::from(<$float>::from_ne_bytes(element)) * unit;
            let pivot = value(*elements.first()?);
            let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
            let (groups, rest) = elements.as_chunks::<{ 8 * LANES }>();
            for group in groups {
                for k in 0..LANES {
                    for row in 0..8 {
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
            let [shift, square] = [sums, squares].map(|sum| sum.iter().sum::<f64>() / count as f64);
            let deviation = (square - shift * shift).max(0.0).sqrt() / unit;
            let digits = <$float>::MANTISSA_DIGITS - (used | LEAST).trailing_zeros();
            Some(Survey {
                moments: Moments { count, mean: (pivot + shift) / unit, deviation, largest },
                zeros: zeros.into(),
                negative_zeros: negative_zeros.into(),
                precision: if most == 0 { 0 } else { digits },
                ..Survey::default()
            })
        }
    };
}

ordinary!(ordinary_f32, f32, u32);
ordinary!(ordinary_f64, f64, u64);
