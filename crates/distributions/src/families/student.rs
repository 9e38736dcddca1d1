use fp_numerics::quadrature::{Tolerance, integrate};
use fp_numerics::special::{ln_gamma_peak, stirling_error};

use super::outward::outward_mass;
use super::{Frame, GREATEST_SHAPE, LEADING_TERM, MIN_SHAPE, XSF_SHAPE};
use crate::distribution::fill;
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// Student's t: f(x) ∝ (1 + z²/ν)^(−(ν+1)/2), with z = (x − μ) / scale.
#[derive(Clone, Copy, Debug)]
pub struct StudentT {
    nu: f64,
    mu: f64,
    scale: f64,
    frame: Frame,
    /// ln f at the centre of the standard distribution: −ln(√ν·B(ν/2, ½)).
    ln_peak: f64,
}

impl StudentT {
    /// Student's t with `nu` degrees of freedom, location `mu` and `scale`.
    ///
    /// # Errors
    /// Unless 1e-12 ≤ `nu` ≤ 1e300, the others are finite and `scale` is positive.
    pub fn new(nu: f64, mu: f64, scale: f64) -> Result<Self, Error> {
        let check = Check("t");
        check.within("nu", nu, MIN_SHAPE, GREATEST_SHAPE)?;
        check.finite("mu", mu)?;
        check.positive("scale", scale)?;
        let stirling = stirling_error(0.5 * nu + 0.5) - stirling_error(0.5 * nu);
        let ln_peak = 0.5 * nu * nu.recip().ln_1p() + stirling + ln_gamma_peak(0.5);
        Ok(Self { nu, mu, scale, frame: Frame::new(mu, scale), ln_peak })
    }

    /// ln(1 + z²/ν).
    fn ln_base(&self, z: Wide) -> f64 {
        let square = z * z / self.nu.into();
        // Past 2⁶⁰ the 1 is lost in rounding.
        if square < Wide::new(1.0, 60) { square.to_f64().ln_1p() } else { square.ln() }
    }

    fn ln_standard(&self, z: Wide) -> f64 {
        self.ln_peak - 0.5 * (self.nu + 1.0) * self.ln_base(z)
    }

    /// P(0 < Z < z), for 0 ≤ z < 1 and z² < ν.
    fn central_mass(&self, z: f64) -> f64 {
        let share = z * z / (self.nu + z * z);
        if share * (1.0 + self.nu) < LEADING_TERM {
            z * self.ln_peak.exp()
        } else if self.nu <= XSF_SHAPE {
            0.5 * xsf::betainc(0.5, 0.5 * self.nu, share)
        } else {
            // The higher of two rules that agree so well is good to rounding error.
            let tolerance = Tolerance::relative(1e-13);
            let mass = integrate(|z| [self.ln_standard(z.into()).exp()], &[0.0, z], tolerance);
            mass.map_or(f64::NAN, |[mass]| mass)
        }
    }

    /// P(Z > z), for z > 0.
    fn tail_mass(&self, z: Wide) -> f64 {
        let square = (z * z).to_f64();
        let share = self.nu / (self.nu + square);
        if share < LEADING_TERM {
            (self.ln_peak - 0.5 * self.nu * self.ln_base(z)).exp() / self.nu.sqrt()
        } else if self.nu <= XSF_SHAPE {
            0.5 * xsf::betainc(0.5 * self.nu, 0.5, share)
        } else {
            outward_mass(|z| self.ln_standard(z.into()), z.to_f64(), 1.0)
        }
    }
}

impl Distribution for StudentT {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let z = self.frame.wide_z(x);
        if z.abs() > Wide::new(self.nu.sqrt(), 30) {
            // Far out, the unit must meet the exponent of z before either is rounded.
            let per_log = self.ln_peak + 0.5 * self.nu.ln() - 0.5 * self.nu * self.ln_base(z);
            return per_log - (z * self.scale).times_power_of_two(-unit).ln();
        }
        self.frame.ln_unit(unit) + self.ln_standard(z)
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        let Some(z) = self.frame.along(x, span) else {
            return fill(out, steps, |t| self.ln_density(x + span * t, unit));
        };
        let ln_unit = self.frame.ln_unit(unit);
        fill(out, steps, |t| ln_unit + self.ln_standard(z(t).into()));
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let wide = self.frame.wide_z(x);
        let z = wide.to_f64();
        if z * z < self.nu.min(1.0) {
            Cumulative::past_median(self.central_mass(z.abs()).copysign(z))
        } else {
            Cumulative::tail(z > 0.0, self.tail_mass(wide.abs()))
        }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.frame.centre(LandmarkKind::Turn)
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let (z, step) = (self.frame.wide_z(x), step / self.scale.into());
        let change = step * (z * 2.0 + step) / (z * z + self.nu.into());
        Some(-0.5 * (self.nu + 1.0) * change.to_f64().ln_1p())
    }

    fn is_symmetric(&self) -> bool {
        self.mu == 0.0
    }

    fn family(&self) -> Option<Family> {
        Some(Family::StudentT { nu: self.nu, mu: self.mu, scale: self.scale })
    }
}
