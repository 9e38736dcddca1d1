use fp_numerics::Double;
use fp_numerics::special::ln_gamma_peak;

use super::frame::Ratio;
use super::outward::outward_mass;
use super::{LEADING_TERM, MIN_SHAPE, XSF_SHAPE, times_log};
use crate::distribution::fill;
use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// Past this a peak near 1 is too narrow to place.
const GREATEST_SHAPE: f64 = 1e15;

/// The beta distribution: f(x) ∝ x^(α−1)·(1 − x)^(β−1) on (0, 1).
#[derive(Clone, Copy, Debug)]
pub struct Beta {
    alpha: f64,
    beta: f64,
    mean: Point,
    /// The peak or the trough, where both shapes are on one side of 1.
    turn: Option<Point>,
    /// The mean and 1 less the mean.
    shares: [f64; 2],
    /// The log of the peak density of ln(X / (1 − X)).
    ln_peak: f64,
}

/// a / (a + b), placed from whichever end of (0, 1) is nearer.
fn split_point(a: Double, b: Double) -> Point {
    let share =
        if a.high().abs() <= b.high().abs() { a / (a + b) } else { -(b / (a + b)) + 1.0.into() };
    Point::from_double(share, 0)
}

/// x and 1 − x.
fn sides(x: Point) -> [Wide; 2] {
    [x.to_wide(), Point::from(1.0) - x]
}

impl Beta {
    /// The beta distribution with shapes `alpha` and `beta`.
    ///
    /// # Errors
    /// Unless both are from 1e-12 to 1e15.
    pub fn new(alpha: f64, beta: f64) -> Result<Self, Error> {
        let check = Check("beta");
        check.within("alpha", alpha, MIN_SHAPE, GREATEST_SHAPE)?;
        check.within("beta", beta, MIN_SHAPE, GREATEST_SHAPE)?;
        let mean = split_point(alpha.into(), beta.into());
        let ln_peak = ln_gamma_peak(alpha) + ln_gamma_peak(beta) - ln_gamma_peak(alpha + beta);
        let [a, b] = [alpha, beta].map(|shape| Double::sum(shape, -1.0));
        let turn = (a.high() * b.high() > 0.0).then(|| split_point(a, b));
        Ok(Self { alpha, beta, mean, turn, shares: sides(mean).map(Wide::to_f64), ln_peak })
    }

    /// x and 1 − x, each over its value at the mean. `None` outside the support.
    fn ratios(&self, x: Point) -> Option<[Ratio; 2]> {
        let ([left, right], gap) = (sides(x), x - self.mean);
        let [mean, rest] = self.shares.map(Wide::from);
        Some([Ratio::new(left, mean, gap)?, Ratio::new(right, rest, -gap)?])
    }

    /// The terms linear in x cancel exactly about the mean, which leaves the deviances.
    fn ln_density_of_logit(&self, [left, right]: [Ratio; 2]) -> f64 {
        self.ln_peak - self.alpha * left.deviance() - self.beta * right.deviance()
    }

    /// The two ratios where the logit exceeds that of the mean by `t`.
    fn ratios_at_logit(&self, t: f64) -> [Ratio; 2] {
        // 1 / (own + other·e^s), in a form that neither cancels near 1 nor overflows past e⁷⁰⁰.
        let ratio = |own: f64, other: f64, s: f64| {
            let change = other * s.exp_m1();
            Ratio::from_ln(-match s {
                _ if change.abs() < 0.5 => change.ln_1p(),
                ..700.0 => (own + other * s.exp()).ln(),
                _ => s + other.ln(),
            })
        };
        let [mean, rest] = self.shares;
        [ratio(mean, rest, -t), ratio(rest, mean, t)]
    }
}

impl Distribution for Beta {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let [left, right] = sides(x);
        self.ratios(x).map_or(f64::NEG_INFINITY, |ratios| {
            self.ln_density_of_logit(ratios) - (left * right).times_power_of_two(-unit).ln()
        })
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        let Some([near, far]) = self.ratios(x) else { return out.fill(f64::NEG_INFINITY) };
        let [left, right] = sides(x);
        let jacobian = (left * right).times_power_of_two(-unit).ln();
        let relative_spans = [span / left, -span / right].map(Wide::to_f64);
        fill(out, steps, |t| {
            let [rise, fall] = relative_spans.map(|span| Ratio::from_excess(span * t));
            self.ln_density_of_logit([near.times(rise), far.times(fall)])
                - (jacobian + rise.ln + fall.ln)
        });
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let Some(ratios) = self.ratios(x) else { return Cumulative::tail(x > self.mean, 0.0) };
        let logit = ratios[0].ln - ratios[1].ln;
        let upper = logit.is_sign_positive();
        let [left, right] = sides(x).map(Wide::to_f64);
        let (near, far, inner, outer) = match upper {
            true => (self.beta, self.alpha, right, left),
            false => (self.alpha, self.beta, left, right),
        };
        let tail = if inner * (1.0 + far) < LEADING_TERM {
            self.ln_density_of_logit(ratios).exp() / near
        } else if near.max(far) <= XSF_SHAPE && outer > 0.01 {
            // xsf forms 1 − x itself, which loses digits where that is small.
            xsf::betainc(near, far, inner)
        } else {
            let spread = (near.recip() + far.recip()).sqrt().min(1.0);
            outward_mass(|t| self.ln_density_of_logit(self.ratios_at_logit(t)), logit, spread)
        };
        Cumulative::tail(upper, tail)
    }

    fn landmarks(&self) -> Vec<Landmark> {
        let end = |at: f64, shape: f64, pole| {
            Landmark::new(at, if shape < 1.0 { pole } else { LandmarkKind::Break })
        };
        let mut landmarks = vec![end(0.0, self.alpha, LandmarkKind::PoleAbove)];
        landmarks.extend(self.turn.map(|at| Landmark::new(at, LandmarkKind::Turn)));
        landmarks.push(end(1.0, self.beta, LandmarkKind::PoleBelow));
        landmarks
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let [left, right] = sides(x);
        let (rise, fall) = (Ratio::from_step(left, step), Ratio::from_step(right, -step));
        let (a, b) = (self.alpha - 1.0, self.beta - 1.0);
        let Some(turn) = self.turn.filter(|_| rise.is_near_one() && fall.is_near_one()) else {
            return Some(times_log(a, rise.ln) + times_log(b, fall.ln));
        };
        // The two slopes cancel at the turn, so measure from there.
        let pull = (turn - x) * (a + b);
        Some((step * pull / (left * right)).to_f64() - a * rise.deviance() - b * fall.deviance())
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Beta { alpha: self.alpha, beta: self.beta })
    }
}
