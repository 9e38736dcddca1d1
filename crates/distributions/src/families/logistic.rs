use super::Frame;
use crate::distribution::fill;
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The logistic distribution: F(x) = 1 / (1 + exp(−(x − μ) / s)).
#[derive(Clone, Copy, Debug)]
pub struct Logistic {
    mu: f64,
    s: f64,
    frame: Frame,
}

impl Logistic {
    /// The logistic distribution with location `mu` and scale `s`.
    ///
    /// # Errors
    /// Unless both are finite and `s` is positive.
    pub fn new(mu: f64, s: f64) -> Result<Self, Error> {
        let check = Check("logistic");
        check.finite("mu", mu)?;
        check.positive("s", s)?;
        Ok(Self { mu, s, frame: Frame::new(mu, s) })
    }
}

fn ln_standard(z: f64) -> f64 {
    -z.abs() - 2.0 * (-z.abs()).exp().ln_1p()
}

impl Distribution for Logistic {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.frame.ln_unit(unit) + ln_standard(self.frame.z(x))
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        let Some(z) = self.frame.along(x, span) else {
            return fill(out, steps, |t| self.ln_density(x + span * t, unit));
        };
        let ln_unit = self.frame.ln_unit(unit);
        fill(out, steps, |t| ln_unit + ln_standard(z(t)));
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let z = self.frame.z(x);
        if z.abs() < 1.0 {
            return Cumulative::past_median(0.5 * (0.5 * z).tanh());
        }
        let odds = (-z.abs()).exp();
        Cumulative::tail(z > 0.0, odds / (1.0 + odds))
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.frame.centre(LandmarkKind::Turn)
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let (z, step) = (self.frame.z(x), self.frame.z_step(step));
        if step.abs() > 1.0 {
            return Some(ln_standard(z + step) - ln_standard(z));
        }
        // f ∝ cosh(z/2)⁻², and the addition formula gives the ratio of the two cosines less 1.
        let sinh = (0.25 * step).sinh();
        let change = 2.0 * sinh * (sinh + (0.5 * z).tanh() * (1.0 + sinh * sinh).sqrt());
        Some(-2.0 * change.ln_1p())
    }

    fn is_symmetric(&self) -> bool {
        self.mu == 0.0
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Logistic { mu: self.mu, s: self.s })
    }
}
