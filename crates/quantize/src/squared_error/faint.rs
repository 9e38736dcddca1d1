//! The error of runs whose masses underflow.
//!
//! A tail that barely has a variance loses much where its mass is far below the range of binary64.
//! The summation steers by mass and cannot see there, so those runs are added up by themselves.

use fp_distributions::{Measure, Point, Wide};
use fp_numerics::gauss::sum_rule_over;

use super::{NEGLIGIBLE_SHARE, SEGMENT_AGREES};
use crate::run::Run;
use crate::{Error, Quantizer};

/// The mass of one of the 2⁵² bins in a run with less mass than this may underflow.
const MIN_RUN_MASS: f64 = 1e-270;

/// Only a power law matters so far out, and across a binade the lower rule has it to 1e-15.
const ORDERS: [usize; 2] = [11, 16];

/// The runs, in order, whose masses may underflow although their error could show beside `total`.
pub(super) fn runs<'a>(quantizer: &'a Quantizer, measure: &Measure, total: Wide) -> Vec<Run<'a>> {
    let is_faint = |run: &Run| {
        let most_per_mass = run.width() * run.width() / total;
        if (most_per_mass * MIN_RUN_MASS).to_f64() < NEGLIGIBLE_SHARE {
            return false;
        }
        let (low, high) = (run.edge(0), run.edge(run.count()));
        // The unit exceeds the length, and with no landmark the density is monotone.
        let unit = (high - low).exponent() + 1;
        let [first, last] = [low, high].map(|x| measure.distribution().ln_density(x, unit));
        let ln_most_mass = first.max(last);
        ln_most_mass < MIN_RUN_MASS.ln()
            && ln_most_mass + most_per_mass.ln() > NEGLIGIBLE_SHARE.ln()
            && measure.landmarks_within(low, high).next().is_none()
    };
    quantizer.runs().filter(is_faint).collect()
}

/// Whether `x` lies in one of `runs`.
pub(super) fn holds(runs: &[Run], x: Point) -> bool {
    let started = runs.partition_point(|run| run.edge(0) <= x);
    runs[..started].last().is_some_and(|run| x < run.edge(run.count()))
}

/// The error of all `runs`, to the accuracy that the sum with `rest` needs.
pub(super) fn error(runs: &[Run], measure: &Measure, rest: Wide) -> Result<Wide, Error> {
    let (mut total, mut doubt) = (Wide::ZERO, Wide::ZERO);
    for run in runs {
        let [lower, higher] = ORDERS.map(|order| by_rule(run, measure, order));
        let (lower, higher) = (lower?, higher?);
        (total, doubt) = (total + higher, doubt + (higher - lower).abs());
    }
    if doubt <= (total + rest) * SEGMENT_AGREES { Ok(total) } else { Err(Error::Inaccurate) }
}

/// A rule with as many nodes as there are bins lists them.
fn by_rule(run: &Run, measure: &Measure, order: usize) -> Result<Wide, Error> {
    let (count, mut sum) = (run.count() as f64, Wide::ZERO);
    for &(node, weight) in sum_rule_over(run.count(), order).iter() {
        let index = 0.5 * (count - 1.0) + node * count;
        let low = (run.edge(0) + run.width() * index).rebased();
        let error = measure.squared_distance(low, low + run.width(), low + run.level_offset())?;
        sum = sum + error * (weight * count);
    }
    Ok(sum)
}
