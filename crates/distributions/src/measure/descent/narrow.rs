//! The squared distance over a narrow interval, such as one bin of a wide format, where the density
//! hardly changes. Two Gauss rules then do, with one call to the density.

use fp_numerics::gauss::integral_rule;

use super::head::{LN_NOTHING, MAX_FALL};
use crate::measure::RULES_AGREE;
use crate::{Measure, Point, Wide};

/// The orders of the two rules. With the square, they are exact for densities of degree 5 and 11.
const ORDERS: [usize; 2] = [4, 7];

/// The nodes of both rules, and then the two ends of the interval.
const PLACES: usize = ORDERS[0] + ORDERS[1] + 2;

/// ∫ f(x)·(x − `centre`)² dx between two places. `None` unless the density is smooth and nearly flat
/// there, and the two rules agree.
pub(super) fn squared_distance(
    measure: &Measure,
    [low, high]: [Point; 2],
    centre: Point,
) -> Option<Wide> {
    let width = high - low;
    let has_landmark = measure.landmarks.iter().any(|mark| mark.at >= low && mark.at <= high);
    if !(width.is_finite() && width.is_positive()) || has_landmark {
        return None;
    }
    let (middle, unit) = (low.rebased() + width * 0.5, width.exponent());
    let rules = ORDERS.map(integral_rule);
    let mut nodes =
        rules.iter().flat_map(|rule| rule.iter().map(|&(node, _)| node)).chain([-0.5, 0.5]);
    let steps: [f64; PLACES] = std::array::from_fn(|_| nodes.next().unwrap_or_default());
    let mut ln_densities = [0.0; PLACES];
    measure.distribution.ln_densities(middle, width, unit, &steps, &mut ln_densities);
    let [.., ln_first, ln_last] = ln_densities;
    if !((ln_first - ln_last).abs() <= MAX_FALL && ln_first > LN_NOTHING) {
        return None;
    }

    // The density is in units of its value at the first end, and distances are in units of a bound.
    let from_centre = (low - centre) + width * 0.5;
    let bound = from_centre.abs() + width;
    let [offset, span] = [from_centre, width].map(|length| (length / bound).to_f64());
    let mean_by = |rule: &[(f64, f64)], ln_densities: &[f64]| -> f64 {
        let term = |(&(node, weight), ln_density): (&(f64, f64), &f64)| {
            weight * (ln_density - ln_first).exp() * (offset + span * node).powi(2)
        };
        rule.iter().zip(ln_densities).map(term).sum()
    };
    let lower = mean_by(rules[0], &ln_densities);
    let higher = mean_by(rules[1], &ln_densities[ORDERS[0]..]);
    let mass = Wide::exp(ln_first) * width.times_power_of_two(-unit);
    ((higher - lower).abs() <= RULES_AGREE * higher).then(|| mass * bound * bound * higher)
}
