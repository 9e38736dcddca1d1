//! Fits the normal, Laplace, logistic and Student t families to a tensor, by maximum likelihood.
//!
//! Values are merged into bins that are narrow against both their spread and their distance from
//! the median, which leaves a few thousand points and changes no estimate in its fourth digit.

use std::f64::consts::LN_2;

use fp_distributions::{Distribution, Family, Laplace, Logistic, Normal, StudentT};
use fp_numerics::search::maximize;
use fp_numerics::special::LN_SQRT_2PI;
use quantize::Quantizer;

use crate::moments::Moments;

/// Bins are evenly spaced in asinh z: 1/128 wide near the median, and 1/128 of |z| in the tails.
const BINS_PER_UNIT: f64 = 128.0;

/// The range of a Student t's degrees of freedom, ν. Below it, the fit can collapse onto one
/// repeated value.
const NU_RANGE: [f64; 2] = [0.5, 1000.0];

/// The search for ν starts at e² ≈ 7, and ends when it knows ln ν, and so ν, to four digits.
const FIRST_LN_NU: f64 = 2.0;
const LN_NU_TOLERANCE: f64 = 1e-4;

/// No t is tried if one value, an atom, holds this share of the elements. Past a share of ν/(ν + 1),
/// a third at the least ν, the likelihood grows without bound as the scale shrinks.
const MAX_ATOM_SHARE: f64 = 0.2;

/// The iteration of a fit ends at a step of this share of the scale. It converges only linearly, so
/// the step must be well below the four digits that the bins keep.
const CONVERGED_STEP: f64 = 1e-7;

/// Bounds the time of a fit that does not settle. The estimate is then scored as it stands.
const MAX_ITERATIONS: usize = 200;

/// The likeliest of the normal, Laplace, logistic and Student t distributions for a tensor.
///
/// A t is never less likely than a normal, so it pays ½ ln n for its third parameter, as in BIC.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The family, with its maximum-likelihood parameters.
    pub family: Family,
    /// Its exact entropy in the format that the values use.
    pub entropy: f64,
}

/// The values x as z = (x − median) / unit, merged into bins.
struct Bins {
    median: f64,
    unit: f64,
    /// The mean z of each bin, with its share of the elements.
    means: Vec<(f64, f64)>,
}

/// A location and a scale in terms of z, and the mean log-likelihood there.
#[derive(Clone, Copy)]
struct Estimate {
    location: f64,
    scale: f64,
    score: f64,
}

/// What the weighted sum of squares is divided by to give the next squared scale.
#[derive(Clone, Copy)]
enum Divisor {
    /// The plain maximum-likelihood step.
    One,
    /// A t's weights average 1 at the maximum, so this has the same limit, and converges sooner.
    MeanWeight,
}

impl Fit {
    /// The best fit to finite `values`, each paired with its weight. `draws` is the number of
    /// independent draws behind them: the n of the t's penalty. `None` if no family can be fitted.
    pub(crate) fn of(
        mut values: Vec<(f64, f64)>,
        draws: f64,
        moments: Moments,
        quantizer: &Quantizer,
    ) -> Option<Self> {
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = values.iter().map(|&(_, weight)| weight).sum();
        let bins = Bins::new(&values, total, moments.deviation);

        let mut candidates = Vec::new();
        let normal = Normal::new(moments.mean, moments.deviation);
        candidates.extend(candidate(bins.normal().score, normal.ok()));

        let laplace = bins.laplace();
        let (mu, b) = bins.location_and_scale(laplace);
        candidates.extend(candidate(laplace.score, Laplace::new(mu, b).ok()));

        let logistic = bins.logistic();
        let (mu, s) = bins.location_and_scale(logistic);
        candidates.extend(candidate(logistic.score, Logistic::new(mu, s).ok()));

        let has_atom = values.iter().any(|&(_, weight)| weight >= MAX_ATOM_SHARE * total);
        if !has_atom {
            let (nu, student) = bins.student();
            let (mu, scale) = bins.location_and_scale(student);
            let score = student.score - 0.5 * draws.ln() / draws;
            candidates.extend(candidate(score, StudentT::new(nu, mu, scale).ok()));
        }

        let (_, best) = candidates.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Self { family: best.family()?, entropy: quantizer.exact_entropy(&*best).ok()? })
    }
}

/// A distribution with its score, unless its fit broke down.
fn candidate(
    score: f64,
    distribution: Option<impl Distribution + 'static>,
) -> Option<(f64, Box<dyn Distribution>)> {
    if !score.is_finite() {
        return None;
    }
    Some((score, Box::new(distribution?)))
}

/// The least of the sorted `values` at which the weights add up to `target`.
fn quantile(values: &[(f64, f64)], target: f64) -> f64 {
    let mut sum = 0.0;
    for &(x, weight) in values {
        sum += weight;
        if sum >= target {
            return x;
        }
    }
    f64::NAN
}

