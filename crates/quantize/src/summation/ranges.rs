//! The outer layer of the summation: ranges of whole runs.

use std::ops::Range;

use fp_distributions::Edge;

use super::job::{Job, Outcome, add_both};
use super::segments::Segments;
use super::summand::{Bin, Sum, Summand};

/// The test for a constant density costs two evaluations, which fewer runs would not repay.
const FEWEST_CONSTANT_RUNS: usize = 4;

/// A range with more mass than this is never constant enough to move only 1e-16 of it, unless the
/// density is uniform, so the test is not made.
const MAX_CONSTANT_MASS: f64 = 1e-4;

/// Up to this change in ln f, the change is also the relative error of each term.
const MAX_CONSTANT_CHANGE: f64 = 0.01;

/// A density that is as good as constant across a range.
struct Constant {
    /// The greatest mass per length 2^`unit`.
    density: f64,
    unit: i64,
    /// How much ln f changes from end to end.
    change: f64,
}

impl<S: Summand<K>, const K: usize> Job<'_, S, K> {
    pub(super) fn over_all_runs(&self) -> Outcome<K> {
        if self.quantizer.level_count() == 1 {
            return Ok(Sum::ZERO);
        }
        let count = self.quantizer.run_count();
        if self.is_mirrored() {
            self.with_mirror_image(self.over_range(count.div_ceil(2)..count)?)
        } else {
            self.over_range(0..count)
        }
    }

    /// Whether the runs above zero give the same sum as those below.
    pub(super) fn is_mirrored(&self) -> bool {
        self.summand.is_symmetric()
            && self.point_bins.is_empty()
            && self.measure.distribution().is_symmetric()
            && self.quantizer.is_symmetric()
    }

    /// The whole sum, from that of the upper `half` of the runs. One run may lie across zero.
    pub(super) fn with_mirror_image(&self, half: Sum<K>) -> Outcome<K> {
        let count = self.quantizer.run_count();
        Ok(half + half + self.over_range(count / 2..count.div_ceil(2))?)
    }

    /// The sum over `runs` on either side of those `left_out`.
    pub(super) fn over_all_but(&self, runs: Range<usize>, left_out: Range<usize>) -> Outcome<K> {
        Ok(self.over_range(runs.start..left_out.start)?
            + self.over_range(left_out.end..runs.end)?)
    }

    pub(super) fn over_range(&self, runs: Range<usize>) -> Outcome<K> {
        if runs.is_empty() {
            return Ok(Sum::ZERO);
        }
        let [low, high] = [runs.start, runs.end].map(|index| self.start_of_run(index));
        self.over_runs(runs, &low, &high)
    }

    fn start_of_run(&self, index: usize) -> Edge {
        self.measure.edge(self.quantizer.start_of_run(index))
    }

    fn over_runs(&self, runs: Range<usize>, low: &Edge, high: &Edge) -> Outcome<K> {
        if let Some(skipped) = self.skip(low, high) {
            return Ok(skipped);
        }
        if runs.len() == 1 {
            return Segments::over_run(self, self.quantizer.run(runs.start), low, high);
        }
        if runs.len() >= FEWEST_CONSTANT_RUNS
            && let Some(constant) = self.constant_between(low, high)
        {
            return self.one_term_per_run(runs, &constant, low, high);
        }
        let middle = runs.start.midpoint(runs.end);
        let cut = self.start_of_run(middle);
        add_both(
            runs.len() > self.summand.runs_per_task(),
            || self.over_runs(runs.start..middle, low, &cut),
            || self.over_runs(middle..runs.end, &cut, high),
        )
    }

    /// The density, if taking it as constant moves no more mass than the summand allows. Most
    /// binades of most densities lie so near to zero that it does.
    fn constant_between(&self, low: &Edge, high: &Edge) -> Option<Constant> {
        let movable = self.summand.movable_mass();
        if !(movable > 0.0 && low.difference_to(high) < MAX_CONSTANT_MASS) {
            return None;
        }
        // With no landmark the density is monotone, so its two ends bound it.
        let (low, high) = (*low.at(), *high.at());
        if self.measure.landmarks_within(low, high).next().is_some()
            || self.has_point_within(low, high)
        {
            return None;
        }
        // The unit exceeds the span, so a density in that unit bounds the mass.
        let span = high - low;
        let unit = span.exponent() + 1;
        let ends = [low.beside(span), high.beside(-span)];
        let [first, last] = ends.map(|x| self.measure.distribution().ln_density(x, unit));
        let (change, density) = ((first - last).abs(), first.max(last).exp());
        let is_constant = change < MAX_CONSTANT_CHANGE && change * density <= movable;
        is_constant.then_some(Constant { density, unit, change })
    }

    /// Under a constant density every bin of a run has the same mass, and so the same terms.
    fn one_term_per_run(
        &self,
        runs: Range<usize>,
        constant: &Constant,
        low: &Edge,
        high: &Edge,
    ) -> Outcome<K> {
        let mut total = Sum::ZERO;
        for index in runs {
            let run = self.quantizer.run(index);
            let (count, width) = (run.count() as f64, run.width());
            let mass = constant.density * width.times_power_of_two(-constant.unit).to_f64();
            let origin = [low.at(), high.at()];
            let bin = Bin {
                origin,
                shift: 0.0,
                width,
                ln_width: width.ln(),
                mass: self.density_weight * mass,
                run: &run,
            };
            let values = self.summand.terms(&bin)?.map(|term| count * term);
            let errors = values.map(|value| constant.change * value.abs());
            total = total + Sum { values, errors, mass: count * mass, skipped: 0.0 };
        }
        Ok(total)
    }
}
