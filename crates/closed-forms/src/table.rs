//! The scalar rows of Table I and the appendix's uniform on (a, b), in nats.
//!
//! As printed, the gamma, beta and t rows are differences of terms that grow like α ln α. Here
//! Stirling's leading terms are cancelled on paper, which leaves `ln_gamma_peak` and
//! `digamma_gap`, so that a shape of 1e9 loses no digits.

use std::f64::consts::{EULER_GAMMA, FRAC_PI_2, LN_2};

use fp_distributions::{Family, Wide};
use fp_numerics::special::{LN_SQRT_2PI, digamma_gap, ln_gamma_peak, stirling_error};

/// ψ(½).
const DIGAMMA_HALF: f64 = -EULER_GAMMA - 2.0 * LN_2;

/// A family's row, with any location set to zero.
pub(crate) struct Row {
    /// h(X) − E ln|X|.
    pub(crate) float_entropy: f64,
    /// E ln|X|.
    pub(crate) mean_log: f64,
    /// Whether the location was not zero.
    pub(crate) shifted: bool,
}

impl Row {
    pub(crate) const STANDARD_NORMAL: Self =
        Self::new(LN_SQRT_2PI + 0.5 * (1.0 + EULER_GAMMA + LN_2), -0.5 * (EULER_GAMMA + LN_2));

    const fn new(float_entropy: f64, mean_log: f64) -> Self {
        Self { float_entropy, mean_log, shifted: false }
    }

    /// The row of `factor` times the variable. By Theorem 3, only E ln|X| changes.
    pub(crate) fn scaled(self, factor: Wide) -> Self {
        Self { mean_log: self.mean_log + factor.ln(), ..self }
    }

    fn placed(self, location: f64, scale: f64) -> Self {
        Self { mean_log: self.mean_log + scale.ln(), shifted: location != 0.0, ..self }
    }
}

pub(crate) fn row(family: Family) -> Option<Row> {
    Some(match family {
        Family::Normal { mu, sigma } => Row::STANDARD_NORMAL.placed(mu, sigma),
        Family::Uniform { a, b } => uniform(a, b),
        Family::Gamma { shape, scale } => gamma(shape).placed(0.0, scale),
        Family::Laplace { mu, b } => Row::new(1.0 + LN_2 + EULER_GAMMA, -EULER_GAMMA).placed(mu, b),
        Family::Logistic { mu, s } => {
            let mean_log = FRAC_PI_2.ln() - EULER_GAMMA;
            Row::new(2.0 - mean_log, mean_log).placed(mu, s)
        }
        Family::Weibull { shape, scale } => {
            Row::new(1.0 + EULER_GAMMA - shape.ln(), -EULER_GAMMA / shape).placed(0.0, scale)
        }
        Family::LogNormal { mu, sigma } => Row::new(sigma.ln() + LN_SQRT_2PI + 0.5, mu),
        Family::Pareto { alpha, xm } => Row::new(1.0 - alpha.ln(), alpha.recip()).placed(0.0, xm),
        Family::Beta { alpha, beta: b } => beta(alpha, b),
        Family::StudentT { nu, mu, scale } => student(nu).placed(mu, scale),
        _ => return None,
    })
}

fn uniform(a: f64, b: f64) -> Row {
    let (near, far) = if a.abs() <= b.abs() { (a, b) } else { (b, a) };
    let ratio = near / far;
    let length = Wide::from(far) - near.into();
    let width = (length / far.into()).to_f64();
    let ln_ratio = if width < 0.5 { (-width).ln_1p() } else { ratio.abs().ln() };
    let float_entropy =
        width.ln() + 1.0 + if ratio == 0.0 { 0.0 } else { ratio * ln_ratio / width };
    Row::new(float_entropy, length.ln() - float_entropy)
}

fn gamma(shape: f64) -> Row {
    let gap = digamma_gap(shape);
    Row::new(shape * gap - ln_gamma_peak(shape), shape.ln() - gap)
}

fn beta(alpha: f64, beta: f64) -> Row {
    // ln x − ψ(x + 1). The poles 1/x that it leaves out would cancel at small shapes.
    let gap =
        |x: f64| if x < 1.0 { x.ln() - xsf::digamma(x + 1.0) } else { digamma_gap(x) - x.recip() };
    let sum = alpha + beta;
    let ln_peak = ln_gamma_peak(alpha) + ln_gamma_peak(beta) - ln_gamma_peak(sum);
    let gaps = alpha * gap(alpha) + (beta - 1.0) * gap(beta) - (sum - 1.0) * gap(sum);
    Row::new(
        gaps - ln_peak - (alpha / beta).ln_1p() + 1.0 - alpha / (beta * sum),
        gap(sum) - gap(alpha) - (beta / alpha).ln_1p() - beta / (alpha * sum),
    )
}

fn student(nu: f64) -> Row {
    let (a, b) = (0.5 * nu, 0.5 * nu + 0.5);
    let stirling = stirling_error(a) - stirling_error(b) - ln_gamma_peak(0.5);
    let gaps = a * digamma_gap(a) - b * digamma_gap(b);
    Row::new(
        stirling + gaps + 0.5 * (nu.recip().ln_1p() - LN_2 - DIGAMMA_HALF),
        0.5 * (LN_2 + DIGAMMA_HALF + digamma_gap(a)),
    )
}
