//! The exact entropy H (Theorem 4) and the first approximation H̃.

use std::f64::consts::{LN_2, LOG2_E};

use fp_distributions::internal::Measure;
use fp_distributions::{Distribution, Point};

use crate::summand::{Bin, Sum, Summand};
use crate::tails::{Interval, TailSymbol};
use crate::{Error, Quantizer};

/// A density known no better than this gives no answer.
const WORST_ACCURACY: f64 = 1e-4;

/// log₂ of the most bins that plain enumeration visits.
const LOG_ENUMERATION_LIMIT: u32 = 32;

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

/// −p ln p.
#[inline]
pub(crate) fn surprise(mass: f64) -> f64 {
    if mass > 0.0 { -mass * mass.ln() } else { 0.0 }
}

/// −p ln p and p ln Δ.
pub(crate) struct Surprise {
    pub(crate) accuracy: f64,
}

impl Summand<2> for Surprise {
    #[inline]
    fn terms(&self, bin: &Bin) -> Result<[f64; 2], Error> {
        Ok([surprise(bin.mass), bin.mass * bin.ln_width])
    }

    #[inline]
    fn allowance(&self, mass: f64, _sums: &[f64; 2]) -> [f64; 2] {
        // The second sum is the mass times a constant, and the mass has its own test.
        [(10.0 * self.accuracy).max(2e-12) * mass + 1e-14, f64::INFINITY]
    }

    fn movable(&self) -> f64 {
        1e-16
    }
}

/// What one pass over the bins gives, in nats.
pub(crate) struct Tally {
    pub(crate) granular: f64,
    pub(crate) clipping: f64,
    pub(crate) error: f64,
    /// Σ p ln Δ over U.
    pub(crate) ln_width: f64,
    pub(crate) inside: f64,
    pub(crate) outside: f64,
}

