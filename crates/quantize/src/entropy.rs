//! The exact entropy H (Theorem 4) and the first approximation H̃.

use std::f64::consts::{LN_2, LOG2_E};

use fp_distributions::{Distribution, Measure};

use crate::summation::{OverflowSymbol, Sum, surprise};
use crate::tails::Interval;
use crate::{Error, Quantizer};

/// A density known no better than this gives no answer: the entropy would have three digits.
const WORST_ACCURACY: f64 = 1e-4;

/// The masses may miss 1 by this many times the density's accuracy, as their errors add up over
/// the segments. Beyond that the density and its distribution function disagree.
const MASS_ERRORS: f64 = 100.0;

/// The entropy of a quantized variable, in bits, and what goes with it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entropy {
    /// H, the entropy of the stored symbol, tails included.
    pub exact: f64,
    /// An estimate, on the high side, of the numerical error in `exact`.
    pub error_estimate: f64,
    /// H_U: −Σ p log p with the outer bins cut at the edge of U. A single level has no U.
    pub granular: Option<f64>,
    /// c = H − H_U, computed from the tails alone.
    pub clipping_term: Option<f64>,
    /// H̃ = −∫ f log(fΔ) over U.
    pub binned: Option<f64>,
    /// The chance of a magnitude below the smallest normal value. Float formats only.
    pub underflow_probability: Option<f64>,
    /// The chance of a value outside U.
    pub overflow_probability: Option<f64>,
}

/// What the mass outside U does to the entropy.
pub(crate) struct Clipping {
    /// c, in nats.
    pub(crate) entropy: f64,
    pub(crate) outside: f64,
}

/// What one pass over the bins gives, in nats.
pub(crate) struct EntropySums {
    pub(crate) granular: f64,
    pub(crate) clipping: f64,
    pub(crate) error: f64,
    /// Σ p ln Δ over U.
    pub(crate) ln_width: f64,
    pub(crate) inside: f64,
    pub(crate) outside: f64,
}

impl EntropySums {
    /// H in bits.
    fn exact(&self) -> f64 {
        bits(self.granular + self.clipping).max(0.0)
    }
}

impl Quantizer {
    /// The entropy of `distribution` once quantized.
    ///
    /// # Errors
    /// If the sum cannot be had to the accuracy of the density.
    pub fn entropy(&self, distribution: &dyn Distribution) -> Result<Entropy, Error> {
        self.entropy_of(&Measure::new(distribution))
    }

    /// H alone, which costs less than all of [`Self::entropy`].
    ///
    /// # Errors
    /// As [`Self::entropy`].
    pub fn exact_entropy(&self, distribution: &dyn Distribution) -> Result<f64, Error> {
        let sums = self
            .granular_ends()
            .map(|_| self.entropy_sums(&Measure::new(distribution)))
            .transpose()?;
        Ok(sums.map_or(0.0, |sums| sums.exact()))
    }

    /// [`Self::entropy`] of a distribution that is already prepared.
    ///
    /// # Errors
    /// As [`Self::entropy`].
    pub fn entropy_of(&self, measure: &Measure) -> Result<Entropy, Error> {
        let Some(region) = self.granular_ends() else { return Ok(Entropy::SINGLE_LEVEL) };
        let sums = self.entropy_sums(measure)?;
        let underflow = self.underflow_ends().map(|[low, high]| measure.mass_between(low, high));
        Ok(Entropy {
            exact: sums.exact(),
            error_estimate: bits(sums.error),
            granular: Some(bits(sums.granular)),
            clipping_term: Some(bits(sums.clipping)),
            binned: Some(bits(binned(measure, region, &sums)?)),
            underflow_probability: underflow,
            overflow_probability: Some(sums.outside.min(1.0)),
        })
    }

    pub(crate) fn entropy_sums(&self, measure: &Measure) -> Result<EntropySums, Error> {
        let accuracy = measure.accuracy();
        let sum = self.sum_surprise(measure)?;
        let Clipping { entropy: clipping, outside } = self.clipping(measure);
        let [granular, ln_width] = sum.values;
        let error = self.error_of(&sum, outside, accuracy)? + accuracy * (granular + clipping);
        Ok(EntropySums { granular, clipping, error, ln_width, inside: sum.mass, outside })
    }

    /// The error in the first of `sum`'s values, an entropy, given the mass `outside` U.
    pub(crate) fn error_of<const K: usize>(
        &self,
        sum: &Sum<K>,
        outside: f64,
        accuracy: f64,
    ) -> Result<f64, Error> {
        let unaccounted = (sum.mass + outside - 1.0).abs();
        let trusted =
            accuracy <= WORST_ACCURACY && unaccounted <= MASS_ERRORS * accuracy + sum.skipped;
        if !(trusted && sum.values[0].is_finite()) {
            return Err(Error::Inaccurate);
        }
        // A stray mass adds most when it is spread evenly over all the bins.
        let stray = unaccounted + sum.skipped;
        let spread = surprise(stray) + stray * (self.level_count() as f64).ln();
        // A relative error δ in the masses also moves each ln p by δ. Twice that is allowed.
        Ok(sum.errors[0] + spread + 2.0 * accuracy)
    }

    pub(crate) fn clipping(&self, measure: &Measure) -> Clipping {
        Clipping::from_symbols(self.overflow_symbols(measure))
    }
}

impl Clipping {
    pub(crate) fn from_symbols(symbols: impl Iterator<Item = OverflowSymbol>) -> Self {
        let mut total = Self { entropy: 0.0, outside: 0.0 };
        for OverflowSymbol { inside, outside } in symbols {
            // The surprise of the whole symbol less that of its bin, without cancellation.
            total.entropy += if inside > outside {
                -outside * (inside + outside).ln() - inside * (outside / inside).ln_1p()
            } else {
                surprise(inside + outside) - surprise(inside)
            };
            total.outside += outside;
        }
        total
    }
}

impl Entropy {
    pub(crate) const SINGLE_LEVEL: Self = Self {
        exact: 0.0,
        error_estimate: 0.0,
        granular: None,
        clipping_term: None,
        binned: None,
        underflow_probability: None,
        overflow_probability: None,
    };
}

/// Adding zero turns −0 into 0.
pub(crate) fn bits(nats: f64) -> f64 {
    nats * LOG2_E + 0.0
}

/// H̃ in nats.
fn binned(measure: &Measure, [low, high]: Interval, sums: &EntropySums) -> Result<f64, Error> {
    if let Some(differential) = measure.distribution().entropy_between(low, high) {
        return Ok(differential - sums.ln_width);
    }
    if sums.inside == 0.0 {
        return Ok(0.0);
    }
    // In a unit near the usual width, neither integral is large and they do not cancel.
    let unit = (sums.ln_width / sums.inside * LOG2_E).round();
    let [ln_density] = measure.integrate(low, high, |x| [x.ln_density(unit as i64)])?.values;
    Ok(-ln_density - (sums.ln_width - sums.inside * unit * LN_2))
}