impl Bins {
    /// For sorted `values` whose weights add up to `total`. The unit is half the distance between
    /// the quartiles, which outliers do not move, or `deviation` if they coincide.
    fn new(values: &[(f64, f64)], total: f64, deviation: f64) -> Self {
        let [low, median, high] = [0.25, 0.5, 0.75].map(|share| quantile(values, share * total));
        let unit = if high > low { 0.5 * high - 0.5 * low } else { deviation };
        let with_bin = |&(x, weight): &(f64, f64)| {
            let z = (x - median) / unit;
            ((z.asinh() * BINS_PER_UNIT).floor(), z, weight / total)
        };
        let binned: Vec<_> = values.iter().map(with_bin).collect();
        let means = binned.chunk_by(|a, b| a.0 == b.0).map(|bin| {
            let bin_share: f64 = bin.iter().map(|&(_, _, share)| share).sum();
            let moment: f64 = bin.iter().map(|&(_, z, share)| z * share).sum();
            (moment / bin_share, bin_share)
        });
        Self { median, unit, means: means.collect() }
    }

    /// The location and the scale in terms of x.
    fn location_and_scale(&self, estimate: Estimate) -> (f64, f64) {
        (self.median + estimate.location * self.unit, estimate.scale * self.unit)
    }

    /// The mean of `f`(z) over the elements.
    fn mean(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.means.iter().map(|&(z, share)| share * f(z)).sum()
    }

    /// The likeliest normal distribution, for which all weights are 1.
    fn normal(&self) -> Estimate {
        self.reweighted(|u| -0.5 * u * u - LN_SQRT_2PI, |_| 1.0, Divisor::One, None)
    }

    /// The likeliest Laplace is at the median, with b = E|z| and a mean log-likelihood of −1 − ln 2b.
    fn laplace(&self) -> Estimate {
        let scale = self.mean(f64::abs);
        Estimate { location: 0.0, scale, score: -1.0 - LN_2 - scale.ln() }
    }

    /// The likeliest logistic distribution.
    fn logistic(&self) -> Estimate {
        let ln_density = |u: f64| -u.abs() - 2.0 * (-u.abs()).exp().ln_1p();
        let weight = |u: f64| if u == 0.0 { 0.5 } else { (0.5 * u).tanh() / u };
        self.reweighted(ln_density, weight, Divisor::One, None)
    }

    /// The likeliest Student t: its ν, and its location and scale, which are fitted for each ν tried.
    fn student(&self) -> (f64, Estimate) {
        // Each ν starts from the estimate for the one before.
        let mut last = None;
        let mut at = |ln_nu: f64| {
            let nu = ln_nu.exp();
            let ln_peak =
                StudentT::new(nu, 0.0, 1.0).map_or(f64::NAN, |t| t.ln_density(0.0.into(), 0));
            let ln_density = |u: f64| ln_peak - 0.5 * (nu + 1.0) * (u * u / nu).ln_1p();
            let weight = |u: f64| (nu + 1.0) / (nu + u * u);
            let estimate = self.reweighted(ln_density, weight, Divisor::MeanWeight, last);
            last = Some(estimate);
            estimate
        };
        let start = (FIRST_LN_NU, at(FIRST_LN_NU).score);
        let (ln_nu, _) =
            maximize(|ln_nu| at(ln_nu).score, NU_RANGE.map(f64::ln), start, LN_NU_TOLERANCE);
        (ln_nu.exp(), at(ln_nu))
    }

    /// Maximum likelihood by iteratively reweighted least squares. For u = (z − location) / scale
    /// and the weight w(u) = −(ln f)′(u) / u, the maximum is where E wu = 0 and E wu² = 1.
    fn reweighted(
        &self,
        ln_density: impl Fn(f64) -> f64,
        weight: impl Fn(f64) -> f64,
        divisor: Divisor,
        start: Option<Estimate>,
    ) -> Estimate {
        let (mut location, mut scale) = start.map_or((0.0, 1.0), |e| (e.location, e.scale));
        for _ in 0..MAX_ITERATIONS {
            let (mut mean_w, mut mean_wu, mut mean_wuu) = (0.0, 0.0, 0.0);
            for &(z, share) in &self.means {
                let u = (z - location) / scale;
                let w = share * weight(u);
                mean_w += w;
                mean_wu += w * u;
                mean_wuu += w * u * u;
            }
            let shift = mean_wu / mean_w;
            let squares = mean_wuu - mean_wu * shift;
            let growth = match divisor {
                Divisor::One => squares.sqrt(),
                Divisor::MeanWeight => (squares / mean_w).sqrt(),
            };
            (location, scale) = (location + shift * scale, growth * scale);
            if shift.abs() + (growth - 1.0).abs() < CONVERGED_STEP {
                break;
            }
        }
        let score = self.mean(|z| ln_density((z - location) / scale)) - scale.ln();
        Estimate { location, scale, score }
    }
}