impl Tally {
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
        let tally = self.region().map(|_| self.tally(&Measure::new(distribution))).transpose()?;
        Ok(tally.map_or(0.0, |tally| tally.exact()))
    }

    /// [`Self::entropy`] of a distribution that is already prepared.
    #[doc(hidden)]
    pub fn entropy_of(&self, measure: &Measure) -> Result<Entropy, Error> {
        let Some(region) = self.region() else { return Ok(Entropy::SINGLE_LEVEL) };
        let tally = self.tally(measure)?;
        let underflow = self.underflow_region().map(|[low, high]| measure.mass_between(low, high));
        Ok(Entropy {
            exact: tally.exact(),
            error_estimate: bits(tally.error),
            granular: Some(bits(tally.granular)),
            clipping_term: Some(bits(tally.clipping)),
            binned: Some(bits(binned(measure, region, &tally)?)),
            underflow_probability: underflow,
            overflow_probability: Some(tally.outside.min(1.0)),
        })
    }

    /// H in bits, by visiting every bin of each run that holds any mass: the baseline for
    /// [`Self::entropy`], and a check on it.
    ///
    /// # Errors
    /// If there are more than 2³² levels, or the distribution gives NaN.
    pub fn entropy_by_enumeration(&self, distribution: &dyn Distribution) -> Result<f64, Error> {
        use rayon::prelude::*;
        const CHUNK: u64 = 1 << 12;
        if self.level_count() > 1 << LOG_ENUMERATION_LIMIT {
            let (log_limit, remedy) = (LOG_ENUMERATION_LIMIT, "use the fast sum");
            return Err(Error::TooLarge { log_limit, unit: "bins", remedy });
        }
        if self.region().is_none() {
            return Ok(0.0);
        }
        let measure = Measure::new(distribution);
        let of_run = |index: usize| {
            let run = self.run(index);
            let edge = |bin: u64| measure.edge(run.edge(bin.min(run.count)));
            if measure.mass_if_below(&edge(0), &edge(run.count), 1e-20).is_some() {
                return 0.0;
            }
            let of_chunk = |chunk: u64| {
                let mut low = edge(chunk * CHUNK);
                let highs = (chunk * CHUNK + 1..=run.count).take(CHUNK as usize).map(edge);
                let masses =
                    highs.map(|high| measure.mass(&std::mem::replace(&mut low, high), &high));
                masses.map(|mass| if mass.is_nan() { mass } else { surprise(mass) }).sum()
            };
            let chunks: Vec<f64> =
                (0..run.count.div_ceil(CHUNK)).into_par_iter().map(of_chunk).collect();
            chunks.iter().sum()
        };
        let runs: Vec<f64> = (0..self.run_count()).into_par_iter().map(of_run).collect();
        let total = runs.iter().sum::<f64>() + self.clipping(&measure).0;
        if total.is_finite() { Ok(bits(total).max(0.0)) } else { Err(Error::Inaccurate) }
    }

    /// S = [−m, m], with m the smallest normal value.
    #[doc(hidden)]
    pub fn underflow_region(&self) -> Option<[Point; 2]> {
        use fp_distributions::internal::Double;
        let format = self.format()?;
        let least = match format.exponent_bits() {
            0 => Point::from_double(Double::SQRT_2, 0),
            _ => format.smallest_normal().into(),
        };
        Some([-least, least])
    }

    pub(crate) fn tally(&self, measure: &Measure) -> Result<Tally, Error> {
        let accuracy = measure.accuracy();
        let sum = self.sum(measure, &Surprise { accuracy })?;
        let (clipping, outside) = self.clipping(measure);
        let [granular, ln_width] = sum.values;
        let error = self.error_of(&sum, outside, accuracy)? + accuracy * (granular + clipping);
        Ok(Tally { granular, clipping, error, ln_width, inside: sum.mass, outside })
    }

    /// The error in the first of `sum`'s values, an entropy, given the mass `outside` U.
    pub(crate) fn error_of<const K: usize>(
        &self,
        sum: &Sum<K>,
        outside: f64,
        accuracy: f64,
    ) -> Result<f64, Error> {
        let unaccounted = (sum.mass + outside - 1.0).abs();
        let trusted = accuracy <= WORST_ACCURACY && unaccounted <= 100.0 * accuracy + sum.skipped;
        if !(trusted && sum.values[0].is_finite()) {
            return Err(Error::Inaccurate);
        }
        // A stray mass adds most when it is spread evenly over all the bins.
        let stray = unaccounted + sum.skipped;
        let spread = surprise(stray) + stray * (self.level_count() as f64).ln();
        Ok(sum.errors[0] + spread + 2.0 * accuracy)
    }

    /// c in nats, and the mass outside U.
    pub(crate) fn clipping(&self, measure: &Measure) -> (f64, f64) {
        let mass = |[low, high]: Interval| measure.mass_between(low, high);
        let terms = self.tail_symbols().map(|symbol| {
            let outside = match symbol {
                TailSymbol::Clipped { tail, .. } | TailSymbol::Own(tail) => mass(tail),
                TailSymbol::Shared([lower, upper]) => mass(lower) + mass(upper),
            };
            let inside = match symbol {
                TailSymbol::Clipped { bin, .. } if outside > 0.0 => mass(bin),
                _ => 0.0,
            };
            let gain = if inside > outside {
                -outside * (inside + outside).ln() - inside * (outside / inside).ln_1p()
            } else {
                surprise(inside + outside) - surprise(inside)
            };
            (gain, outside)
        });
        terms.fold((0.0, 0.0), |total, term| (total.0 + term.0, total.1 + term.1))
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
fn binned(measure: &Measure, [low, high]: Interval, tally: &Tally) -> Result<f64, Error> {
    if let Some(differential) = measure.distribution.entropy_between(low, high) {
        return Ok(differential - tally.ln_width);
    }
    if tally.inside == 0.0 {
        return Ok(0.0);
    }
    // In a unit near the usual width, neither integral is large and they do not cancel.
    let unit = (tally.ln_width / tally.inside * LOG2_E).round();
    let (_, [ln_density]) = measure.integrate(low, high, |x| [x.ln_density(unit as i64)])?;
    Ok(-ln_density - (tally.ln_width - tally.inside * unit * LN_2))
}
