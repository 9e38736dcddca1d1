//! The entropies of a float's sign, exponent and mantissa fields, each taken alone.

use std::collections::BTreeMap;

use fp_distributions::{Distribution, Measure, Mixed, Wide};
use fpformat::{Bins, Format, Overflow};

use crate::entropy::bits;
use crate::mixed::ACCURACY_OF_WEIGHTS;
use crate::summation::{Folded, NEGLIGIBLE_PIECE, Sum, sum_surprise_of, surprise};
use crate::tails::TailSymbol;
use crate::{Error, Quantizer};

/// The entropy of each field of the stored code, in bits. Their sum is at least the entropy of the
/// whole code, which it equals only if the fields are independent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FieldEntropies {
    /// The entropy of the sign bit.
    pub sign: f64,
    /// The entropy of the biased exponent.
    pub exponent: f64,
    /// The entropy of the p − 1 bits after the implicit one.
    pub mantissa: f64,
    /// An estimate, on the high side, of the numerical error in each.
    pub error_estimate: f64,
}

impl Quantizer {
    /// The entropy of each field of the code that `distribution` is rounded to. `None` unless this
    /// is a float format.
    ///
    /// ```
    /// use quantize::{Quantizer, fp_distributions::Normal, fpformat::Format};
    ///
    /// let weights = Normal::new(0.0, 0.02)?;
    /// let fields = Quantizer::float(Format::BFLOAT16).field_entropies(&weights)?.unwrap();
    /// assert!((fields.exponent - 2.545).abs() < 1e-3);
    /// # Ok::<(), quantize::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::entropy`].
    pub fn field_entropies(
        &self,
        distribution: &dyn Distribution,
    ) -> Result<Option<FieldEntropies>, Error> {
        self.fields_of(Some((distribution, 1.0)), &[])
    }

    /// [`Self::field_entropies`] of a distribution that may have point masses.
    ///
    /// # Errors
    /// As [`Self::entropy`].
    pub fn mixed_field_entropies(&self, mixed: &Mixed) -> Result<Option<FieldEntropies>, Error> {
        let density = mixed.density().map(|(density, weight)| (density, weight.to_f64()));
        self.fields_of(density, mixed.points())
    }

    /// The `density` and each of the `points` come with their masses.
    fn fields_of(
        &self,
        density: Option<(&dyn Distribution, f64)>,
        points: &[(f64, Wide)],
    ) -> Result<Option<FieldEntropies>, Error> {
        let Some((format, bins)) = self.format().zip(self.bins()) else { return Ok(None) };
        let density = density.map(|(density, weight)| (Measure::new(density), weight));
        let mut masses = FieldMasses::new(format);
        for &(at, mass) in points {
            // Adding zero turns −0 into 0.
            let code = format.encode(at + 0.0, self.rounding(), self.overflow());
            masses.add_code(code.ok_or(Error::Inaccurate)?, mass.to_f64());
        }
        let (mantissa, accuracy) = match &density {
            Some((measure, weight)) => {
                (self.add_density(bins, measure, *weight, &mut masses)?, measure.accuracy())
            }
            None => (sum_surprise_of(masses.mantissas.values().copied())?, ACCURACY_OF_WEIGHTS),
        };
        // The sign and the exponent have the masses of whole runs, which are known no worse than
        // those of their bins. So one estimate, from the largest entropy, covers all three.
        let [sign, exponent] = [&masses.signs, &masses.exponents].map(entropy_of_masses);
        let (sign, exponent) = (sign?, exponent?);
        let largest = mantissa.values[0].max(sign).max(exponent);
        let error = self.error_of(&mantissa, 0.0, accuracy)?;
        let within = |nats: f64, width: u32| bits(nats).clamp(0.0, width.into());
        Ok(Some(FieldEntropies {
            sign: within(sign, 1),
            exponent: within(exponent, format.exponent_bits()),
            mantissa: within(mantissa.values[0], format.precision() - 1),
            error_estimate: bits(error + accuracy * largest),
        }))
    }

    /// Adds `weight` times a density to `masses`, and sums −q ln q over the mantissas.
    fn add_density(
        &self,
        bins: &Bins,
        measure: &Measure,
        weight: f64,
        masses: &mut FieldMasses,
    ) -> Result<Sum<1>, Error> {
        let (format, mut folded) = (masses.format, Folded::new(measure, weight));
        let (mut low, mut skipped) = (measure.edge(self.start_of_run(0)), 0.0);
        for (index, code) in (0..).map_while(|index| Some((index, bins.code_of_run(index)?))) {
            let high = measure.edge(self.start_of_run(index + 1));
            if let Some(bound) = measure.mass_if_below(&low, &high, NEGLIGIBLE_PIECE) {
                skipped += bound;
            } else {
                let (run, mass) = (self.run(index), weight * measure.mass(&low, &high));
                if run.count() == 1 {
                    masses.add_code(code, mass);
                } else {
                    // The codes of a run differ only in their mantissas.
                    masses.add_sign_and_exponent(code, mass);
                    let fields = format.fields(code);
                    folded.add_run(run, fields.mantissa, fields.negative);
                }
            }
            low = high;
        }
        for symbol in self.tail_symbols() {
            let overflow = match symbol {
                TailSymbol::Clipped { .. } => Overflow::Saturate,
                TailSymbol::Own(_) | TailSymbol::Shared(_) => Overflow::NonFinite,
            };
            for &[low, high] in symbol.tails() {
                let infinity = if low.is_finite() { f64::INFINITY } else { f64::NEG_INFINITY };
                let code = format.encode(infinity, self.rounding(), overflow);
                masses.add_code(
                    code.ok_or(Error::Inaccurate)?,
                    weight * measure.mass_between(low, high),
                );
            }
        }

        let sum = folded.sum_surprise(format.precision() - 1, &masses.mantissas)?;
        Ok(Sum { skipped: sum.skipped + skipped, ..sum })
    }
}

/// The chance of each value of each field.
struct FieldMasses {
    format: Format,
    signs: BTreeMap<u32, f64>,
    exponents: BTreeMap<u32, f64>,
    /// Only what single codes have. Longer runs are too many bins to list.
    mantissas: BTreeMap<u64, f64>,
}

impl FieldMasses {
    fn new(format: Format) -> Self {
        Self {
            format,
            signs: BTreeMap::new(),
            exponents: BTreeMap::new(),
            mantissas: BTreeMap::new(),
        }
    }

    fn add_sign_and_exponent(&mut self, code: u64, mass: f64) {
        let fields = self.format.fields(code);
        *self.signs.entry(fields.negative.into()).or_default() += mass;
        *self.exponents.entry(fields.exponent).or_default() += mass;
    }

    fn add_code(&mut self, code: u64, mass: f64) {
        if mass != 0.0 {
            self.add_sign_and_exponent(code, mass);
            *self.mantissas.entry(self.format.fields(code).mantissa).or_default() += mass;
        }
    }
}

/// In nats. Dividing by the total makes the entropy of a field with one value exactly zero.
fn entropy_of_masses(masses: &BTreeMap<u32, f64>) -> Result<f64, Error> {
    let total: f64 = masses.values().sum();
    let entropy = masses.values().map(|mass| surprise(mass / total)).sum();
    if total.is_finite() { Ok(entropy) } else { Err(Error::Inaccurate) }
}
