use fp_numerics::special::ln_gamma_peak;

use super::frame::{LogFrame, Ratio, power_law_landmarks};
use super::outward::outward_mass;
use super::{LEADING_TERM, MIN_SHAPE, XSF_SHAPE, times_log};
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, Point, Wide};

/// Past this the peak is too narrow to place with 106 bits.
const GREATEST_SHAPE: f64 = 1e30;

/// The gamma distribution: f(x) ∝ x^(shape−1)·exp(−x / scale) for x > 0.
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    shape: f64,
    scale: f64,
    /// Centred on the mean, about which the exponent does not cancel at large shapes.
    frame: LogFrame,
    /// (shape − 1)·scale, even where that is negative.
    mode: Point,
    ln_peak: f64,
}

impl Gamma {
    /// The gamma distribution with `shape` and `scale`.
    ///
    /// # Errors
    /// Unless 1e-12 ≤ `shape` ≤ 1e30 and `scale` is positive and finite.
    pub fn new(shape: f64, scale: f64) -> Result<Self, Error> {
        let check = Check("gamma");
        check.within("shape", shape, MIN_SHAPE, GREATEST_SHAPE)?;
        check.positive("scale", scale)?;
        let frame = LogFrame::new(Point::from(shape).times(scale));
        let mode = (Point::from(shape) + Wide::from(-1.0)).rebased().times(scale);
        Ok(Self { shape, scale, frame, mode, ln_peak: ln_gamma_peak(shape) })
    }

    /// χ² with `k` degrees of freedom: shape k/2 and scale 2.
    ///
    /// # Errors
    /// Unless 2e-12 ≤ `k` ≤ 2e30.
    pub fn chi_squared(k: f64) -> Result<Self, Error> {
        Check("chi2").within("k", k, 2.0 * MIN_SHAPE, 2.0 * GREATEST_SHAPE)?;
        Self::new(0.5 * k, 2.0)
    }

    fn ln_density_of_log(&self, ratio: Ratio) -> f64 {
        self.ln_peak - self.shape * ratio.deviance()
    }
}

impl Distribution for Gamma {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.frame.ln_density(x, unit, |ratio| self.ln_density_of_log(ratio))
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        self.frame.ln_densities((x, span), unit, steps, out, |ratio| self.ln_density_of_log(ratio));
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let Some(ratio) = self.frame.ratio(x) else { return Cumulative::below(0.0) };
        let standard = (x.to_wide() / self.scale.into()).to_f64();
        let upper = ratio.ln.is_sign_positive();
        let tail = if standard < LEADING_TERM {
            self.ln_density_of_log(ratio).exp() / self.shape
        } else if self.shape > XSF_SHAPE {
            let of_log = |t| self.ln_density_of_log(Ratio::from_ln(t));
            outward_mass(of_log, ratio.ln, self.shape.sqrt().recip())
        } else if upper {
            xsf::gammaincc(self.shape, standard)
        } else {
            xsf::gammainc(self.shape, standard)
        };
        Cumulative::tail(upper, tail)
    }

    fn landmarks(&self) -> Vec<Landmark> {
        power_law_landmarks(self.shape, || self.mode)
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let ratio = Ratio::from_step(x.to_wide(), step);
        let past_mode = ((x - self.mode) / self.scale.into()).to_f64();
        Some(-times_log(self.shape - 1.0, ratio.deviance()) - ratio.excess * past_mode)
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Gamma { shape: self.shape, scale: self.scale })
    }
}
