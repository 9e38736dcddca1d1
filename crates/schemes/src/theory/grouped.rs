//! The figures of a scheme whose groups each have a scale.

use rayon::prelude::*;

use super::absmax::AbsmaxLaw;
use super::budget::Budget;
use super::cells::{self, CellRun, CellUnits};
use super::codebook::Codebook;
use super::scale_sum::{CellSums, ScaleSum};
use super::signed::SignedLevels;
use super::table::{Interval, Table};
use crate::Error;
use crate::rule::ExactRule;
use crate::scale::ScaleRounding;

/// How many bins share the nodes of a sum over scales. Each feature of the density cuts the sum once
/// for each of their edges, so with features they must be few.
const BINS_TOGETHER: usize = 256;
const BINS_TOGETHER_WITH_FEATURES: usize = 16;

/// Tolerances come from the error that is expected. If that is this many times too large, the true
/// error still keeps eleven digits; beyond, the sum is done again.
const MAX_OVERESTIMATE: f64 = 100.0;

/// Below this share of E X², an error is about as small as the rounding of a float32 scale, and
/// rounding a level times a scale to binary64 would change its ninth digit.
const MIN_NOISE: f64 = 1e-13;

/// The sums over all the cells of the scale. Where X has no variance, their noise means nothing.
pub(super) fn sum(
    table: &Table,
    codebook: &Codebook,
    absmax: &AbsmaxLaw,
    rule: ExactRule,
) -> Result<CellSums, Error> {
    sum_within(table, codebook, absmax, rule, &Budget::default(), false)
}

/// As [`sum`], with each bin's centroid. Several such sums may share a `budget`.
pub(super) fn sum_with_centroids(
    table: &Table,
    codebook: &Codebook,
    absmax: &AbsmaxLaw,
    rule: ExactRule,
    budget: &Budget,
) -> Result<CellSums, Error> {
    sum_within(table, codebook, absmax, rule, budget, true)
}

fn sum_within(
    table: &Table,
    codebook: &Codebook,
    absmax: &AbsmaxLaw,
    ExactRule { rounding, signed_level }: ExactRule,
    budget: &Budget,
    has_centroids: bool,
) -> Result<CellSums, Error> {
    let mut features = table.features();
    let signed = signed_level.map(|level| SignedLevels::new(codebook, level));
    if signed.is_some() {
        // Under a negative scale the edges meet each feature from the other side.
        features = features.into_iter().flat_map(|feature| [feature, -feature]).collect();
    }
    let units = CellUnits { level: codebook.exponent, value: table.unit() };
    let mut runs = cells::covering([absmax.lower_bound(table), table.reach()], rounding, units);
    // A far tail leaves the table before the scale saturates, so no cell covers the rest of it.
    let has_uncovered_tail =
        table.has_far_tail() && runs.last().is_some_and(|run| run.span().ends()[1].is_finite());
    if has_uncovered_tail {
        runs.retain(|run| run.span().ends()[1] <= table.reach());
    }

    // No quantizer with N levels gets far below 1/N² of a wide density's power.
    let expected_noise =
        table.signal().map(|signal| signal / (codebook.levels.len() as f64).powi(2));
    let bins = codebook.bins();
    let mut job = ScaleSum {
        table,
        codebook,
        absmax,
        budget,
        features: &features,
        signed: signed.as_ref(),
        expected_noise,
        bins,
        has_centroids,
    };
    let mut total = over_all_bins(&job, &runs)?;
    while job.expected_noise.is_some_and(|noise| total.noise * MAX_OVERESTIMATE < noise) {
        job.expected_noise = Some(total.noise);
        total = over_all_bins(&job, &runs)?;
    }

    let mass: f64 = total.masses.iter().sum();
    if !(mass.is_finite() && (mass - 1.0).abs() <= table.tolerance()) {
        return Err(if has_uncovered_tail { Error::TOO_WIDE } else { Error::TOO_NARROW });
    }
    if let Some(signal) = table.signal() {
        if has_uncovered_tail {
            let beyond = noise_beyond(&job, &runs, rounding, total.noise)?;
            // The centroids would lack the groups that this error comes from.
            if has_centroids && beyond > 0.0 {
                return Err(Error::TOO_WIDE);
            }
            total.noise += beyond;
        }
        if !total.noise.is_normal() {
            return Err(Error::TOO_WIDE);
        }
        let is_exact_scale = matches!(rounding, ScaleRounding::PowerOfTwo { .. });
        if total.noise < MIN_NOISE * signal && !is_exact_scale && absmax.max_draws() > 1.0 {
            return Err(Error::TOO_NARROW);
        }
    }
    Ok(total)
}

