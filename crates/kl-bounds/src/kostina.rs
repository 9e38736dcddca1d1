//! Kostina's bound for a uniform quantizer (Table II): D ≤ E[Δ·max |(ln f)′| over X's bin], in nats.

use std::f64::consts::LN_2;

use fp_distributions::{Distribution, LandmarkKind, Measure, Point, Wide};
use fp_numerics::search::maximize;
use quantize::Error;

use crate::shape::{cuts, ln_ratio};
use crate::shape_sum::ShapeSum;

/// No peak that binary64 parameters describe is this many binades narrower than a unit.
const MAX_NARROWING_BINADES: u32 = 2400;

/// Two values of ln f that differ by less are the same but for rounding, even at −745.
const SAME_LN_DENSITY: f64 = 1e-9;

/// The least step of a difference quotient, as a share of the distance from an end. Its curvature
/// then costs 1e-9, far below the accuracy promised.
const MIN_DIFFERENCE_STEP: f64 = 1e-9;

/// The bound in nats, with each segment within `floor`. `None` unless the quantizer is a grid with
/// no jump inside a bin.
pub(crate) fn bound(sum: ShapeSum, floor: f64) -> Result<Option<f64>, Error> {
    let ShapeSum { quantizer, measure, .. } = sum;
    let Some([low, high]) = quantizer.granular_ends().filter(|_| quantizer.is_grid()) else {
        return Ok(None);
    };
    let mut is_unbounded = false;
    for mark in measure.landmarks() {
        let is_continuous = matches!(mark.kind, LandmarkKind::Turn | LandmarkKind::Kink);
        if is_continuous || mark.at < low || mark.at > high {
            continue;
        }
        let [below, above] = [-1.0, 1.0].map(|side| Limit::new(measure, mark.at, side));
        let is_inside_bin = quantizer.bin_holding(mark.at).is_some_and(|[edge, _]| edge != mark.at);
        if is_inside_bin && !below.meets(&above) {
            return Ok(None);
        }
        is_unbounded |= (mark.at > low && below.diverges) || (mark.at < high && above.diverges);
    }
    if is_unbounded {
        return Ok(Some(f64::INFINITY));
    }
    // The step of a difference quotient balances its curvature against its noise.
    let step = sum.noise.sqrt().max(MIN_DIFFERENCE_STEP);
    let sum = ShapeSum { noise: sum.noise / step, ..sum };
    let [bound] =
        sum.sum_terms([floor], |bin| Ok([bin.mass() * steepest(measure, bin.edges(), step)]))?;
    if bound.is_nan() { Err(Error::Inaccurate) } else { Ok(Some(bound)) }
}

/// ln f as a landmark is approached from one side.
struct Limit {
    ln_density: f64,
    /// Whether it runs off to ±∞, and its slope with it.
    diverges: bool,
}

impl Limit {
    fn new(measure: &Measure, at: Point, side: f64) -> Self {
        // Only a power of the distance still changes this close to the landmark.
        let [ln_density, nearer] = [1, 2].map(|times| {
            let distance = Wide::new(side, -times * i64::from(MAX_NARROWING_BINADES));
            measure.distribution().ln_density(at + distance, 0)
        });
        Self {
            ln_density,
            diverges: ln_density.is_finite() && (ln_density - nearer).abs() > SAME_LN_DENSITY,
        }
    }

    fn meets(&self, other: &Self) -> bool {
        (self.ln_density - other.ln_density).abs() < SAME_LN_DENSITY
    }
}

/// Δ·max |(ln f)′| over a bin.
fn steepest(measure: &Measure, [low, high]: [Point; 2], step: f64) -> f64 {
    let cuts = cuts(measure, low, high);
    let halves = cuts.windows(2).flat_map(|ends| {
        let half = (ends[1] - ends[0]) * 0.5;
        [(ends[0], half), (ends[1], -half)]
    });
    let of_half = |(end, reach): (Point, Wide)| {
        steepest_from(measure.distribution(), end.beside(reach), reach, step)
            * ((high - low) / reach.abs()).to_f64()
    };
    halves.map(of_half).fold(0.0, f64::max)
}

/// |`reach`|·max |(ln f)′| from `end` over `reach`. Places are tried at halving distances from
/// the end, where a narrow peak may sit, until the density has stopped changing.
fn steepest_from(distribution: &dyn Distribution, end: Point, reach: Wide, step: f64) -> f64 {
    let distance = |halvings: f64| reach * Wide::exp(-halvings * LN_2);
    let slope = |x: Point, step: Wide| {
        (Wide::from(ln_ratio(distribution, x, step)) * reach / step).to_f64().abs()
    };
    let slope_at = |halvings: f64| slope(end + distance(halvings), distance(halvings) * -step);
    let change = |halvings: f64| ln_ratio(distribution, end, distance(halvings)).abs();

    // Within a tenth of a nat of the end, or of the whole change, ln f is as good as a parabola.
    let settled = 0.1 * change(0.0).min(1.0);
    let is_settled = |halvings: &u32| change(f64::from(*halvings)) <= settled;
    let last = (1..MAX_NARROWING_BINADES).find(is_settled).unwrap_or(MAX_NARROWING_BINADES);
    let samples = (0..=last).map(f64::from).map(|halvings| (halvings, slope_at(halvings)));
    let best = samples.fold((0.0, 0.0), |a, b| if b.1 > a.1 { b } else { a });

    let last = f64::from(last);
    let at_end = slope(end, distance(last) * step);
    // Ten halvings past the last sample, the slope is that at the end. A smooth maximum that is
    // placed to 1e-4 has its height to 1e-8.
    let bracket = [(best.0 - 1.0).max(0.0), best.0 + if best.0 == last { 10.0 } else { 1.0 }];
    at_end.max(maximize(slope_at, bracket, best, 1e-4).1)
}
