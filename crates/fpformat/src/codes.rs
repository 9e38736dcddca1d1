//! From a code to its fields and its value, and the finite values in order.

use crate::format::{Format, Specials};

/// The three fields of a code, as stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fields {
    /// Whether the sign bit is set.
    pub negative: bool,
    /// The biased exponent.
    pub exponent: u32,
    /// The p − 1 bits after the implicit one.
    pub mantissa: u64,
}

impl Format {
    /// The fields of `code`. Bits above the format's width are ignored.
    pub const fn fields(self, code: u64) -> Fields {
        let unsigned = code & (self.sign_bit() - 1);
        Fields {
            negative: code & self.sign_bit() != 0,
            exponent: (unsigned >> (self.precision - 1)) as u32,
            mantissa: unsigned & (self.codes_per_binade() - 1),
        }
    }

    /// The value of `code`. Bits above the format's width are ignored.
    ///
    /// The result is exact, except that the irrational values of E = 0 are rounded.
    pub fn decode(self, code: u64) -> f64 {
        let negative = self.fields(code).negative;
        let unsigned = code & (self.sign_bit() - 1);
        let magnitude = if unsigned > self.largest_code() {
            let infinite = self.has_infinity() && unsigned == self.largest_code() + 1;
            if infinite { f64::INFINITY } else { f64::NAN }
        } else if negative && unsigned == 0 && self.has_one_zero() {
            f64::NAN
        } else {
            self.magnitude(unsigned)
        };
        if negative { -magnitude } else { magnitude }
    }

    /// How many codes are finite. −0 and +0 count as two.
    pub const fn value_count(self) -> u64 {
        2 * (self.largest_code() + 1) - self.has_one_zero() as u64
    }

    /// The finite value at `index` in increasing order, with −0 before +0.
    pub fn value(self, index: u64) -> Option<f64> {
        let negatives = self.value_count() / 2;
        if index < negatives {
            Some(-self.magnitude(self.largest_code() - index))
        } else {
            (index < self.value_count()).then(|| self.magnitude(index - negatives))
        }
    }

    pub(crate) const fn has_one_zero(self) -> bool {
        matches!(self.specials, Specials::UnsignedZero | Specials::P3109)
    }

    /// The quiet NaN with the given sign bit.
    pub(crate) fn nan_code(self, sign: u64) -> Option<u64> {
        self.has_nan().then(|| match self.specials {
            Specials::Ieee => sign | (self.largest_code() + 1 + self.codes_per_binade() / 2),
            Specials::TopNan => sign | (self.largest_code() + 1),
            _ => self.sign_bit(),
        })
    }
}
