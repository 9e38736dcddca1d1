use fp_numerics::Double;
use fp_numerics::special::LN_SQRT_2PI;

use super::frame::{LogFrame, Ratio};
use super::standard_cumulative;
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The lognormal distribution: ln X is Gaussian with mean μ and standard deviation σ.
#[derive(Clone, Copy, Debug)]
pub struct LogNormal {
    mu: f64,
    sigma: f64,
    frame: LogFrame,
    ln_peak: f64,
}

impl LogNormal {
    /// The lognormal distribution whose logarithm has mean `mu` and deviation `sigma`.
    ///
    /// # Errors
    /// Unless |`mu`| ≤ 1e6 and 1e-16 ≤ `sigma` ≤ 1e6. The median e^μ is placed to 106 bits,
    /// which is too coarse for a narrower peak.
    pub fn new(mu: f64, sigma: f64) -> Result<Self, Error> {
        let check = Check("lognormal");
        check.within("mu", mu, -1e6, 1e6)?;
        check.within("sigma", sigma, 1e-16, 1e6)?;
        let (fraction, twos) = Double::exp(mu);
        let frame = LogFrame::new(Point::from_double(fraction, twos));
        Ok(Self { mu, sigma, frame, ln_peak: -sigma.ln() - LN_SQRT_2PI })
    }

    fn ln_density_of_log(&self, ratio: Ratio) -> f64 {
        self.ln_peak - 0.5 * (ratio.ln / self.sigma).powi(2)
    }

    fn z(&self, x: Point) -> f64 {
        self.frame.ratio(x).map_or(f64::NEG_INFINITY, |ratio| ratio.ln / self.sigma)
    }
}

impl Distribution for LogNormal {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.frame.ln_density(x, unit, |ratio| self.ln_density_of_log(ratio))
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        self.frame.ln_densities((x, span), unit, steps, out, |ratio| self.ln_density_of_log(ratio));
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        standard_cumulative(self.z(x))
    }

    fn landmarks(&self) -> Vec<Landmark> {
        let mode = self.frame.point(-self.sigma * self.sigma);
        vec![Landmark::new(0.0, LandmarkKind::Break), Landmark::new(mode, LandmarkKind::Turn)]
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let step = Ratio::from_step(x.to_wide(), step).ln / self.sigma;
        Some(-step * (self.sigma + self.z(x) + 0.5 * step))
    }

    fn family(&self) -> Option<Family> {
        Some(Family::LogNormal { mu: self.mu, sigma: self.sigma })
    }
}