fn over_all_bins(job: &ScaleSum, runs: &[CellRun]) -> Result<CellSums, Error> {
    let count = job.codebook.levels.len();
    let is_enumerated = runs.iter().all(|run| run.count == 1);
    let together = if job.features.is_empty() || is_enumerated {
        BINS_TOGETHER
    } else {
        BINS_TOGETHER_WITH_FEATURES
    };
    let from = |start: usize| {
        ScaleSum { bins: start..count.min(start + together), ..job.clone() }.over(runs)
    };
    let starts = (0..count).into_par_iter().step_by(together);
    let parts: Vec<CellSums> = starts.map(from).collect::<Result<_, _>>()?;
    Ok(CellSums {
        masses: parts.iter().flat_map(|part| part.masses.iter().copied()).collect(),
        centroids: parts.iter().flat_map(|part| part.centroids.iter().copied()).collect(),
        noise: parts.iter().map(|part| part.noise).sum(),
        // The entropy of the scales does not depend on the bins, so every part has the same.
        scale_entropy: parts[0].scale_entropy,
    })
}

/// The error of the groups that lie beyond `runs`, in a tail that barely has a variance.
///
/// So far out a tail is a power law, and an unbounded scale repeats from binade to binade. Each
/// binade then loses the same share of its second moment, which the last two must show.
fn noise_beyond(
    job: &ScaleSum,
    runs: &[CellRun],
    rounding: ScaleRounding,
    noise: f64,
) -> Result<f64, Error> {
    let second_between = |low: f64, high: f64| -> Result<f64, Error> {
        let [above, below] = Interval::between(low, high)
            .both_signs()
            .map(|side| job.table.moments(side, job.budget));
        Ok(above?.second + below?.second)
    };
    let end = runs.last().ok_or(Error::TOO_WIDE)?.span().ends()[1];
    let (beyond, allowed) = (second_between(end, f64::INFINITY)?, job.table.tolerance() * noise);

    // A value errs by at most its own magnitude, and that of the level nearest to zero.
    let of_others = job.absmax.max_draws() * job.codebook.gap_at_zero.powi(2);
    if 2.0 * beyond * (1.0 + of_others) <= allowed {
        return Ok(0.0);
    }
    let share_lost_below = |high: f64| -> Result<f64, Error> {
        let is_inside = |run: &&CellRun| {
            (0.5 * high..high).contains(&run.span().ends()[0].midpoint(run.span().ends()[1]))
        };
        let binade: Vec<CellRun> = runs.iter().filter(is_inside).copied().collect();
        Ok(over_all_bins(job, &binade)?.noise / second_between(0.5 * high, high)?)
    };
    let (last, before) = (share_lost_below(end)?, share_lost_below(0.5 * end)?);
    if matches!(rounding, ScaleRounding::TwoLevel { .. })
        && (last - before).abs() * beyond <= allowed
    {
        return Ok(last * beyond);
    }
    Err(Error::TOO_WIDE)
}

#[cfg(test)]
mod tests {
    use fp_distributions::Measure;
    use fpformat::Format;
    use proptest::prelude::*;

    use super::*;
    use crate::strategies::{seeded, shapes};
    use crate::{Group, Rule, Scale, Scheme};

    proptest! {
        #![proptest_config(seeded(100))]

        /// A hundred times closer than `sum` itself demands.
        #[test]
        fn code_masses_sum_to_one(
            shape in shapes(),
            scheme in prop::sample::select(Scheme::standard().collect::<Vec<_>>()),
            scale in prop::sample::select(vec![Scale::Mx, Scale::Float(Format::FLOAT16), Scale::Float(Format::FLOAT32)]),
            (binades, is_signed) in (0..24, any::<bool>()),
        ) {
            let distribution = shape.at(0.7);
            let table = Table::new(Measure::new(&*distribution)).unwrap();
            let absmax = AbsmaxLaw::new(&[(1u64 << binades, 3), (3, 1)]);
            let rule = if is_signed && scale != Scale::Mx { Rule::Signed } else { Rule::Absmax };
            let rule = ExactRule::new(&rule.choice(scheme.element(), Group::Row, scale).unwrap()).unwrap();
            let masses = sum(&table, &Codebook::new(&scheme).unwrap(), &absmax, rule).unwrap().masses;
            prop_assert!(masses.iter().all(|&mass| mass >= 0.0));
            // At the end of a support the largest of n draws has n times the density, and so has
            // the rounding of a cell's edge to binary64.
            let tolerance = 1e-12 + absmax.max_draws() * f64::EPSILON;
            prop_assert!((masses.iter().sum::<f64>() - 1.0).abs() < tolerance);
        }
    }
}
