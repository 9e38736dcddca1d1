//! Densities and distribution functions, as a textbook gives them.

use std::fmt;

use rug::float::Special;
use rug::ops::Pow;

use super::mixture::{self, Part};
use super::special::{beta_below, gamma_below, ln_beta};
use super::{Real, pi, real};

/// A family with its parameters, in the order of its spec.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Family {
    Normal(f64, f64),
    Uniform(f64, f64),
    Gamma(f64, f64),
    ChiSquared(f64),
    Laplace(f64, f64),
    Logistic(f64, f64),
    Weibull(f64, f64),
    LogNormal(f64, f64),
    Pareto(f64, f64),
    Beta(f64, f64),
    Student(f64, f64, f64),
    /// An even mixture of the uniform on (a, b) and its mirror image, for 0 < a.
    TwoBlocks(f64, f64),
    GeneralizedNormal(f64, f64, f64),
    Cauchy(f64, f64),
    Exponential(f64),
    /// A gamma with this shape and a scale of 1, shifted.
    ShiftedGamma(f64, f64),
    /// N(0, 1) between two places.
    TruncatedNormal(f64, f64),
    /// N(0, 1), of which this share is widened by this factor.
    Contaminated(f64, f64),
    /// Stands for the parts of [`Law::mixture`].
    Mixture,
}

use Family::*;

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Normal(mu, sigma) => write!(f, "normal:mu={mu:?},sigma={sigma:?}"),
            Uniform(a, b) => write!(f, "uniform:a={a:?},b={b:?}"),
            Gamma(shape, scale) => write!(f, "gamma:shape={shape:?},scale={scale:?}"),
            ChiSquared(k) => write!(f, "chi2:k={k:?}"),
            Laplace(mu, b) => write!(f, "laplace:mu={mu:?},b={b:?}"),
            Logistic(mu, s) => write!(f, "logistic:mu={mu:?},s={s:?}"),
            Weibull(shape, scale) => write!(f, "weibull:shape={shape:?},scale={scale:?}"),
            LogNormal(mu, sigma) => write!(f, "lognormal:mu={mu:?},sigma={sigma:?}"),
            Pareto(alpha, xm) => write!(f, "pareto:alpha={alpha:?},xm={xm:?}"),
            Beta(alpha, beta) => write!(f, "beta:alpha={alpha:?},beta={beta:?}"),
            Student(nu, mu, scale) => write!(f, "t:nu={nu:?},mu={mu:?},scale={scale:?}"),
            Mixture => f.write_str("a mixture"),
            TwoBlocks(a, b) => write!(f, "uniform on ±({a}, {b})"),
            GeneralizedNormal(shape, mu, scale) => {
                write!(f, "gennorm:shape={shape:?},mu={mu:?},scale={scale:?}")
            }
            Cauchy(mu, scale) => write!(f, "cauchy:mu={mu:?},scale={scale:?}"),
            Exponential(scale) => write!(f, "exponential:scale={scale:?}"),
            ShiftedGamma(shape, shift) => write!(f, "gamma:shape={shape:?},shift={shift:?}"),
            TruncatedNormal(min, max) => write!(f, "normal:min={min:?},max={max:?}"),
            Contaminated(share, sigma) => {
                write!(f, "{:?}*normal+{share:?}*normal:sigma={sigma:?}", 1.0 - share)
            }
        }
    }
}

/// A family, ready to be evaluated. Arguments may have more precision than results.
pub(crate) struct Law {
    pub(super) family: Family,
    /// ln Γ or ln B of the shapes.
    pub(super) ln_constant: Real,
    /// In order: zero, the ends of the support, the centre, and every kink and peak.
    pub(crate) corners: Vec<Real>,
    /// Empty but for a mixture.
    pub(super) parts: Vec<Part>,
}

fn standard(x: &Real, location: f64, scale: f64) -> Real {
    real(x - location) / scale
}

fn normal_below(z: Real) -> Real {
    if *z.as_abs() < 4 {
        return (-z / real(2).sqrt()).erfc() / 2;
    }
    // MPFR's erfc takes milliseconds far out.
    let inside = gamma_below(&real(0.5), &(z.clone().square() / 2), &pi().sqrt().ln());
    (inside.copysign(&z) + 1) / 2
}

/// The mass of N(0, 1) between two places, with all its digits in the upper tail.
fn normal_between(low: f64, high: &Real) -> Real {
    ((real(low) / real(2).sqrt()).erfc() - (real(high) / real(2).sqrt()).erfc()) / 2u32
}

