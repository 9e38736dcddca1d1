//! Finds the peaks and troughs of a density that has no formula for them, by comparing it at
//! closely spaced quantiles.

use fp_numerics::search::maximize;

use crate::{Distribution, Landmark, LandmarkKind, Point};

/// A place is tried this share of the way from a corner to the next probe: a turn nearer than
/// that bounds no mass worth the name.
const BESIDE_CORNER: f64 = 1e-4;

/// A rise in ln f smaller than this may be rounding on a flat stretch.
const MIN_RISE: f64 = 1e-12;

/// Two probes of equal density, with less mass than this between them, count as one.
const TWIN_MASS: f64 = 1e-9;

/// A smooth peak's height changes with the square of the distance, so `f64` can place it no more
/// finely than this share of its bracket.
const PLACEMENT: f64 = 1e-9;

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
        let nudge = (pair[1] - pair[0]) * BESIDE_CORNER;
        places.push(pair[0]);
        places.extend(corners.contains(&pair[0]).then(|| pair[0] + nudge));
        places.extend(corners.contains(&pair[1]).then(|| pair[1] + -nudge));
    }
    places.extend(probes.last());

    // A mode and a median may all but coincide. Their equal densities would hide a nearby turn.
    places.dedup_by(|next, kept| {
        let ln_density = |x: Point| distribution.ln_density(x, (*next - *kept).exponent());
        let holds_nothing =
            distribution.cumulative(*kept).mass_to(distribution.cumulative(*next)) < TWIN_MASS;
        holds_nothing
            && (ln_density(*next) - ln_density(*kept)).abs() < MIN_RISE
            && !corners.contains(next)
            && !corners.contains(kept)
    });

    for triple in places.windows(3).filter(|triple| !corners.contains(&triple[1])) {
        let turn = turn_near(distribution, [triple[0], triple[1], triple[2]]);
        known.extend(turn.map(|at| Landmark::new(at, LandmarkKind::Turn)));
    }
    known.sort_by(|a, b| a.at.total_cmp(b.at));
    known.dedup();
    known
}

/// The peak or trough between the outer places, if the middle one is above both or below both.
fn turn_near(
    distribution: &dyn Distribution,
    [before, middle, after]: [Point; 3],
) -> Option<Point> {
    let span = after - before;
    let ln_density = |x: Point| distribution.ln_density(x, span.exponent());
    let here = ln_density(middle);
    let (rise, fall) =
        (here - ln_density(before.beside(span)), here - ln_density(after.beside(-span)));
    let turns = rise != 0.0 && rise * fall >= 0.0 && (rise + fall).abs() > MIN_RISE;
    if !(here.is_finite() && turns) {
        return None;
    }
    let height = |t: f64| rise.signum() * ln_density(middle + span * t);
    let bracket = [before, after].map(|x| ((x - middle) / span).to_f64());
    let (t, _) = maximize(height, bracket, (0.0, height(0.0)), PLACEMENT);
    Some((middle + span * t).rebased())
}
