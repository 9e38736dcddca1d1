//! The entropy and the squared error of a distribution with point masses.

use fp_distributions::{Measure, Mixed, Point, Wide};

use crate::entropy::{Clipping, bits};
use crate::masses::Masses;
use crate::summation::{Surprise, surprise};
use crate::{Distortion, Entropy, Error, Quantizer};

/// With no density, the only errors are the roundings of the weights and of their sums: as many as
/// the families allow for.
pub(crate) const ACCURACY_OF_WEIGHTS: f64 = 2e-14;

impl Quantizer {
    /// [`Self::entropy`] of a distribution that may have point masses. Each joins the symbol that
    /// [`Self::round`] gives it, ties included. H̃ needs a density, so `binned` is `None`.
    ///
    /// ```
    /// use quantize::fp_distributions::{Mixed, Normal};
    /// use quantize::{Quantizer, fpformat::Format};
    ///
    /// let relu = Mixed::from_density(Box::new(Normal::new(0.0, 1.0)?)).clipped(0.0, f64::INFINITY)?;
    /// let entropy = Quantizer::float(Format::BFLOAT16).mixed_entropy(&relu)?;
    /// assert!((entropy.exact - 5.732_212_736_210).abs() < 1e-11);
    /// # Ok::<(), quantize::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::entropy`].
    pub fn mixed_entropy(&self, mixed: &Mixed) -> Result<Entropy, Error> {
        if self.level_count() == 1 {
            return Ok(Entropy::SINGLE_LEVEL);
        }
        let masses = Masses::new(self, mixed);
        let accuracy = masses.measure.as_ref().map_or(ACCURACY_OF_WEIGHTS, Measure::accuracy);
        let mut sum = self.sum_masses(&masses, &Surprise { accuracy })?;
        sum.values[0] += surprise(masses.lone_zero);
        sum.mass += masses.lone_zero;

        let symbols = self.tail_symbols().map(|symbol| masses.of_tail_symbol(&symbol));
        let Clipping { entropy: clipping, outside } = Clipping::from_symbols(symbols);
        let exact = (sum.values[0] + clipping).max(0.0);
        let underflow = self.underflow_ends().map(|ends @ [_, least]| {
            let small = mixed.points().iter().filter(|(at, _)| Point::from(at.abs()) < least);
            small.fold(masses.of_density(ends), |total, (_, mass)| total + mass.to_f64()).min(1.0)
        });
        Ok(Entropy {
            exact: bits(exact),
            error_estimate: bits(self.error_of(&sum, outside, accuracy)? + accuracy * exact),
            granular: Some(bits(sum.values[0])),
            clipping_term: Some(bits(clipping)),
            binned: None,
            underflow_probability: underflow,
            overflow_probability: Some(outside.min(1.0)),
        })
    }

    /// [`Self::distortion`] of a distribution that may have point masses.
    ///
    /// # Errors
    /// As [`Self::distortion`].
    pub fn mixed_distortion(&self, mixed: &Mixed) -> Result<Distortion, Error> {
        let signal = mixed.mean_square()?;
        if !signal.is_finite() {
            return Ok(Distortion::new(signal, signal));
        }
        // Unlike the entropy, the error is linear in the masses, so points and density do not interact.
        let mut noise = match mixed.density() {
            Some((density, mass)) => self.squared_error(&Measure::new(density))? * mass,
            None => Wide::ZERO,
        };
        for &(at, mass) in mixed.points() {
            let level = match self.level_count() {
                1 => self.level(0).map(Point::from),
                _ => self.bin_of(at).map(|bin| self.level_of(bin)),
            };
            let Some(level) = level else {
                return Ok(Distortion::new(signal, f64::INFINITY.into()));
            };
            let error = Point::from(at) - level;
            noise = noise + mass * error * error;
        }
        Ok(Distortion::new(signal, noise))
    }
}
