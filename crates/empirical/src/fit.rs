//! The likeliest of four location-scale families.
//!
//! Values are merged into bins that are narrow against both their spread and their distance from
//! the median, which leaves a few thousand points and changes no estimate in its fourth digit.

use std::f64::consts::LN_2;

use fp_distributions::{Distribution, Family, Laplace, Logistic, Normal, StudentT};
use fp_numerics::search::maximize;
use fp_numerics::special::LN_SQRT_2PI;
use quantize::Quantizer;

use crate::moments::Moments;

const BINS_PER_UNIT: f64 = 128.0;

/// The range of ν. Below it, a Student t can collapse onto one repeated value.
const NU: [f64; 2] = [0.5, 1000.0];

/// One value that holds this share of the elements would make even that range collapse.
const ATOM: f64 = 0.2;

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

/// Standardised places, each with its share of the elements.
struct Points(Vec<(f64, f64)>);

/// A location, a scale and the mean log-likelihood.
#[derive(Clone, Copy)]
struct Estimate {
    location: f64,
    scale: f64,
    score: f64,
}

impl Fit {
    /// For finite `values` with their weights, which stand for `size` independent draws.
    pub(crate) fn of(
        mut values: Vec<(f64, f64)>,
        size: f64,
        moments: Moments,
        quantizer: &Quantizer,
    ) -> Option<Self> {
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = values.iter().map(|value| value.1).sum();
        let [low, median, high] = [0.25, 0.5, 0.75].map(|share| quantile(&values, share * total));
        let unit = if high > low { 0.5 * high - 0.5 * low } else { moments.deviation };
        let bin = |x: f64| (x.asinh() * BINS_PER_UNIT).floor();
        let standard = values.iter().map(|&(x, weight)| ((x - median) / unit, weight / total));
        let standard: Vec<_> = standard.map(|(z, share)| (bin(z), z, share)).collect();
        let merged = standard.chunk_by(|a, b| a.0 == b.0).map(|bin| {
            let share: f64 = bin.iter().map(|point| point.2).sum();
            (bin.iter().map(|point| point.1 * point.2).sum::<f64>() / share, share)
        });
        let points = Points(merged.collect());

        let normal = points.reweighted(|_| 1.0, false, |z| -0.5 * z * z - LN_SQRT_2PI, None);
        let spread = points.mean(f64::abs);
        let laplace = Estimate { location: 0.0, scale: spread, score: -1.0 - LN_2 - spread.ln() };
        let logistic = points.reweighted(
            |z| if z == 0.0 { 0.5 } else { (0.5 * z).tanh() / z },
            false,
            |z| -z.abs() - 2.0 * (-z.abs()).exp().ln_1p(),
            None,
        );
        let has_atom = values.iter().any(|value| value.1 >= ATOM * total);
        let student = (!has_atom).then(|| points.student());

        let place = |estimate: Estimate| (median + estimate.location * unit, estimate.scale * unit);
        let boxed = |d: Result<_, _>| -> Option<Box<dyn Distribution>> { d.ok() };
        let [(mu, b), (centre, s)] = [laplace, logistic].map(place);
        let candidates = [
            (
                normal.score,
                boxed(Normal::new(moments.mean, moments.deviation).map(|d| Box::new(d) as _)),
            ),
            (laplace.score, boxed(Laplace::new(mu, b).map(|d| Box::new(d) as _))),
            (logistic.score, boxed(Logistic::new(centre, s).map(|d| Box::new(d) as _))),
            student.map_or((f64::NAN, None), |(nu, estimate)| {
                let (mu, scale) = place(estimate);
                let score = estimate.score - 0.5 * size.ln() / size;
                (score, boxed(StudentT::new(nu, mu, scale).map(|d| Box::new(d) as _)))
            }),
        ];
        let usable = candidates.into_iter().filter(|(score, d)| score.is_finite() && d.is_some());
        let best = usable.max_by(|a, b| a.0.total_cmp(&b.0))?.1?;
        Some(Self { family: best.family()?, entropy: quantizer.exact_entropy(&*best).ok()? })
    }
}

/// The least of the sorted `values` at which the running weight reaches `weight`.
fn quantile(values: &[(f64, f64)], weight: f64) -> f64 {
    let mut sum = 0.0;
    let reached = values.iter().find(|value| {
        sum += value.1;
        sum >= weight
    });
    reached.map_or(f64::NAN, |value| value.0)
}

impl Points {
    fn mean(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().map(|&(x, share)| share * f(x)).sum()
    }

    /// Maximum likelihood by iteratively reweighted least squares, where `weight` is −(ln f)′/z.
    /// The weights of a t average 1 at the answer, and making them do so speeds it up.
    fn reweighted(
        &self,
        weight: impl Fn(f64) -> f64,
        normalise: bool,
        ln_density: impl Fn(f64) -> f64,
        start: Option<Estimate>,
    ) -> Estimate {
        let (mut location, mut scale) = start.map_or((0.0, 1.0), |e| (e.location, e.scale));
        for _ in 0..200 {
            let [total, first, second] = self.0.iter().fold([0.0; 3], |sums, &(x, share)| {
                let z = (x - location) / scale;
                let w = share * weight(z);
                [sums[0] + w, sums[1] + w * z, sums[2] + w * z * z]
            });
            let shift = first / total;
            let growth = ((second - first * shift) / if normalise { total } else { 1.0 }).sqrt();
            (location, scale) = (location + shift * scale, growth * scale);
            if shift.abs() + (growth - 1.0).abs() < 1e-7 {
                break;
            }
        }
        let score = self.mean(|x| ln_density((x - location) / scale)) - scale.ln();
        Estimate { location, scale, score }
    }

    /// ν, by maximising the profile likelihood, and the estimate there.
    fn student(&self) -> (f64, Estimate) {
        let mut last = None;
        let mut at = |ln_nu: f64| {
            let nu = ln_nu.exp();
            let ln_peak =
                StudentT::new(nu, 0.0, 1.0).map_or(f64::NAN, |t| t.ln_density(0.0.into(), 0));
            let ln_density = |z: f64| ln_peak - 0.5 * (nu + 1.0) * (z * z / nu).ln_1p();
            *last.insert(self.reweighted(|z| (nu + 1.0) / (nu + z * z), true, ln_density, last))
        };
        let start = (2.0, at(2.0).score);
        let (ln_nu, _) = maximize(|ln_nu| at(ln_nu).score, NU.map(f64::ln), start, 1e-4);
        (ln_nu.exp(), at(ln_nu))
    }
}
