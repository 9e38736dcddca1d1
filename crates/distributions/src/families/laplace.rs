use std::f64::consts::LN_2;

use super::Frame;
use crate::distribution::fill;
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The Laplace distribution: f(x) = exp(−|x − μ| / b) / 2b.
#[derive(Clone, Copy, Debug)]
pub struct Laplace {
    mu: f64,
    b: f64,
    frame: Frame,
}

impl Laplace {
    /// The Laplace distribution with location `mu` and scale `b`.
    ///
    /// # Errors
    /// Unless both are finite and `b` is positive.
    pub fn new(mu: f64, b: f64) -> Result<Self, Error> {
        let check = Check("laplace");
        check.finite("mu", mu)?;
        check.positive("b", b)?;
        Ok(Self { mu, b, frame: Frame::new(mu, b) })
    }
}

impl Distribution for Laplace {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.frame.ln_unit(unit - 1) - self.frame.z(x).abs()
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        let Some(z) = self.frame.along(x, span) else {
            return fill(out, steps, |t| self.ln_density(x + span * t, unit));
        };
        let ln_unit = self.frame.ln_unit(unit - 1);
        fill(out, steps, |t| ln_unit - z(t).abs());
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let z = self.frame.z(x);
        if z.abs() < LN_2 {
            Cumulative::past_median((0.5 * (-z.abs()).exp_m1()).copysign(z))
        } else {
            Cumulative::tail(z > 0.0, 0.5 * (-z.abs()).exp())
        }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.frame.centre(LandmarkKind::Kink)
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let (z, step) = (self.frame.z(x), self.frame.z_step(step));
        let outward = step * z.signum();
        Some(if outward >= -z.abs() { -outward } else { 2.0 * z.abs() + outward })
    }

    fn is_symmetric(&self) -> bool {
        self.mu == 0.0
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Laplace { mu: self.mu, b: self.b })
    }
}