impl Law {
    pub(crate) fn new(family: Family) -> Self {
        let family = match family {
            ChiSquared(k) => Gamma(k / 2.0, 2.0),
            Cauchy(mu, scale) => Student(1.0, mu, scale),
            Exponential(scale) => Gamma(1.0, scale),
            _ => family,
        };
        let ln_constant = match family {
            Gamma(shape, _) | ShiftedGamma(shape, _) => real(shape).ln_gamma(),
            GeneralizedNormal(shape, ..) => real(shape).recip().ln_gamma(),
            Beta(a, b) => ln_beta(&real(a), &real(b)),
            Student(nu, ..) => ln_beta(&real(nu / 2.0), &real(0.5)),
            _ => (pi() * 2u32).ln() / 2,
        };
        let mut corners = match family {
            Normal(mu, _) | Laplace(mu, _) | Logistic(mu, _) | Student(_, mu, _) => vec![real(mu)],
            Uniform(a, b) | TruncatedNormal(a, b) => vec![real(a), real(b)],
            GeneralizedNormal(_, mu, _) | Cauchy(mu, _) => vec![real(mu)],
            ShiftedGamma(shape, shift) => vec![real(shift), real(shift) + (shape - 1.0).abs()],
            Exponential(_) | Contaminated(..) | Mixture => Vec::new(),
            Gamma(a, scale) => vec![(if a > 1.0 { real(a) - 1 } else { real(1) }) * scale],
            Weibull(k, scale) if k > 1.0 => vec![((-real(k).recip()).ln_1p() / k).exp() * scale],
            Weibull(_, place) | Pareto(_, place) | ChiSquared(place) => vec![real(place)],
            LogNormal(mu, sigma) => vec![real(mu).exp(), (mu - real(sigma).square()).exp()],
            Beta(a, b) if (a - 1.0) * (b - 1.0) > 0.0 => {
                vec![(real(a) - 1) / (real(a) + b - 2), real(1)]
            }
            Beta(..) => vec![real(1)],
            TwoBlocks(a, b) => [-b, -a, a, b].map(real).to_vec(),
        };
        corners.push(real(0));
        corners.sort_by(Real::total_cmp);
        corners.dedup();
        Self { family, ln_constant, corners, parts: Vec::new() }
    }

    /// Where the density is unbounded.
    pub(crate) fn poles(&self) -> Vec<f64> {
        match self.family {
            Beta(a, b) if a < 1.0 && b < 1.0 => vec![0.0, 1.0],
            Beta(_, b) if b < 1.0 => vec![1.0],
            Gamma(shape, _) | Weibull(shape, _) | Beta(shape, _) if shape < 1.0 => vec![0.0],
            _ => Vec::new(),
        }
    }

    /// The length over which a tail falls away.
    pub(crate) fn scale(&self) -> Real {
        match self.family {
            Normal(_, s) | Laplace(_, s) | Logistic(_, s) | Student(.., s) | Gamma(_, s) => real(s),
            Weibull(shape, s) | Pareto(shape, s) => real(s) / shape.max(1.0),
            LogNormal(mu, sigma) => real(mu).exp() * sigma.min(1.0),
            _ => real(1),
        }
    }

    pub(crate) fn ln_density(&self, x: &Real) -> Real {
        let (constant, ln_x) = (&self.ln_constant, || real(x).ln());
        let normal = |x: &Real, mu: f64, sigma: f64| {
            -standard(x, mu, sigma).square() / 2u32 - constant - real(sigma).ln()
        };
        match self.family {
            Mixture => mixture::ln_density(&self.parts, x),
            Normal(mu, sigma) => normal(x, mu, sigma),
            Uniform(a, b) if *x > a && *x < b => -(real(b) - a).ln(),
            TwoBlocks(a, b) if *x.as_abs() > a && *x.as_abs() < b => -((real(b) - a) * 2u32).ln(),
            Laplace(mu, b) => -standard(x, mu, b).abs() - (real(b) * 2u32).ln(),
            Logistic(mu, s) => {
                let z = -standard(x, mu, s).abs();
                z.clone() - z.exp().ln_1p() * 2u32 - real(s).ln()
            }
            Student(nu, mu, scale) => {
                let base = (standard(x, mu, scale).square() / nu).ln_1p();
                -base * (real(nu) + 1u32) / 2u32 - constant - (real(nu).sqrt() * scale).ln()
            }
            GeneralizedNormal(shape, mu, scale) => {
                (real(shape) / scale / 2u32).ln()
                    - constant
                    - standard(x, mu, scale).abs().pow(shape)
            }
            ShiftedGamma(shape, shift) => Self::new(Gamma(shape, 1.0)).ln_density(&real(x - shift)),
            TruncatedNormal(min, max) if *x > min && *x < max => {
                normal(x, 0.0, 1.0) - normal_between(min, &real(max)).ln()
            }
            Contaminated(share, sigma) => (normal(x, 0.0, 1.0).exp() * (1.0 - share)
                + normal(x, 0.0, sigma).exp() * share)
                .ln(),
            _ if *x <= 0 => real(Special::NegInfinity),
            Gamma(a, scale) => real(x / scale).ln() * a - real(x / scale) - constant - ln_x(),
            Weibull(k, scale) => {
                let power = real(x / scale).ln() * k;
                real(k).ln() - ln_x() + &power - power.exp()
            }
            LogNormal(mu, sigma) => normal(&ln_x(), mu, sigma) - ln_x(),
            Pareto(alpha, xm) if *x > xm => real(alpha).ln() - real(x / xm).ln() * alpha - ln_x(),
            Beta(a, b) if *x < 1 => {
                ln_x() * (real(a) - 1u32) + real(1 - x).ln() * (real(b) - 1u32) - constant
            }
            _ => real(Special::NegInfinity),
        }
    }

