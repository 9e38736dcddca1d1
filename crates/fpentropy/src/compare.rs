//! Schemes side by side: what each costs, and what it loses.

mod distribution;
mod unscaled;
mod weights;

use fp_schemes::{Scheme, Shape};
use fpformat::Format;
use quantize::Quantizer;

pub use self::distribution::CompareRecord;
pub use self::weights::{WeightsRecord, WeightsReport};
use crate::Error;
use crate::spec::usual_schemes;

/// The most exponent bits that [`Format::finite`] takes.
const MAX_EXPONENT_BITS: u32 = 10;

/// SQNRs this near each other are equal to the accuracy that they have.
const TIE_DB: f64 = 1e-8;

/// Some schemes to compare.
///
/// ```
/// let records = fpentropy::Comparison::usual().of_distribution(&"t:nu=5".parse()?, &())?;
/// let nvfp4 = records.iter().find(|record| record.format == "nvfp4").unwrap();
/// assert!(nvfp4.frontier && (nvfp4.sqnr_db.unwrap() - 20.692_916).abs() < 1e-6);
/// # Ok::<(), fpentropy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Comparison {
    schemes: Vec<Scheme>,
    shape: Option<Shape>,
}

impl Comparison {
    /// Of `schemes`, in that order.
    ///
    /// # Errors
    /// If there is none.
    pub fn new(schemes: Vec<Scheme>) -> Result<Self, Error> {
        if schemes.is_empty() {
            return Err(
                Error::argument("a comparison needs a scheme").with_remedy("give at least one")
            );
        }
        Ok(Self { schemes, shape: None })
    }

    /// Of the usual ten schemes, from bfloat16 to MXFP4. [`parse_schemes`](crate::parse_schemes) gives
    /// other line-ups.
    pub fn usual() -> Self {
        Self { schemes: usual_schemes(), shape: None }
    }

    /// Of the integers of `bits` bits, and every split of them into a sign, up to ten exponent bits
    /// and a mantissa. Each is under its best scale.
    ///
    /// # Errors
    /// Unless `bits` is from 2 to 16.
    pub fn of_bits(bits: u32) -> Result<Self, Error> {
        if !(2..=16).contains(&bits) {
            return Err(Self::bad_bits(bits.into()));
        }
        let mut schemes = vec![Scheme::best(Quantizer::integer(bits)?)?];
        for exponent_bits in 1..bits.min(MAX_EXPONENT_BITS + 1) {
            schemes.push(Scheme::best(Format::finite(exponent_bits, bits - exponent_bits)?)?);
        }
        Self::new(schemes)
    }

    pub(crate) fn bad_bits(bits: i64) -> Error {
        Error::argument(format!("bits = {bits} is out of range")).with_remedy("use 2 to 16")
    }

    /// The shape of the tensor that a distribution's draws fill. Without one, blocks and tiles are
    /// whole, and rows and tensors are those of 4096 × 4096.
    #[must_use]
    pub fn shape(self, shape: Shape) -> Self {
        Self { shape: Some(shape), ..self }
    }

    /// The schemes, in order.
    pub fn schemes(&self) -> &[Scheme] {
        &self.schemes
    }
}

/// For each pair of a size and an SQNR, whether no other is as good in both and better in one.
fn frontier(points: &[(f64, Option<f64>)]) -> Vec<bool> {
    let quality = |sqnr_db: Option<f64>| sqnr_db.unwrap_or(f64::NEG_INFINITY);
    let beats = |(size, sqnr_db): (f64, Option<f64>),
                 (other_size, other_db): (f64, Option<f64>)| {
        let is_clearer = quality(sqnr_db) > quality(other_db) + TIE_DB;
        let is_as_clear = quality(sqnr_db) >= quality(other_db) - TIE_DB;
        (size <= other_size && is_clearer) || (size < other_size && is_as_clear)
    };
    points.iter().map(|&point| !points.iter().any(|&other| beats(other, point))).collect()
}
