//! One component of a Gaussian pair, given that the other lies in an interval.
//!
//! In standard units write X = x₀ + T, with x₀ the interval's point nearest zero. Then
//! W = (Y − ρx₀)/√(1 − ρ²) is Z + κT, with Z standard and independent of T and κ = ρ/√(1 − ρ²).
//! Completing the square gives the density of W; its distribution function is one quadrature.

use super::Pair;
use crate::families::{Frame, standard_cumulative};
use crate::numeric::quadrature::{Tolerance, adaptive};
use crate::numeric::search::maximize;
use crate::numeric::special::LN_SQRT_2PI;
use crate::{Cumulative, Distribution, Landmark, LandmarkKind, Point, Wide};

/// The distribution of Y given `low` < X < `high`.
#[derive(Clone, Copy, Debug)]
pub struct Conditional {
    /// From y to w.
    frame: Frame,
    nearest: f64,
    /// The middle of T's range, and half its length.
    middle: f64,
    half: f64,
    kappa: f64,
    residual: f64,
    /// The log of the mean of φ(x₀ + t) over T's range.
    ln_mean: f64,
}

impl Pair {
    /// Y given `low` < X < `high`. The interval must hold some mass; its ends may be infinite.
    pub fn second_given(&self, low: Point, high: Point) -> Conditional {
        let [first, second] = self.deviations();
        let standard = |length: Wide| (length / first.into()).to_f64();
        let anchor = match Point::ZERO {
            zero if low > zero => low,
            zero if high < zero => high,
            zero => zero,
        };
        let nearest = standard(anchor.to_wide());
        // Beyond this φ has fallen by e⁻⁴⁶.
        let reach = 92.0 / (nearest.abs() + (nearest * nearest + 92.0).sqrt());
        let [from, to] = [low, high].map(|end| standard(end - anchor).clamp(-reach, reach));
        let (middle, half) = (from.midpoint(to), 0.5 * (to - from));
        let (rho, residual) = (self.correlation(), self.residual());
        Conditional {
            frame: Frame::new(rho * nearest * second, Wide::from(second) * residual),
            nearest,
            middle,
            half,
            kappa: rho / residual,
            residual,
            ln_mean: ln_mean_density(nearest + middle, half),
        }
    }
}

/// The log of the mean of φ over `centre` ± `half`.
fn ln_mean_density(centre: f64, half: f64) -> f64 {
    if half * (centre.abs() + half) > 0.5 {
        let mass = standard_cumulative(centre - half).mass_to(standard_cumulative(centre + half));
        return (mass / (2.0 * half)).ln();
    }
    // Σ He₂ₖ(c)·h²ᵏ/(2k + 1)!, through the recurrence of Heₙ(c)·hⁿ/n!.
    let (mut older, mut term, mut sum) = (1.0, centre * half, 1.0);
    for n in (2..40).map(f64::from) {
        (older, term) = (term, (centre * term - half * older) * half / n);
        if n % 2.0 == 0.0 {
            sum += term / (n + 1.0);
        }
        if term.abs() + older.abs() < 1e-17 {
            break;
        }
    }
    sum.ln() - 0.5 * centre * centre - LN_SQRT_2PI
}

impl Conditional {
    fn ln_standard(&self, w: f64) -> f64 {
        if w.abs() > 1e100 {
            return f64::NEG_INFINITY;
        }
        let marginal = (w + self.kappa * self.nearest) * self.residual;
        let likeliest = (self.kappa * w - self.nearest) * self.residual;
        let along =
            ln_mean_density(self.middle / self.residual - likeliest, self.half / self.residual);
        along - self.ln_mean - 0.5 * marginal * marginal - LN_SQRT_2PI
    }

    /// The mean over T of Φ(`offset` − `slope`·τ), where τ runs from −1 to 1 across T's range.
    fn mean_tail(&self, offset: f64, slope: f64) -> f64 {
        // Reflect τ so that Φ falls. It is 1 before `sure` and 0 after `none`.
        let (half, slope) = (self.half.copysign(slope), slope.abs().max(1e-300));
        let [sure, none] = [-9.0, 9.0].map(|margin| ((offset + margin) / slope).clamp(-1.0, 1.0));
        let place = |tau: f64| self.nearest + self.middle + half * tau;
        let share = 0.5 * (sure + 1.0);
        let ln_certain = ln_mean_density(place(share - 1.0), share * self.half);
        let term = |tau: f64| {
            let weight = (-0.5 * place(tau).powi(2) - LN_SQRT_2PI - self.ln_mean).exp();
            [0.5 * weight * standard_cumulative(offset - slope * tau).cdf()]
        };
        let first_order = if slope + self.half < 0.01 { 1 } else { 4 };
        // Rounding τ moves the argument of Φ by the slope times as much.
        let tolerance = Tolerance {
            relative: 2e-14,
            absolute: 1e-19 + 1e-16 * (none - sure) * (slope - 1.0).max(0.0),
            first_order,
        };
        let doubtful =
            if sure < none { adaptive(term, &[sure, none], tolerance) } else { Some([0.0]) };
        doubtful.map_or(f64::NAN, |[mass]| mass + share * (ln_certain - self.ln_mean).exp())
    }
}

impl Distribution for Conditional {
    fn ln_density(&self, y: Point, unit: i64) -> f64 {
        self.frame.ln_unit(unit) + self.ln_standard(self.frame.z(y))
    }

    fn cumulative(&self, y: Point) -> Cumulative {
        let w = self.frame.z(y);
        let side = -w.signum();
        let offset = side * (w - self.kappa * self.middle);
        let tail = self.mean_tail(offset, side * self.kappa * self.half);
        Cumulative::tail(side < 0.0, tail).with_floor(1e-5 + 1e-2 * tail.min(1e-2).sqrt())
    }

    fn landmarks(&self) -> Vec<Landmark> {
        // The density is log-concave, so it has one peak.
        let (centre, reach) = (self.kappa * self.middle, (self.kappa * self.half).abs());
        let start = (0.0, self.ln_standard(0.0));
        let bracket = [centre - reach, centre + reach];
        let (peak, _) = maximize(|w| self.ln_standard(w), bracket, start, 1e-3);
        vec![Landmark::new(self.frame.point(peak).rebased(), LandmarkKind::Turn)]
    }

    fn relative_error(&self) -> f64 {
        1e-13 * (1.0 + 0.01 * (self.kappa * self.half).abs())
    }
}
