//! D and its bounds in any one bin, by searching for the superlevel sets of R = f/g in MPFR.

use anyhow::Result;

use super::law::Law;
use super::quadrature::integrate;
use super::search::{boundary, greatest};
use super::terms::Terms;
use super::{Real, real, sum};

/// A stretch of a bin over which the density falls.
struct Slope {
    peak: Real,
    /// From the peak to the other end.
    reach: Real,
}

/// Searches run over the log of a share of a slope, down to this.
const DEEPEST: f64 = -160.0;

/// The absolute error of an integral: a hundredth of the least mass of a bin that counts.
const TOLERANCE: f64 = 1e-26;

impl Slope {
    fn at(&self, depth: f64) -> Real {
        real(depth).exp() * &self.reach + &self.peak
    }

    /// ln f at the peak, from this side of any jump.
    fn top(&self, law: &Law) -> Real {
        law.ln_density(&self.at(DEEPEST))
    }

    /// The log of the share of the slope on which ln f is at least `height`.
    fn depth(&self, law: &Law, height: &Real) -> Option<f64> {
        let is_above = |depth: f64| law.ln_density(&self.at(depth)) >= *height;
        is_above(DEEPEST).then(|| boundary(is_above, DEEPEST, 0.0))
    }
}

fn slopes(law: &Law, [low, high]: [&Real; 2]) -> Vec<Slope> {
    let slope = |ends: &[Real]| {
        let length = real(&ends[1] - &ends[0]);
        let [left, right] = [(&ends[0], length.clone()), (&ends[1], -length)]
            .map(|(peak, reach)| Slope { peak: peak.clone(), reach });
        if left.top(law) >= right.top(law) { left } else { right }
    };
    law.cuts(low, high).windows(2).map(slope).collect()
}

/// The terms of the bin with these `edges` and this `mass`. A pole counts as a tall, finite peak.
pub(super) fn terms(law: &Law, edges: [&Real; 2], mass: &Real) -> Result<Terms> {
    let (slopes, width) = (slopes(law, edges), real(edges[1] - edges[0]));
    let ln_mean = real(mass / &width).ln();
    let ln_ratio = |_: &Real, ln_f: &Real| [real(ln_f - &ln_mean)];
    let tops = slopes.iter().map(|slope| (slope.top(law) - &ln_mean).to_f64());
    let top = tops.fold(0.0, f64::max);

    // L(λ) and (λ ln λ − λ + 1)·L(λ), at λ = e^level.
    let share_above = |level: f64| {
        let height = real(&ln_mean + level);
        let length = |s: &Slope| Some(real(s.depth(law, &height)?).exp() * &*s.reach.as_abs());
        sum(slopes.iter().filter_map(length)) / &width
    };
    let lower_at = |level: f64| {
        ((real(level).exp() * (real(level) - 1u32) + 1u32) * share_above(level)).to_f64()
    };

    let [kl] = integrate(law, edges, TOLERANCE, ln_ratio)?;
    let mut upper = real(0);
    for slope in &slopes {
        if let Some(depth) = slope.depth(law, &ln_mean) {
            let mut ends = [slope.peak.clone(), slope.at(depth)];
            ends.sort_by(Real::total_cmp);
            let [share] = integrate(law, ends.each_ref(), TOLERANCE, ln_ratio)?;
            upper += share;
        }
    }
    Ok(Terms {
        mass: mass.clone(),
        kl: kl / mass,
        lower: real(greatest(lower_at, top)),
        upper: upper / mass,
        top: real(top),
        share_above_mean: share_above(0.0),
    })
}

/// max |(ln f)′| in a bin. From the ends of each slope, so only for a log-concave density.
pub(super) fn steepest(law: &Law, edges: [&Real; 2]) -> Real {
    let mut steepest = real(0);
    for slope in slopes(law, edges) {
        let step = real(&slope.reach >> 80);
        let ends = [law.slope(&slope.peak, &step), law.slope(&slope.at(0.0), &-step)];
        steepest = ends.into_iter().fold(steepest, |most, slope| most.max(&slope.abs()));
    }
    steepest
}
