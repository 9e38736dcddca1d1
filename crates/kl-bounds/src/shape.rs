//! The density ratio R = f/g across one bin, cut at the landmarks into monotone pieces.
//!
//! A gentle bin is described by differences of ln f from its highest point, which keep their
//! relative accuracy however flat it is. A steep one (a narrow peak, a jump, a pole or the end of
//! the support) is described by the logarithm of the distance from each piece's high end.

mod gentle;
mod steep;

use fp_distributions::internal::Measure;
use fp_distributions::{Distribution, LandmarkKind, Point, Wide};
use gentle::Gentle;
use steep::Steep;

use crate::Error;
use crate::superlevel::{Bounds, LevelSets, bounds};

/// The error in a difference of log densities, where no formula gives it directly.
const SUBTRACTION_NOISE: f64 = 1e-13;

pub(crate) struct Shape<'a> {
    form: Form<'a>,
    /// D per unit of mass, in nats.
    pub(crate) divergence: f64,
    relative: f64,
    noise: f64,
}

enum Form<'a> {
    Gentle(Gentle<'a>),
    Steep(Steep<'a>),
}

/// ln f(x + `step`) − ln f(x).
pub(crate) fn ln_ratio(distribution: &dyn Distribution, x: Point, step: Wide) -> f64 {
    distribution.ln_ratio(x, step).unwrap_or_else(|| {
        let unit = x.to_wide().abs().exponent().clamp(-1074, 1023);
        distribution.ln_density(x + step, unit) - distribution.ln_density(x, unit)
    })
}

/// The error of [`ln_ratio`] that does not shrink with the step.
pub(crate) fn ratio_noise(distribution: &dyn Distribution, x: Point) -> f64 {
    match distribution.ln_ratio(x, Wide::ZERO) {
        Some(_) => 0.0,
        None => SUBTRACTION_NOISE,
    }
}

/// The ends of a bin with the landmarks between them.
pub(crate) fn cuts(measure: &Measure, low: Point, high: Point) -> Vec<Point> {
    let inner = measure.landmarks_within(low, high).map(|mark| mark.at);
    let mut cuts: Vec<Point> = [low].into_iter().chain(inner).chain([high]).collect();
    cuts.dedup();
    cuts
}

/// Whether the density is unbounded between two places.
pub(crate) fn has_pole(measure: &Measure, low: Point, high: Point) -> bool {
    measure.landmarks().iter().any(|mark| match mark.kind {
        LandmarkKind::PoleAbove => mark.at >= low && mark.at < high,
        LandmarkKind::PoleBelow => mark.at > low && mark.at <= high,
        _ => false,
    })
}

impl<'a> Shape<'a> {
    /// The shape between two places, which hold about `mass`.
    pub(crate) fn new(
        measure: &Measure<'a>,
        [low, high]: [Point; 2],
        mass: f64,
    ) -> Result<Self, Error> {
        let relative = (10.0 * measure.accuracy()).max(2e-8);
        if let Some((gentle, divergence, noise)) = Gentle::new(measure, low, high, mass) {
            return Ok(Self { form: Form::Gentle(gentle), divergence, relative, noise });
        }
        let steep = Steep::new(measure, low, high);
        let divergence = steep.mean_level(measure, low, high)?.max(0.0);
        let noise = 100.0 * measure.accuracy();
        Ok(Self { form: Form::Steep(steep), divergence, relative, noise })
    }

    /// Theorem 1. At a pole, `top` and what follows from it stop where the mass runs out.
    pub(crate) fn bounds(&self, measure: &Measure) -> Result<Bounds, Error> {
        let steep = match &self.form {
            Form::Gentle(gentle) => return bounds(gentle, self.relative, self.noise),
            Form::Steep(steep) => steep,
        };
        // The upper bound equals ∫ f ln R over R ≥ 1, which shows if a span of levels was missed.
        let found = bounds(steep, self.relative, self.noise)?;
        let expected = steep.mean_positive_level(measure)?;
        let agrees =
            (found.upper - expected).abs() <= 10.0 * (self.relative * expected + self.noise);
        if agrees { Ok(found) } else { Err(Error::Inaccurate) }
    }

    /// L(λ) at `level` = ln λ.
    pub(crate) fn superlevel_width(&self, level: f64) -> f64 {
        let ln_size = match &self.form {
            Form::Gentle(gentle) => gentle.ln_size(level),
            Form::Steep(steep) => steep.ln_size(level),
        };
        (ln_size - level).exp().min(1.0)
    }
}
