//! Bounds on the entropy of a Gaussian vector, from sums in one dimension.
//!
//! Below: quantizing cannot raise the total correlation C, so H ≥ Σ Hⱼ − C. Also H ≥ max Hⱼ.
//!
//! Above: cutting bins finer can only raise H. With all cells bounded H = h − Σ E log Δⱼ + D, and
//! the log-Sobolev inequality on a box gives, in nats, D ≤ Σⱼ E[Δⱼ²·(∂ⱼ ln f)²] / 2π². Also H ≤ Σ Hⱼ.

use std::f64::consts::{LOG2_E, PI};

use fp_distributions::{Edge, GaussianVector, Measure, Normal, Point, Wide};
use fp_numerics::special::LN_SQRT_2PI;
use quantize::{Entropy, Error, Quantizer};
use rayon::prelude::*;

use crate::marginals::for_each_deviation;

/// The error in one component's share of the upper end: some tens of roundings of its 55 bits.
const ROUNDING: f64 = 2e-13;

/// Two numbers between which an entropy is proven to lie, in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Enclosure {
    /// H is at least this.
    pub lower: f64,
    /// H is at most this.
    pub upper: f64,
}

impl Enclosure {
    /// The enclosure for `vector`, in any dimension. Numerical errors have been added to its width.
    ///
    /// ```
    /// use kl_bounds::quantize::{Quantizer, fp_distributions::GaussianVector, fpformat::Format};
    ///
    /// let vector = GaussianVector::autoregressive(1000, 0.9, 1.0)?;
    /// let enclosure = kl_bounds::Enclosure::of(&Quantizer::float(Format::BFLOAT16), &vector)?;
    /// assert!(enclosure.upper - enclosure.lower < 0.03);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Quantizer::entropy`] for a component.
    pub fn of(quantizer: &Quantizer, vector: &GaussianVector) -> Result<Self, Error> {
        let parts = vector.independent_parts();
        let each = parts.par_iter().map(|part| {
            let marginals = for_each_deviation(part, |normal| quantizer.entropy(normal))?;
            Ok(Bracket::new(quantizer, part, &marginals)?.enclosure)
        });
        Ok(Self::sum(each.collect::<Result<Vec<_>, Error>>()?))
    }

    pub(crate) fn around(value: f64, error: f64) -> Self {
        Self { lower: (value - error).max(0.0), upper: value + error }
    }

    /// For independent parts.
    pub(crate) fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let add = |a: Self, b: Self| Self { lower: a.lower + b.lower, upper: a.upper + b.upper };
        parts.into_iter().fold(Self { lower: 0.0, upper: 0.0 }, add)
    }
}

/// The enclosure of a vector that has no independent parts but itself.
pub(crate) struct Bracket {
    pub(crate) enclosure: Enclosure,
    /// Σ Hⱼ − C.
    pub(crate) uncoupled: f64,
}

impl Bracket {
    /// `entropies` are those of its components.
    pub(crate) fn new(
        quantizer: &Quantizer,
        vector: &GaussianVector,
        entropies: &[Entropy],
    ) -> Result<Self, Error> {
        let apart = careful_sum(entropies.iter().map(|entropy| entropy.exact));
        let apart_error: f64 = entropies.iter().map(|entropy| entropy.error_estimate).sum();
        let greatest = entropies
            .iter()
            .map(|entropy| entropy.exact - entropy.error_estimate)
            .fold(0.0, f64::max);

        let (shared, ratios) =
            (-0.5 * vector.ln_correlation_determinant() * LOG2_E, vector.variance_ratios());
        // A rounding of each correlation moves ln det by about as much times the inverse's entry.
        let shared_error = 4.0
            * f64::EPSILON
            * (shared + ratios.iter().sum::<f64>() * (ratios.len() as f64).sqrt());

        let shares = vector
            .deviations()
            .par_iter()
            .zip(&ratios)
            .map(|(&sigma, &ratio)| upper_share(quantizer, sigma, ratio));
        let refined =
            careful_sum(shares.collect::<Result<Vec<_>, _>>()?.into_iter()) * LOG2_E - shared;
        let refined_error = shared_error + ROUNDING * ratios.len() as f64;
        let enclosure = Enclosure {
            lower: (apart - shared - apart_error - shared_error).max(greatest),
            upper: (refined + refined_error).min(apart + apart_error),
        };
        Ok(Self { enclosure, uncoupled: apart - shared })
    }
}

/// Thousands of plain additions would cost three digits.
fn careful_sum(terms: impl Iterator<Item = f64>) -> f64 {
    terms.fold(fp_numerics::Double::from(0.0), |sum, term| sum + term.into()).high()
}

/// h(Xⱼ) − E ln Δ + E[Δ²·(∂ⱼ ln f)²] / 2π² in nats, once each run and each tail is cut into the
/// cells that make this least. `ratio` is σⱼ²·Θⱼⱼ.
fn upper_share(quantizer: &Quantizer, sigma: f64, ratio: f64) -> Result<f64, Error> {
    let normal = Normal::new(0.0, sigma)?;
    let measure = Measure::new(&normal);
    // In units of σ, E[(∂ⱼ ln f)² | Xⱼ = z] = ratio − 1 + z².
    let cost = |low: &Edge, high: &Edge, width: Wide| {
        let mass = measure.mass(low, high);
        if mass == 0.0 {
            return 0.0;
        }
        let [from, to] = [low, high].map(|edge| z_times_density(*edge.at(), sigma));
        let mean_square_slope = ratio - 1.0 + (1.0 + (from - to) / mass).max(0.0);
        mass * cost_of_cells((width / sigma.into()).ln(), mean_square_slope.max(f64::EPSILON))
    };
    let endless = Wide::from(f64::INFINITY);
    let (mut low, mut terms) = (measure.edge(f64::NEG_INFINITY.into()), vec![0.5 + LN_SQRT_2PI]);
    let start = quantizer.granular_ends().map(|[start, _]| (start, endless));
    let runs = quantizer.runs().map(|run| (run.edge(run.count()), run.width()));
    for (end, width) in start.into_iter().chain(runs).chain([(f64::INFINITY.into(), endless)]) {
        let high = measure.edge(end);
        terms.push(cost(&low, &high, width));
        low = high;
    }
    Ok(careful_sum(terms.into_iter()))
}

/// z·φ(z) at z = `x`/`sigma`.
fn z_times_density(x: Point, sigma: f64) -> f64 {
    // Past 40 deviations φ is zero in binary64.
    let z = (x.to_wide() / sigma.into()).to_f64().clamp(-40.0, 40.0);
    z * (-0.5 * z * z - LN_SQRT_2PI).exp()
}

/// The least of −ln δ + δ²·`mean_square_slope`/2π² over the widths δ that divide a bin evenly.
fn cost_of_cells(ln_width: f64, mean_square_slope: f64) -> f64 {
    let ln_best = PI.ln() - 0.5 * mean_square_slope.ln();
    let cost = |ln_cell: f64| -ln_cell + 0.5 * (2.0 * (ln_cell - ln_best)).exp();
    let parts = (ln_width - ln_best).exp();
    // Past 2⁵³ parts, the best width is met to rounding error.
    if parts > 2.0 / f64::EPSILON {
        return cost(ln_best);
    }
    let [fewer, more] =
        [parts.floor(), parts.ceil()].map(|parts| cost(ln_width - parts.max(1.0).ln()));
    fewer.min(more)
}
