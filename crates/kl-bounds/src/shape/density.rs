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

#[cfg(test)]
mod tests {
    use fp_distributions::{Cumulative, Landmark, Laplace};

    use super::*;

    /// A distribution that leaves [`Distribution::ln_ratio`] out.
    struct Bare(Laplace);

    impl Distribution for Bare {
        fn ln_density(&self, x: Point, unit: i64) -> f64 {
            self.0.ln_density(x, unit)
        }

        fn cumulative(&self, x: Point) -> Cumulative {
            self.0.cumulative(x)
        }

        fn landmarks(&self) -> Vec<Landmark> {
            self.0.landmarks()
        }
    }

    #[test]
    fn a_ratio_with_no_formula_is_a_difference() {
        let bare = Bare(Laplace::new(0.0, 2.0).unwrap());
        let found = ln_ratio(&bare, 3.0.into(), 0.5.into());
        assert!((found + 0.25).abs() < SUBTRACTION_NOISE, "{found}");
    }
}
