//! What both kinds of bin ask of the density.

use fp_distributions::{Distribution, LandmarkKind, Measure, Point, Wide};

/// The error in a difference of log densities, where no formula gives it directly.
const SUBTRACTION_NOISE: f64 = 1e-13;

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
