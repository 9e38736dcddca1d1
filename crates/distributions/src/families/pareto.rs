use super::frame::{LogFrame, Ratio, split_factor};
use super::{GREATEST_SHAPE, MEDIAN_HAZARD, MIN_SHAPE};
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The Pareto distribution: P(X > x) = (xm / x)^α for x ≥ xm.
#[derive(Clone, Copy, Debug)]
pub struct Pareto {
    alpha: f64,
    xm: f64,
    frame: LogFrame,
    /// α, split.
    factor: (i64, f64),
}

impl Pareto {
    /// The Pareto distribution with tail index `alpha` and least value `xm`.
    ///
    /// # Errors
    /// Unless 1e-12 ≤ `alpha` ≤ 1e300 and `xm` is positive and finite.
    pub fn new(alpha: f64, xm: f64) -> Result<Self, Error> {
        let check = Check("pareto");
        check.within("alpha", alpha, MIN_SHAPE, GREATEST_SHAPE)?;
        check.positive("xm", xm)?;
        Ok(Self { alpha, xm, frame: LogFrame::new(xm), factor: split_factor(alpha) })
    }

    fn ln_density_of_log(&self, ratio: Ratio) -> f64 {
        self.factor.1 - self.alpha * ratio.ln
    }
}

impl Distribution for Pareto {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        if x < self.xm.into() {
            return f64::NEG_INFINITY;
        }
        self.frame.ln_density(x, unit + self.factor.0, |ratio| self.ln_density_of_log(ratio))
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        if x < self.xm.into() {
            return out.fill(f64::NEG_INFINITY);
        }
        self.frame.ln_densities((x, span), unit + self.factor.0, steps, out, |ratio| {
            self.ln_density_of_log(ratio)
        });
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let ln_tail = self.frame.ratio(x).map_or(0.0, |ratio| -self.alpha * ratio.ln.max(0.0));
        if ln_tail > -MEDIAN_HAZARD {
            Cumulative::below(-ln_tail.exp_m1())
        } else {
            Cumulative::above(ln_tail.exp())
        }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        vec![Landmark::new(self.xm, LandmarkKind::Break)]
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        Some(-(self.alpha + 1.0) * Ratio::from_step(x.to_wide(), step).ln)
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Pareto { alpha: self.alpha, xm: self.xm })
    }
}
