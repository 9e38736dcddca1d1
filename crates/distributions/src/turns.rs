//! Finds the peaks and troughs of a density that has no formula for them, by comparing it at
//! closely spaced quantiles.

use crate::numeric::search::maximize;
use crate::{Distribution, Landmark, LandmarkKind, Point};

/// Quantiles at steps of 1/64 and at each power of ten in the tails.
pub(crate) fn quantile_probes(distribution: &dyn Distribution) -> Vec<Point> {
    let central = (1..=32).map(|k| f64::from(k) / 64.0);
    let tails = central.chain((2..=16).map(|k| 0.1f64.powi(k)));
    let both = tails.flat_map(|tail| {
        [
            first_where(|x| distribution.cumulative(x.into()).cdf() >= tail),
            first_where(|x| distribution.cumulative(x.into()).sf() <= tail),
        ]
    });
    both.map(Point::from).collect()
}

/// The least `f64` at which a monotone condition holds, by bisection over the bit patterns.
fn first_where(holds: impl Fn(f64) -> bool) -> f64 {
    let value = |rank: i64| f64::from_bits(rank.unsigned_abs()).copysign(rank as f64);
    let mut high = f64::MAX.to_bits() as i64;
    let mut low = -high;
    while low + 1 < high {
        let middle = low.midpoint(high);
        *(if holds(value(middle)) { &mut high } else { &mut low }) = middle;
    }
    value(high)
}

/// `known`, in order, with every turn that the density shows at `probes`.
pub(crate) fn with_turns(
    distribution: &dyn Distribution,
    mut known: Vec<Landmark>,
    mut probes: Vec<Point>,
) -> Vec<Landmark> {
    let corners = known.iter().filter(|mark| mark.kind != LandmarkKind::Turn);
    let corners: Vec<Point> = corners.map(|mark| mark.at).collect();
    probes.extend(known.iter().map(|mark| mark.at));
    probes.sort_by(|a, b| a.total_cmp(*b));
    probes.dedup();
    // A turn may hide between a corner and the nearest quantile.
    let mut places = Vec::new();
    for pair in probes.windows(2) {
        let nudge = (pair[1] - pair[0]) * 1e-4;
        places.push(pair[0]);
        places.extend(corners.contains(&pair[0]).then(|| pair[0] + nudge));
        places.extend(corners.contains(&pair[1]).then(|| pair[1] + -nudge));
    }
    places.extend(probes.last());

    for triple in places.windows(3).filter(|triple| !corners.contains(&triple[1])) {
        let (before, middle, after) = (triple[0], triple[1], triple[2]);
        let span = after - before;
        let level = |x: Point| distribution.ln_density(x, span.exponent());
        let here = level(middle);
        let (rise, fall) = (here - level(before.beside(span)), here - level(after.beside(-span)));
        if here.is_finite() && rise != 0.0 && rise * fall >= 0.0 && (rise + fall).abs() > 1e-12 {
            let height = |t: f64| rise.signum() * level(middle + span * t);
            let bracket = [before, after].map(|x| ((x - middle) / span).to_f64());
            let (t, _) = maximize(height, bracket, (0.0, height(0.0)), 1e-9);
            known.push(Landmark::new((middle + span * t).rebased(), LandmarkKind::Turn));
        }
    }
    known.sort_by(|a, b| a.at.total_cmp(b.at));
    known.dedup();
    known
}
