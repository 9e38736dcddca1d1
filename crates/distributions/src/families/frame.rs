//! The two ways in which the families standardise their argument.

use std::f64::consts::LN_2;

use fp_numerics::special::log_shortfall;

use crate::distribution::fill;
use crate::{Landmark, LandmarkKind, Point, Wide};

/// z = (x − location) / scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    location: Point,
    scale: Wide,
    /// The logarithm of the scale's fraction, apart from its power of two.
    ln_fraction: f64,
}

impl Frame {
    pub(crate) fn new(location: f64, scale: impl Into<Wide>) -> Self {
        let scale = scale.into();
        let ln_fraction = scale.times_power_of_two(-scale.exponent()).ln();
        Self { location: location.into(), scale, ln_fraction }
    }

    #[inline(always)]
    pub(crate) fn wide_z(&self, x: Point) -> Wide {
        (x - self.location) / self.scale
    }

    #[inline(always)]
    pub(crate) fn z(&self, x: Point) -> f64 {
        self.wide_z(x).to_f64()
    }

    #[inline(always)]
    pub(crate) fn z_step(&self, step: Wide) -> f64 {
        (step / self.scale).to_f64()
    }

    /// From t to z at x + t·`span`, unless z is too large to work with in `f64`.
    #[inline(always)]
    pub(super) fn along(&self, x: Point, span: Wide) -> Option<impl Fn(f64) -> f64> {
        let (z, step) = (self.z(x), self.z_step(span));
        // Up to here z² is far from overflow, and no family needs its far form.
        (z.abs() + step.abs() < 1e9).then_some(move |t: f64| z + step * t)
    }

    pub(crate) fn point(&self, z: f64) -> Point {
        self.location + self.scale * z
    }

    /// ln(2^`unit` / scale), which turns a density in z into one per that unit.
    #[inline(always)]
    pub(crate) fn ln_unit(&self, unit: i64) -> f64 {
        (unit - self.scale.exponent()) as f64 * LN_2 - self.ln_fraction
    }

    pub(crate) fn centre(&self, kind: LandmarkKind) -> Vec<Landmark> {
        vec![Landmark::new(self.location, kind)]
    }
}

/// t = ln(x / centre), for the families on the positive half-line.
#[derive(Clone, Copy, Debug)]
pub(super) struct LogFrame {
    centre: Point,
    size: Wide,
}

impl LogFrame {
    pub(super) fn new(centre: impl Into<Point>) -> Self {
        let centre = centre.into();
        Self { centre, size: centre.to_wide() }
    }

    /// `None` unless x > 0.
    #[inline(always)]
    pub(super) fn ratio(&self, x: Point) -> Option<Ratio> {
        Ratio::new(x.to_wide(), self.size, x - self.centre)
    }

    pub(super) fn point(&self, t: f64) -> Point {
        if t.abs() < 0.5 {
            (self.centre + self.size * t.exp_m1()).rebased()
        } else {
            (self.size * Wide::exp(t)).into()
        }
    }

    /// ln(f(x)·2^`unit`), given the log density of ln X.
    #[inline(always)]
    pub(super) fn ln_density(&self, x: Point, unit: i64, of_log: impl Fn(Ratio) -> f64) -> f64 {
        let jacobian = || x.to_wide().times_power_of_two(-unit).ln();
        self.ratio(x).map_or(f64::NEG_INFINITY, |ratio| of_log(ratio) - jacobian())
    }

    /// The same at x + t·`span` for each t in `steps`.
    #[inline(always)]
    pub(super) fn ln_densities(
        &self,
        (x, span): (Point, Wide),
        unit: i64,
        steps: &[f64],
        out: &mut [f64],
        of_log: impl Fn(Ratio) -> f64,
    ) {
        let Some(ratio) = self.ratio(x) else { return out.fill(f64::NEG_INFINITY) };
        let (jacobian, relative_span) =
            (x.to_wide().times_power_of_two(-unit).ln(), (span / x.to_wide()).to_f64());
        fill(out, steps, |t| {
            let change = Ratio::from_excess(relative_span * t);
            of_log(ratio.times(change)) - (jacobian + change.ln)
        });
    }
}

/// A positive factor as a whole power of two, which goes into a unit where it cancels exactly,
/// and the logarithm of the rest.
pub(super) fn split_factor(factor: f64) -> (i64, f64) {
    let (fraction, twos) = libm::frexp(factor);
    (twos.into(), fraction.ln())
}

/// A positive ratio, accurate both near 1 and far from it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ratio {
    /// The ratio less 1.
    pub(super) excess: f64,
    pub(super) ln: f64,
}

impl Ratio {
    /// `x` over `centre`, given `gap` = x − centre. `None` unless x > 0.
    #[inline(always)]
    pub(super) fn new(x: Wide, centre: Wide, gap: Wide) -> Option<Self> {
        let excess = (gap / centre).to_f64();
        let ln = || if excess.abs() < 0.5 { excess.ln_1p() } else { (x / centre).ln() };
        x.is_positive().then(|| Self { excess, ln: ln() })
    }

    pub(super) fn from_ln(ln: f64) -> Self {
        Self { excess: ln.exp_m1(), ln }
    }

    /// (x + step) / x.
    pub(super) fn from_step(x: Wide, step: Wide) -> Self {
        Self::from_excess((step / x).to_f64())
    }

    #[inline(always)]
    pub(super) fn from_excess(excess: f64) -> Self {
        let excess = excess.max(-1.0);
        Self { excess, ln: excess.ln_1p() }
    }

    #[inline(always)]
    pub(super) fn times(self, other: Self) -> Self {
        // An infinite excess stays so, whatever the sign of the other.
        let gained = other.excess * (1.0 + self.excess).min(f64::MAX);
        Self { excess: self.excess + gained, ln: self.ln + other.ln }
    }

    /// Whether r − 1 and ln r are so close that their difference would lose over three bits.
    #[inline(always)]
    pub(super) fn is_near_one(self) -> bool {
        self.excess.abs() < 0.25
    }

    /// r − 1 − ln r, the exponent of a gamma density about its mean.
    #[inline(always)]
    pub(super) fn deviance(self) -> f64 {
        if self.is_near_one() { log_shortfall(self.excess) } else { self.excess - self.ln }
    }
}

/// The landmarks of a density that behaves like x^(shape − 1) at zero and has at most one peak.
pub(super) fn power_law_landmarks(shape: f64, mode: impl FnOnce() -> Point) -> Vec<Landmark> {
    let start = if shape < 1.0 { LandmarkKind::PoleAbove } else { LandmarkKind::Break };
    let peak = (shape > 1.0).then(|| Landmark::new(mode(), LandmarkKind::Turn));
    [Landmark::new(0.0, start)].into_iter().chain(peak).collect()
}
