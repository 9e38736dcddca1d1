//! What the rest of fpentropy needs to know about a distribution.

use crate::{Cumulative, Point, Wide};

/// A continuous distribution, evaluated at places finer than `f64`.
///
/// To add a density, implement the simpler [`Density`](crate::Density), which gives this trait.
/// Implement this one only for a density with features that `f64` cannot resolve.
///
/// For plain values, `dyn Distribution` and each family have `pdf`, `cdf` and `sf`.
pub trait Distribution: Send + Sync {
    /// ln(f(x)·2^`unit`): the log of the mass per length 2^`unit`, or −∞ outside the support.
    ///
    /// The unit lets an implementation cancel huge exponents exactly. `x` is finite.
    fn ln_density(&self, x: Point, unit: i64) -> f64;

    /// Fills `out` with [`Self::ln_density`] at x + t·`span`, for each t in `steps`.
    ///
    /// The density is smooth across those places, so an implementation can standardise `x` once
    /// and step from it in plain `f64`.
    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        fill(out, steps, |t| self.ln_density(x + span * t, unit));
    }

    /// F(x), for finite `x`.
    fn cumulative(&self, x: Point) -> Cumulative;

    /// The places, in increasing order, between which the density is smooth and monotone.
    fn landmarks(&self) -> Vec<Landmark>;

    /// ln f(x + `step`) − ln f(x), where a formula gives it without cancellation. No jump or
    /// pole lies strictly between the two places.
    fn ln_ratio(&self, _x: Point, _step: Wide) -> Option<f64> {
        None
    }

    /// −∫ f ln f from `low` to `high`, where a formula is faster than quadrature.
    fn entropy_between(&self, _low: Point, _high: Point) -> Option<f64> {
        None
    }

    /// Whether f(−x) = f(x), which halves the work. `false` is always safe.
    fn is_symmetric(&self) -> bool {
        false
    }

    /// Whether ln f is known to be concave, so that the Lloyd–Max quantizer is unique. `false` is
    /// always safe.
    fn is_log_concave(&self) -> bool {
        self.scaled_family().is_some_and(|(family, _)| match family {
            Family::Normal { .. }
            | Family::Uniform { .. }
            | Family::Laplace { .. }
            | Family::Logistic { .. } => true,
            Family::Gamma { shape, .. } | Family::Weibull { shape, .. } => shape >= 1.0,
            Family::Beta { alpha, beta } => alpha >= 1.0 && beta >= 1.0,
            Family::LogNormal { .. } | Family::Pareto { .. } | Family::StudentT { .. } => false,
        })
    }

    /// A bound on the relative error of the density and of the tails. The default, about a hundred
    /// roundings, is what this crate's families keep to.
    fn relative_error(&self) -> f64 {
        2e-14
    }

    /// The family and its parameters, if this is one from the paper's Table I.
    fn family(&self) -> Option<Family> {
        None
    }

    /// The family and the factor c, if this is c times a variable from Table I. By Theorem 3 such
    /// a distribution keeps the family's closed form.
    fn scaled_family(&self) -> Option<(Family, Wide)> {
        self.family().map(|family| (family, Wide::from(1.0)))
    }
}

/// Sets `out[i]` to `ln_density_at(steps[i])`.
#[inline(always)]
pub(crate) fn fill(out: &mut [f64], steps: &[f64], ln_density_at: impl Fn(f64) -> f64) {
    for (ln_density, &step) in out.iter_mut().zip(steps) {
        *ln_density = ln_density_at(step);
    }
}

/// A place where a density turns or is not smooth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Landmark {
    /// Where it is.
    pub at: Point,
    /// What the density does there.
    pub kind: LandmarkKind,
}

impl Landmark {
    /// A landmark of `kind` at `at`.
    pub fn new(at: impl Into<Point>, kind: LandmarkKind) -> Self {
        Self { at: at.into(), kind }
    }
}

/// What a density does at a [`Landmark`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LandmarkKind {
    /// A smooth peak or trough.
    Turn,
    /// It is continuous, but its slope jumps.
    Kink,
    /// It may jump, or its support ends.
    Break,
    /// It grows without bound when approached from above.
    PoleAbove,
    /// It grows without bound when approached from below.
    PoleBelow,
}

/// A scalar family of the paper's Table I with its parameters, named as in its constructor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the constructors document the parameters")]
pub enum Family {
    /// See [`Normal`](crate::Normal).
    Normal { mu: f64, sigma: f64 },
    /// See [`Uniform`](crate::Uniform).
    Uniform { a: f64, b: f64 },
    /// See [`Gamma`](crate::Gamma), which includes χ².
    Gamma { shape: f64, scale: f64 },
    /// See [`Laplace`](crate::Laplace).
    Laplace { mu: f64, b: f64 },
    /// See [`Logistic`](crate::Logistic).
    Logistic { mu: f64, s: f64 },
    /// See [`Weibull`](crate::Weibull).
    Weibull { shape: f64, scale: f64 },
    /// See [`LogNormal`](crate::LogNormal).
    LogNormal { mu: f64, sigma: f64 },
    /// See [`Pareto`](crate::Pareto).
    Pareto { alpha: f64, xm: f64 },
    /// See [`Beta`](crate::Beta).
    Beta { alpha: f64, beta: f64 },
    /// See [`StudentT`](crate::StudentT).
    StudentT { nu: f64, mu: f64, scale: f64 },
}
