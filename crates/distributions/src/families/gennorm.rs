use std::f64::consts::LN_2;

use super::frame::Ratio;
use super::{Frame, Gamma};
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Landmark, LandmarkKind, Point, Wide};

/// The shapes for which the rounding of an exponent stays near 1e-13.
const SHAPES: [f64; 2] = [0.01, 1e6];

/// The generalized normal: f(x) ∝ exp(−|(x − μ) / scale|^shape), as in SciPy.
///
/// A shape of 1 gives the Laplace distribution, and 2 a Gaussian with σ = scale/√2.
#[derive(Clone, Copy, Debug)]
pub struct GeneralizedNormal {
    shape: f64,
    mu: f64,
    scale: f64,
    frame: Frame,
    /// The law of |z|^shape.
    power: Gamma,
    /// ln f at the centre of the standard distribution: −ln 2Γ(1 + 1/shape).
    ln_peak: f64,
}

impl GeneralizedNormal {
    /// The generalized normal with `shape`, location `mu` and `scale`.
    ///
    /// # Errors
    /// Unless 0.01 ≤ `shape` ≤ 1e6, the others are finite and `scale` is positive.
    pub fn new(shape: f64, mu: f64, scale: f64) -> Result<Self, Error> {
        let check = Check("gennorm");
        check.within("shape", shape, SHAPES[0], SHAPES[1])?;
        check.finite("mu", mu)?;
        check.positive("scale", scale)?;
        let (frame, power) = (Frame::new(mu, scale), Gamma::new(shape.recip(), 1.0)?);
        Ok(Self {
            shape,
            mu,
            scale,
            frame,
            power,
            ln_peak: -LN_2 - libm::lgamma(1.0 + shape.recip()),
        })
    }

    /// ln |z|^shape. A large shape magnifies the distance of |z| from 1, so that is formed exactly.
    fn ln_power(&self, x: Point) -> f64 {
        let (offset, scale) = (x - self.mu.into(), Wide::from(self.scale));
        let side = if offset.is_positive() { 1.0 } else { -1.0 };
        let gap = (x - self.frame.point(side).rebased()) * side;
        Ratio::new(offset.abs(), scale, gap)
            .map_or(f64::NEG_INFINITY, |ratio| self.shape * ratio.ln)
    }
}

impl Distribution for GeneralizedNormal {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.frame.ln_unit(unit) + self.ln_peak - self.ln_power(x).exp()
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        // Past e¹⁰⁰ no tail is left, and the gamma's own arithmetic stays in range.
        let ln_power = self.ln_power(x).min(100.0);
        let power = if ln_power.is_finite() { Wide::exp(ln_power) } else { Wide::ZERO };
        let above = self.power.cumulative(power.into()).unfolded();
        if x > self.mu.into() { above } else { above.mirrored() }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.frame.centre(if self.shape == 2.0 { LandmarkKind::Turn } else { LandmarkKind::Kink })
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let (offset, power) = (x - self.mu.into(), self.ln_power(x).exp());
        let growth = self.shape * Ratio::from_step(offset, step).ln;
        let is_near = step.abs() < offset.abs() * 0.5 && growth.abs() < 1.0;
        Some(if is_near { -power * growth.exp_m1() } else { power - self.ln_power(x + step).exp() })
    }

    fn is_log_concave(&self) -> bool {
        self.shape >= 1.0
    }

    fn is_symmetric(&self) -> bool {
        self.mu == 0.0
    }

    /// Below a shape of 1 the exponent's terms, which cancel, grow as ln(shape)/shape.
    fn relative_error(&self) -> f64 {
        4e-14 + 8.0 * f64::EPSILON * self.ln_peak.abs()
    }
}
