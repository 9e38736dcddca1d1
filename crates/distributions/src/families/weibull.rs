use super::frame::{LogFrame, Ratio, power_law_landmarks, split_factor};
use super::{GREATEST_SHAPE, MEDIAN_HAZARD, MIN_SHAPE, times_log};
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, Point, Wide};

/// The Weibull distribution: P(X > x) = exp(−(x / scale)^shape) for x > 0.
#[derive(Clone, Copy, Debug)]
pub struct Weibull {
    shape: f64,
    scale: f64,
    frame: LogFrame,
    /// The shape, split.
    factor: (i64, f64),
}

impl Weibull {
    /// The Weibull distribution with `shape` and `scale`.
    ///
    /// # Errors
    /// Unless 1e-12 ≤ `shape` ≤ 1e300 and `scale` is positive and finite.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        let check = Check("weibull");
        check.within("shape", shape, MIN_SHAPE, GREATEST_SHAPE)?;
        check.positive("scale", scale)?;
        Ok(Self { shape, scale, frame: LogFrame::new(scale), factor: split_factor(shape) })
    }

    fn ln_density_of_log(&self, ratio: Ratio) -> f64 {
        let power = (self.shape * ratio.ln).min(f64::MAX);
        self.factor.1 + power - power.exp()
    }

    /// (x / scale)^shape.
    fn hazard(&self, x: Point) -> f64 {
        self.frame.ratio(x).map_or(0.0, |ratio| (self.shape * ratio.ln).exp())
    }
}

impl Distribution for Weibull {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.frame.ln_density(x, unit + self.factor.0, |ratio| self.ln_density_of_log(ratio))
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        self.frame.ln_densities((x, span), unit + self.factor.0, steps, out, |ratio| {
            self.ln_density_of_log(ratio)
        });
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let hazard = self.hazard(x);
        if hazard < MEDIAN_HAZARD {
            Cumulative::below(-(-hazard).exp_m1())
        } else {
            Cumulative::above((-hazard).exp())
        }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        let mode = || self.frame.point((-self.shape.recip()).ln_1p() / self.shape);
        power_law_landmarks(self.shape, mode)
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let ln = Ratio::from_step(x.to_wide(), step).ln;
        let growth = self.shape * ln;
        let hazard = self.hazard(x);
        if growth.abs() > 1.0 {
            return Some(times_log(self.shape - 1.0, ln) - (self.hazard(x + step) - hazard));
        }
        // The slope cancels at the peak. Formed apart from the step, its error is no noise.
        let slope = (self.shape - 1.0) - self.shape * hazard;
        Some(slope * ln - hazard * Ratio::from_ln(growth).deviance())
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Weibull { shape: self.shape, scale: self.scale })
    }
}
