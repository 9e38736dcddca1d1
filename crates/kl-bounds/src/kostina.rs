//! Kostina's bound for a uniform quantizer (Table II): D ≤ E[Δ·max |(ln f)′| over X's bin], in nats.

use fp_distributions::internal::{Measure, maximize};
use fp_distributions::{Distribution, LandmarkKind, Point, Wide};

use crate::Error;
use crate::divergence::ShapeSum;
use crate::shape::{cuts, ln_ratio};

/// The bound in nats. `None` unless the quantizer is a grid with no jump inside a bin.
pub(crate) fn bound(mut sum: ShapeSum) -> Result<Option<f64>, Error> {
    let ShapeSum { quantizer, measure, .. } = sum;
    let Some([low, high]) = quantizer.region().filter(|_| quantizer.is_grid()) else {
        return Ok(None);
    };
    let mut unbounded = false;
    for mark in measure.landmarks() {
        if mark.at < low
            || mark.at > high
            || matches!(mark.kind, LandmarkKind::Turn | LandmarkKind::Kink)
        {
            continue;
        }
        // A limit that is zero or infinite still changes this close to the landmark.
        let [below, above] = [-1.0, 1.0].map(|side| {
            [-2400, -4800]
                .map(|depth| measure.distribution.ln_density(mark.at + Wide::new(side, depth), 0))
        });
        let is_continuous = (below[0] - above[0]).abs() < 1e-9;
        if !is_continuous && quantizer.bin_holding(mark.at).is_some_and(|[edge, _]| edge != mark.at)
        {
            return Ok(None);
        }
        let changes = |side: [f64; 2]| side[0].is_finite() && (side[0] - side[1]).abs() > 1e-9;
        unbounded |= (mark.at > low && changes(below)) || (mark.at < high && changes(above));
    }
    if unbounded {
        return Ok(Some(f64::INFINITY));
    }
    // The step of a difference quotient balances its curvature against its noise.
    let step = sum.noise.sqrt().max(1e-9);
    sum.noise /= step;
    let [bound] = sum.of(|bin| Ok([bin.mass * steepest(measure, bin.edges(), step)]))?;
    if bound.is_nan() { Err(Error::Inaccurate) } else { Ok(Some(bound)) }
}

/// Δ·max |(ln f)′| over a bin.
fn steepest(measure: &Measure, [low, high]: [Point; 2], step: f64) -> f64 {
    let cuts = cuts(measure, low, high);
    let halves = cuts.windows(2).flat_map(|ends| {
        let half = (ends[1] - ends[0]) * 0.5;
        [(ends[0], half), (ends[1], -half)]
    });
    let of_half = |(end, reach): (Point, Wide)| {
        steepest_from(measure.distribution, end.beside(reach), reach, step)
            * ((high - low) / reach.abs()).to_f64()
    };
    halves.map(of_half).fold(0.0, f64::max)
}

/// |`reach`|·max |(ln f)′| from `end` over `reach`. Places are tried at halving distances from
/// the end, where a narrow peak may sit, until the density has stopped changing.
fn steepest_from(distribution: &dyn Distribution, end: Point, reach: Wide, step: f64) -> f64 {
    let distance = |halvings: f64| reach * Wide::exp(-halvings * std::f64::consts::LN_2);
    let slope = |x: Point, step: Wide| {
        (Wide::from(ln_ratio(distribution, x, step)) * reach / step).to_f64().abs()
    };
    let slope_at = |halvings: f64| slope(end + distance(halvings), distance(halvings) * -step);
    let change = |halvings: f64| ln_ratio(distribution, end, distance(halvings)).abs();

    let settled = 0.1 * change(0.0).min(1.0);
    let last =
        (1..2400).map(f64::from).find(|&halvings| change(halvings) <= settled).unwrap_or(2400.0);
    let samples = (0..=last as u32).map(f64::from).map(|halvings| (halvings, slope_at(halvings)));
    let best = samples.fold((0.0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
    let at_end = slope(end, distance(last) * step);
    let bracket =
        [(best.0 - 1.0).max(0.0), if best.0 == last { last + 10.0 } else { best.0 + 1.0 }];
    at_end.max(maximize(slope_at, bracket, best, 1e-4).1)
}
