use std::f64::consts::FRAC_1_SQRT_2;

use fp_numerics::special::LN_SQRT_2PI;

use super::Frame;
use crate::distribution::fill;
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The Gaussian: f(x) ∝ exp(−(x − μ)² / 2σ²).
#[derive(Clone, Copy, Debug)]
pub struct Normal {
    mu: f64,
    sigma: f64,
    frame: Frame,
}

impl Normal {
    /// The Gaussian with mean `mu` and standard deviation `sigma`.
    ///
    /// # Errors
    /// Unless both are finite and `sigma` is positive.
    pub fn new(mu: f64, sigma: f64) -> Result<Self, Error> {
        let check = Check("normal");
        check.finite("mu", mu)?;
        check.positive("sigma", sigma)?;
        Ok(Self { mu, sigma, frame: Frame::new(mu, sigma) })
    }
}

/// Φ(z).
#[inline]
pub(crate) fn standard_cumulative(z: f64) -> Cumulative {
    // Between the quartiles the median is the nearest mark.
    if z.abs() < 0.67 {
        Cumulative::past_median(0.5 * libm::erf(z * FRAC_1_SQRT_2))
    } else {
        Cumulative::tail(z > 0.0, 0.5 * libm::erfc(z.abs() * FRAC_1_SQRT_2))
    }
}

/// ∫ φ and −∫ φ ln φ from `a` to `b`.
pub(crate) fn standard_entropy_between(a: f64, b: f64) -> (f64, f64) {
    // Past 40 deviations φ is zero in binary64, and an infinite z would make z·φ(z) NaN.
    let [a, b] = [a, b].map(|z| z.clamp(-40.0, 40.0));
    let mass = standard_cumulative(a).mass_to(standard_cumulative(b));
    let moment = |z: f64| z * (-0.5 * z * z - LN_SQRT_2PI).exp();
    (mass, mass * (0.5 + LN_SQRT_2PI) - 0.5 * (moment(b) - moment(a)))
}

impl Distribution for Normal {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let z = self.frame.z(x);
        self.frame.ln_unit(unit) - LN_SQRT_2PI - 0.5 * z * z
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        let Some(z) = self.frame.along(x, span) else {
            return fill(out, steps, |t| self.ln_density(x + span * t, unit));
        };
        let ln_unit = self.frame.ln_unit(unit);
        fill(out, steps, |t| ln_unit - LN_SQRT_2PI - 0.5 * z(t).powi(2));
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        standard_cumulative(self.frame.z(x))
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.frame.centre(LandmarkKind::Turn)
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let step = self.frame.z_step(step);
        Some(-step * (self.frame.z(x) + 0.5 * step))
    }

    fn entropy_between(&self, low: Point, high: Point) -> Option<f64> {
        let (mass, entropy) = standard_entropy_between(self.frame.z(low), self.frame.z(high));
        Some(entropy - mass * self.frame.ln_unit(0))
    }

    fn is_symmetric(&self) -> bool {
        self.mu == 0.0
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Normal { mu: self.mu, sigma: self.sigma })
    }
}
