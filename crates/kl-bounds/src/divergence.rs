//! D(f‖g) with its bounds, and the order among them.

#[cfg(test)]
mod tests;

use std::f64::consts::LOG2_E;

use quantize::{Error, Quantizer};

use crate::superlevel::Bounds;

/// Two sums that are each within the accuracy promised may cross by this share: half of 1e-6.
const RELATIVE_CROSSING: f64 = 5e-7;

/// They may also cross by this many times the density's own error, for each unit of mass. A level
/// ln R carries that error times the size of ln f, which is below a thousand.
const DENSITY_ERRORS: f64 = 1e3;

/// D(f‖g) between a density and its average over each bin, with its bounds, in bits.
///
/// Always `lower` ≤ `kl` ≤ `upper` ≤ `one_peak`, and `upper` ≤ `feasibility`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// D, computed in each bin from the density ratio.
    pub kl: f64,
    /// The lower bound of Theorem 1.
    pub lower: f64,
    /// The upper bound of Theorem 1.
    pub upper: f64,
    /// The bound of Remark 1, with w the measure of {R ≥ 1}. Infinite at a pole.
    pub one_peak: f64,
    /// The bound from Proposition 1. Infinite at a pole.
    pub feasibility: f64,
    /// Kostina's bound from Table II. `None` except on a grid with no jump inside a bin, and
    /// infinite where the slope of ln f is unbounded.
    pub kostina: Option<f64>,
}

impl Divergence {
    /// From sampled means, which noise may have put out of order.
    pub(crate) fn from_samples(terms: Terms) -> Self {
        let raw = RawDivergence::new(terms, false, 0.0, 0.0).values;
        raw.with_kl(raw.kl.max(0.0))
    }

    /// With `kl` for D, and each bound that it crosses moved onto it.
    pub(crate) fn with_kl(self, kl: f64) -> Self {
        let upper = self.upper.max(kl);
        Self {
            kl,
            lower: self.lower.min(kl),
            upper,
            one_peak: self.one_peak.max(upper),
            feasibility: self.feasibility.max(upper),
            ..self
        }
    }
}

/// D, lower, upper, one-peak and feasibility, in nats.
pub(crate) type Terms = [f64; 5];

pub(crate) fn terms(mass: f64, divergence: f64, bounds: &Bounds) -> Terms {
    [divergence, bounds.lower, bounds.upper, bounds.one_peak, bounds.feasibility].map(|x| mass * x)
}

/// Whether D is promised to a relative accuracy, and not only an absolute one.
pub(crate) fn is_coarse(quantizer: &Quantizer) -> bool {
    quantizer.format().is_none_or(|format| format.precision() <= 11)
}

/// D and its bounds as they were summed. Where a bound is attained, rounding may have crossed it.
pub(crate) struct RawDivergence {
    values: Divergence,
    /// How far they may cross because of the density's error.
    slack: f64,
}

impl RawDivergence {
    /// From the `terms` of bins that hold `mass` of a density with the relative `accuracy`.
    pub(crate) fn new(terms: Terms, has_pole: bool, accuracy: f64, mass: f64) -> Self {
        let [kl, lower, upper, one_peak, feasibility] = terms.map(|nats| nats * LOG2_E);
        let [one_peak, feasibility] =
            if has_pole { [f64::INFINITY; 2] } else { [one_peak, feasibility] };
        let values = Divergence { kl, lower, upper, one_peak, feasibility, kostina: None };
        Self { values, slack: DENSITY_ERRORS * accuracy * mass }
    }

    pub(crate) fn with_kostina(mut self, bits: Option<f64>) -> Self {
        self.values.kostina = bits;
        self
    }

    /// Theorem 1, Remark 1 and Proposition 1, each as its lesser and its greater side.
    fn inequalities(&self) -> [(f64, f64); 4] {
        let Divergence { kl, lower, upper, one_peak, feasibility, .. } = self.values;
        [(lower, kl), (kl, upper), (upper, one_peak), (upper, feasibility)]
    }

    /// Moves each crossed bound onto what it bounds. More than rounding is a fault, and an error.
    pub(crate) fn in_order(self) -> Result<Divergence, Error> {
        let holds =
            |(less, more): (f64, f64)| less <= more * (1.0 + RELATIVE_CROSSING) + self.slack;
        if !self.inequalities().into_iter().all(holds) {
            return Err(Error::Inaccurate);
        }
        Ok(self.values.with_kl(self.values.kl))
    }
}
