//! Schemes side by side: what each costs, and what it loses.

mod distribution;
mod unscaled;
mod weights;

use fp_schemes::{Scheme, Shape};
use fpformat::Format;
use globset::GlobMatcher;
use quantize::Quantizer;

pub use self::distribution::CompareRecord;
pub use self::weights::{WeightsRecord, WeightsReport};
use crate::Error;
use crate::range::{self, Range, Spacing};
use crate::scan::glob;
use crate::spec::{parse_scheme_with, quoted, usual_schemes};
use crate::sweep::key_of_formats;

/// The most exponent bits that [`Format::finite`] takes.
const MAX_EXPONENT_BITS: u32 = 10;

/// SQNRs this near each other are equal to the accuracy that they have.
pub(crate) const TIE_DB: f64 = 1e-8;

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
    /// The tensors that stay as stored.
    kept: Vec<GlobMatcher>,
    /// What varies among the schemes, if anything does, with its value in each.
    variation: Option<(&'static str, Vec<f64>)>,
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
        Ok(Self { schemes, ..Self::usual() })
    }

    /// Of the usual ten schemes, from bfloat16 to MXFP4. [`parse_schemes`](crate::parse_schemes) gives
    /// other line-ups.
    pub fn usual() -> Self {
        Self { schemes: usual_schemes(), shape: None, kept: Vec::new(), variation: None }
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

    /// Of each of `specs` at every whole precision or exponent width in a range, for weights. `vary` is
    /// `p=LO..HI` or `E=LO..HI`, and each spec has elements such as `ieee:E=8` that may leave that out.
    ///
    /// ```
    /// let comparison = fpentropy::Comparison::varying(&["ieee:E=5"], "p=8..12")?;
    /// assert_eq!(comparison.schemes()[4].element().bits(), 17);
    /// # Ok::<(), fpentropy::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no spec, a spec or the range is not understood, or an end of the range is not allowed.
    pub fn varying(specs: &[impl AsRef<str>], vary: &str) -> Result<Self, Error> {
        let (word, ends) = range::split(vary)?;
        let key = key_of_formats(word).ok_or_else(|| {
            Error::argument(format!("weights have no parameter {}", quoted(word)))
                .with_remedy("vary p or E, as in p=4..12")
        })?;
        let at = |spec: &str, value: f64| parse_scheme_with(spec, key, value);
        let check = |end| specs.iter().try_for_each(|spec| at(spec.as_ref(), end).map(drop));
        let values = Range::new(key, ends, Spacing::Whole, check)?.values(specs.len().max(1))?;
        let schemes =
            specs.iter().flat_map(|spec| values.iter().map(|&value| at(spec.as_ref(), value)));
        let comparison = Self::new(schemes.collect::<Result<_, _>>()?)?;
        Ok(Self { variation: Some((key, values.repeat(specs.len()))), ..comparison })
    }

    /// Leaves as stored the tensors whose whole name matches `pattern`, or one given before. They
    /// still count in the sizes.
    ///
    /// # Errors
    /// If the pattern is not a glob.
    pub fn keep(mut self, pattern: &str) -> Result<Self, Error> {
        self.kept.push(glob(pattern)?);
        Ok(self)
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
