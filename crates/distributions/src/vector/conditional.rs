//! One component of a Gaussian pair, given that the other lies in an interval.
//!
//! In standard units write X = x₀ + T, with x₀ the interval's point nearest zero, and let
//! r = √(1 − ρ²) and κ = ρ/r. Then W = (Y − ρx₀)/r is Z + κT, with Z standard and independent of T.
//!
//! - Completing the square gives the density of W:
//!   φ(r(w + κx₀)) · mean φ(t/r − r(κw − x₀)) / mean φ(x₀ + t), with both means over T's range.
//! - Its distribution function is E Φ(w − κT), which is one quadrature.

use fp_numerics::quadrature::{Tolerance, integrate};
use fp_numerics::search::maximize;
use fp_numerics::special::LN_SQRT_2PI;

use super::GaussianPair;
use crate::families::{Frame, standard_cumulative};
use crate::{Cumulative, Distribution, Landmark, LandmarkKind, Point, Wide};

/// T's range is cut where φ has fallen by e⁻⁴⁶, which leaves out about 1e-20 of its mass.
const DEPTH: f64 = 46.0;

/// Φ(−9) is 1.1e-19, so this far from zero Φ is taken as 0 or 1.
pub(super) const DECIDED: f64 = 9.0;

/// The relative error of the density. Its logarithm is the difference of two of up to 745, which
/// is as deep as a mass can lie, and each is rounded.
const ACCURACY: f64 = 1e-13;

/// The distribution of Y given `low` < X < `high`.
#[derive(Clone, Copy, Debug)]
struct Conditional {
    /// From y to w.
    frame: Frame,
    /// x₀.
    nearest: f64,
    /// The middle of T's range.
    middle: f64,
    /// Half the length of T's range.
    half: f64,
    kappa: f64,
    /// r.
    residual: f64,
    /// The log of the mean of φ(x₀ + t) over T's range.
    ln_mean: f64,
}

impl GaussianPair {
    /// Y given `low` < X < `high`. The interval must hold some mass; its ends may be infinite.
    pub fn second_given(&self, low: Point, high: Point) -> impl Distribution + use<> {
        let [first, second] = self.deviations();
        let standard = |length: Wide| (length / first.into()).to_f64();
        let anchor = match Point::ZERO {
            zero if low > zero => low,
            zero if high < zero => high,
            zero => zero,
        };
        let nearest = standard(anchor.to_wide());
        // The root of |x₀|t + t²/2 = DEPTH, in the form that does not cancel.
        let reach = 2.0 * DEPTH / (nearest.abs() + (nearest * nearest + 2.0 * DEPTH).sqrt());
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
    // Where ln φ changes this much, a difference of Φ loses a bit or two at most.
    if half * (centre.abs() + half) > 0.5 {
        let mass = standard_cumulative(centre - half).mass_to(standard_cumulative(centre + half));
        return (mass / (2.0 * half)).ln();
    }
    // Otherwise the mean over φ(c) is Σ He₂ₖ(c)·h²ᵏ/(2k + 1)!, by the recurrence of Heₙ(c)·hⁿ/n!.
    // The sum is near 1, and its terms fall below rounding error long before the fortieth.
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
    /// The log of the density of W.
    fn ln_standard(&self, w: f64) -> f64 {
        // Squares would overflow, and leave ∞ − ∞.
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
        // Reflect τ so that Φ falls, and keep the slope fit to divide by.
        let (half, slope) = (self.half.copysign(slope), slope.abs().max(1e-300));
        let x_at = |tau: f64| self.nearest + self.middle + half * tau;
        // Φ is 1 before `falls` and 0 after `fallen`.
        let [falls, fallen] =
            [-DECIDED, DECIDED].map(|margin| ((offset + margin) / slope).clamp(-1.0, 1.0));

        let share = 0.5 * (falls + 1.0);
        let ln_mean_before = ln_mean_density(x_at(share - 1.0), share * self.half);
        let before = share * (ln_mean_before - self.ln_mean).exp();
        if falls >= fallen {
            return before;
        }

        let term = |tau: f64| {
            let weight = (-0.5 * x_at(tau).powi(2) - LN_SQRT_2PI - self.ln_mean).exp();
            [0.5 * weight * standard_cumulative(offset - slope * tau).cdf()]
        };
        // Rounding τ by 1e-16 moves the argument of Φ by the slope times as much.
        let noise = 1e-16 * (fallen - falls) * (slope - 1.0).max(0.0);
        let is_nearly_linear = slope + self.half < 0.01;
        // A fifth of `ACCURACY`, and no finer than the tail of Φ that `DECIDED` leaves out.
        let tolerance = Tolerance::relative(2e-14)
            .plus(1e-19 + noise)
            .starting_at_order(if is_nearly_linear { 1 } else { 4 });
        integrate(term, &[falls, fallen], tolerance).map_or(f64::NAN, |[during]| during + before)
    }
}

/// What a `tail` is uncertain by beyond its relative error, in units of [`ACCURACY`].
///
/// The first term comes to 1e-18: ten times each of the three cuts above. The second, at most
/// 1e-16, is a margin for the quadrature's noise and was not derived. The tests hold the whole
/// against quadrature of the density.
fn absolute_error(tail: f64) -> f64 {
    1e-5 + 1e-2 * tail.min(1e-2).sqrt()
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
        Cumulative::tail(side < 0.0, tail).with_floor(absolute_error(tail))
    }

    fn landmarks(&self) -> Vec<Landmark> {
        // The density is log-concave, so it has one peak, within the range of κT. Z makes that
        // peak at least a unit wide, so a thousandth of a unit finds its height to six digits.
        let (centre, reach) = (self.kappa * self.middle, (self.kappa * self.half).abs());
        let start = (0.0, self.ln_standard(0.0));
        let bracket = [centre - reach, centre + reach];
        let (peak, _) = maximize(|w| self.ln_standard(w), bracket, start, 1e-3);
        vec![Landmark::new(self.frame.point(peak).rebased(), LandmarkKind::Turn)]
    }

    /// W reaches as far as κT does, and is rounded by 1e-16 of that. At the edge of T's range
    /// ln f falls by up to [`DECIDED`] for each unit, which makes 1e-15 of κT in all.
    fn relative_error(&self) -> f64 {
        ACCURACY * (1.0 + 0.01 * (self.kappa * self.half).abs())
    }
}
