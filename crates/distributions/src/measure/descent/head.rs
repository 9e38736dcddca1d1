//! The integral over the first part of a slope, its head.
//!
//! The rest of a slope is integrated over the log of the distance from the origin, which cannot
//! start at the distance zero. The head covers that start, and sets the scale for what follows.

use fp_numerics::quadrature;
use fp_numerics::search::first_index;

use super::slope::{FEATURE_BINADES, HORIZON_BINADES, Slope};
use crate::{Error, Point, Wide};

/// A density whose log is below this counts as zero: ln f then keeps too few digits to integrate.
pub(super) const LN_NOTHING: f64 = -1e7;

/// A head with no pole ends where ln f has fallen by this much, so that a low order integrates it.
pub(super) const MAX_FALL: f64 = 1.0;

/// The part of a slope next to its origin.
pub(super) struct Head {
    pub(super) length: Wide,
    pub(super) integral: Wide,
}

/// Chooses the head of `slope`, and integrates over it.
pub(super) fn integrate(slope: &Slope) -> Result<Head, Error> {
    if slope.starts_at_pole() { at_pole(slope) } else { at_finite_peak(slope) }
}

/// The head along which the density is nearly flat: it falls by no more than [`MAX_FALL`].
fn at_finite_peak(slope: &Slope) -> Result<Head, Error> {
    let length = if slope.fall <= MAX_FALL {
        slope.length
    } else {
        let ln_peak = slope.ln_density(Wide::new(1.0, -FEATURE_BINADES), 0);
        if ln_peak < LN_NOTHING {
            return Ok(Head { length: slope.length, integral: Wide::ZERO });
        }
        let is_near_peak = |distance| slope.ln_density(distance, 0) >= ln_peak - MAX_FALL;
        furthest_distance(slope, FEATURE_BINADES, is_near_peak)
    };
    Ok(Head { length, integral: integrate_flat(slope, length)? })
}

/// The integral over the first `length` of a slope, along which the density is nearly flat.
///
/// Quadrature works in `f64`, so each factor is scaled to about 1: the density by its value in the
/// middle, and x − c by a bound on it. The scales are multiplied back in as [`Wide`] numbers.
fn integrate_flat(slope: &Slope, length: Wide) -> Result<Wide, Error> {
    let unit = length.exponent();
    let ln_middle = slope.ln_density(length * 0.5, unit);
    if ln_middle < LN_NOTHING {
        return Ok(Wide::ZERO);
    }
    let bound = bound_from_centre(slope, length);
    let [start, span] =
        [slope.origin_from_centre, length * slope.direction].map(|x| (x / bound).to_f64());
    let scaled_integrand = |share: f64| {
        let density = (slope.ln_density(length * share, unit) - ln_middle).exp();
        [density * (start + span * share).powi(slope.power)]
    };
    // Order 2 is the lowest that integrates the square exactly.
    let tolerance = slope.tolerance(ln_middle).starting_at_order(2);
    let [mean] =
        quadrature::integrate(scaled_integrand, &[0.0, 1.0], tolerance).ok_or(Error::Inaccurate)?;
    let mass = Wide::exp(ln_middle) * length.times_power_of_two(-unit);
    Ok(if slope.power > 0 { mass * bound * bound * mean } else { mass * mean })
}

/// The head that holds about half of the slope's mass. The integrand must be a squared distance.
///
/// [`Measure::integrate`](crate::Measure::integrate) copes with the pole. It leaves out parts of
/// negligible mass, whose share of the integral is nothing beside that of the slope's other half.
fn at_pole(slope: &Slope) -> Result<Head, Error> {
    let ends = |distance: Wide| match slope.at(distance) {
        end if slope.direction > 0.0 => [slope.origin, end],
        end => [end, slope.origin],
    };
    let mass_within = |distance: Wide| {
        let [low, high] = ends(distance);
        slope.measure.mass_between(low, high)
    };
    let half = 0.5 * mass_within(slope.length);
    let length = furthest_distance(slope, HORIZON_BINADES, |d| mass_within(d) <= half);

    let bound = bound_from_centre(slope, length);
    let scaled_square =
        |x: Point| ((slope.origin_from_centre + (x - slope.origin)) / bound).to_f64().powi(2);
    let [low, high] = ends(length);
    let [scaled] = slope.measure.integrate(low, high, |node| [scaled_square(node.at())])?.values;
    Ok(Head { length, integral: bound * bound * scaled })
}

/// An upper bound on |x − c| over the first `length` of a slope.
fn bound_from_centre(slope: &Slope, length: Wide) -> Wide {
    slope.origin_from_centre.abs() + length
}

/// The greatest power of two within 2^±`binades`, and short of the slope's length, at which a
/// condition `holds`. Once the condition fails, it must fail at every greater distance.
fn furthest_distance(slope: &Slope, binades: i64, holds: impl Fn(Wide) -> bool) -> Wide {
    let distance = |index: u64| Wide::new(1.0, index as i64 - binades);
    let is_too_far = |index: u64| distance(index) >= slope.length || !holds(distance(index));
    distance(first_index(2 * binades as u64, is_too_far).saturating_sub(1))
}