    /// P(X ≤ x), to an absolute error near 2⁻¹⁴⁰.
    pub(crate) fn below(&self, x: &Real) -> Real {
        let share = |a: f64, b: f64| (real(x - a) / (real(b) - a)).clamp(&0, &1);
        let two_sided = |z: &Real, tail: Real| if *z < 0 { tail } else { 1 - tail };
        match self.family {
            _ if x.is_infinite() => real(u32::from(*x > 0)),
            Mixture => mixture::below(&self.parts, x),
            Normal(mu, sigma) => normal_below(standard(x, mu, sigma)),
            Uniform(a, b) => share(a, b),
            TwoBlocks(a, b) => (share(-b, -a) + share(a, b)) / 2,
            Laplace(mu, b) => two_sided(&real(x - mu), (-standard(x, mu, b).abs()).exp() / 2),
            Logistic(mu, s) => ((-standard(x, mu, s)).exp() + 1u32).recip(),
            Student(nu, mu, scale) => {
                let square = standard(x, mu, scale).square();
                let shares = [real(nu), square.clone()].map(|part| part / real(&square + nu));
                let tails =
                    beta_below([&real(nu / 2.0), &real(0.5)], shares.each_ref(), &self.ln_constant);
                two_sided(&real(x - mu), tails / 2)
            }
            GeneralizedNormal(shape, mu, scale) => {
                let inside = gamma_below(
                    &real(shape).recip(),
                    &standard(x, mu, scale).abs().pow(shape),
                    &self.ln_constant,
                );
                two_sided(&real(x - mu), (1u32 - inside) / 2)
            }
            ShiftedGamma(shape, shift) => Self::new(Gamma(shape, 1.0)).below(&real(x - shift)),
            TruncatedNormal(min, max) => {
                normal_between(min, &real(x).clamp(&min, &max)) / normal_between(min, &real(max))
            }
            Contaminated(share, sigma) => {
                normal_below(real(x)) * (1.0 - share) + normal_below(real(x / sigma)) * share
            }
            _ if *x <= 0 => real(0),
            Gamma(a, scale) => gamma_below(&real(a), &real(x / scale), &self.ln_constant),
            Weibull(k, scale) => -(-(real(x / scale).ln() * k).exp()).exp_m1(),
            LogNormal(mu, sigma) => normal_below(standard(&real(x).ln(), mu, sigma)),
            Pareto(alpha, xm) => -(-real(x / xm).ln().max(&real(0)) * alpha).exp_m1(),
            Beta(a, b) if *x < 1 => {
                beta_below([&real(a), &real(b)], [&real(x), &real(1 - x)], &self.ln_constant)
            }
            _ => real(1),
        }
    }

    /// (ln f)′ on the side of `x` that `step` points to. The step is far below any feature.
    pub(crate) fn slope(&self, x: &Real, step: &Real) -> Real {
        let near = real(x + step);
        (self.ln_density(&real(&near + step)) - self.ln_density(&near)) / step
    }

    /// `low`, the corners between, and `high`.
    pub(crate) fn cuts(&self, low: &Real, high: &Real) -> Vec<Real> {
        let inner = self.corners.iter().filter(|corner| *corner > low && *corner < high);
        [low].into_iter().chain(inner).chain([high]).cloned().collect()
    }
}
