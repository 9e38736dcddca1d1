//! The inner layer of the summation: the segments of one run.
//!
//! A segment is 2ᵏ − 1 adjacent bins, which one Gauss rule adds up. It splits into two segments of
//! 2ᵏ⁻¹ − 1 bins and the bin between them.

use std::ops::Range;

use fp_distributions::{Edge, Point};
use fp_numerics::gauss::{MAX_ORDER, ORDERS, sum_rule};

use super::job::{Job, Outcome, add_both};
use super::summand::{Bin, Sum, Summand};
use crate::Error;
use crate::run::Run;

/// Up to this many bins cost no more to list than to sum by rule.
pub(super) const SHORT: u64 = 7;

/// A rule has at most 16 nodes, so those that are each below this share of a negligible mass
/// together stay within [`MASS_SLACK`] of it.
const NEGLIGIBLE_NODE: f64 = 1e-3;

/// A rule may miss a segment's mass by this share of a negligible mass, beyond rounding.
const MASS_SLACK: f64 = 0.1;

/// The bits to which a rule of a passing order has summed a segment: the entropy's tolerance, with
/// the margin by which the higher of two rules is better.
const SEGMENT_BITS: usize = 44;

/// The bits to which a bin's mass is wanted, so that its error does not show in the segment's.
const BIN_BITS: usize = 48;

pub(super) struct Segments<'a, S, const K: usize> {
    job: &'a Job<'a, S, K>,
    run: Run<'a>,
    ln_width: f64,
    negligible_mass: f64,
}

impl<'a, S: Summand<K>, const K: usize> Segments<'a, S, K> {
    /// The sum over `run`, whose ends are `low` and `high`.
    pub(super) fn over_run(
        job: &'a Job<'a, S, K>,
        run: Run<'a>,
        low: &Edge,
        high: &Edge,
    ) -> Outcome<K> {
        let negligible_mass = job.summand.negligible_mass(*low.at(), *high.at());
        let segments = Self { job, run, ln_width: run.width().ln(), negligible_mass };
        segments.over_bins(0..run.count(), low, high)
    }

    fn edge(&self, index: u64) -> Edge {
        self.job.measure.edge(self.run.edge(index))
    }

    fn over_bins(&self, bins: Range<u64>, low: &Edge, high: &Edge) -> Outcome<K> {
        let count = bins.end - bins.start;
        if count <= SHORT {
            return self.one_by_one(bins, low, high);
        }
        self.job.spend_segment()?;
        let is_segment = (count + 1).is_power_of_two();
        if is_segment && let Some(sum) = self.settle_segment(&bins, low, high)? {
            return Ok(sum);
        }
        // The largest smaller segment, one bin, and the rest.
        let middle = bins.start + (1 << count.ilog2()) - 1;
        let below = self.edge(middle);
        let above = if middle + 1 == bins.end { *high } else { self.edge(middle + 1) };
        let side = |bins, low, high| match self.job.skip(low, high) {
            Some(skipped) => Ok(skipped),
            None => self.over_bins(bins, low, high),
        };
        let sides = add_both(
            self.job.summand.runs_per_task() == 1,
            || side(bins.start..middle, low, &below),
            || side(middle + 1..bins.end, &above, high),
        );
        Ok(sides? + self.one_by_one(middle..middle + 1, &below, &above)?)
    }

    fn one_by_one(&self, bins: Range<u64>, low: &Edge, high: &Edge) -> Outcome<K> {
        let (mut total, mut low) = (Sum::ZERO, *low);
        for index in bins.start + 1..=bins.end {
            let next = if index == bins.end { *high } else { self.edge(index) };
            if !self.job.has_point_within(*low.at(), *next.at()) {
                let mass = self.job.measure.mass(&low, &next);
                total = total + self.weighted_terms([low.at(), next.at()], 0.0, mass, 1.0)?;
            }
            low = next;
        }
        Ok(total)
    }

    /// The terms of the bin that lies `shift` widths above `origin`, `weight` times over.
    #[inline(always)]
    fn weighted_terms(
        &self,
        origin: [&Point; 2],
        shift: f64,
        mass: f64,
        weight: f64,
    ) -> Outcome<K> {
        if !mass.is_finite() {
            return Err(Error::Inaccurate);
        }
        if weight * mass <= NEGLIGIBLE_NODE * self.negligible_mass {
            return Ok(Sum::skipping(weight * mass));
        }
        let (run, ln_width) = (&self.run, self.ln_width);
        let bin = Bin {
            origin,
            shift,
            width: run.width(),
            ln_width,
            mass: self.job.density_weight * mass,
            run,
        };
        let values = self.job.summand.terms(&bin)?.map(|term| weight * term);
        Ok(Sum { values, mass: weight * mass, ..Sum::ZERO })
    }

    /// The segment's sum by the first rule that reproduces its mass and agrees with the rule before.
    fn settle_segment(
        &self,
        bins: &Range<u64>,
        low: &Edge,
        high: &Edge,
    ) -> Result<Option<Sum<K>>, Error> {
        let Job { measure, summand, .. } = *self.job;
        let ends = [*low.at(), *high.at()];
        if !(measure.is_smooth_within(ends[0], ends[1])
            && summand.is_smooth_within(ends[0], ends[1]))
            || self.job.has_point_within(ends[0], ends[1])
        {
            return Ok(None);
        }
        let mass = low.difference_to(high);
        let slack = measure.difference_error(low, high) + MASS_SLACK * self.negligible_mass;
        let count = bins.end - bins.start;
        let middle = self.run.edge(bins.start + count / 2);
        let middle_bin = [middle, middle + self.run.width()];

        let mut previous: Option<Sum<K>> = None;
        // Past half as many nodes as bins, a rule saves nothing.
        for &order in ORDERS.iter().take_while(|&&order| 2 * order as u64 <= count) {
            let mut sum = self.estimate_segment(&middle_bin, count, order)?;
            let mass_missed = (sum.mass + sum.skipped - mass).abs() - slack;
            if mass_missed <= 0.0
                && let Some(previous) = previous
            {
                let allowed = summand.tolerance(sum.mass, &sum.values);
                sum.errors = std::array::from_fn(|k| (sum.values[k] - previous.values[k]).abs());
                if (0..K).all(|k| sum.errors[k] <= allowed[k]) {
                    return Ok(Some(sum));
                }
            }
            // With under two digits at order 4, order 16 will not have fourteen.
            if order >= 4 && mass_missed > 0.01 * mass {
                break;
            }
            previous = Some(sum);
        }
        Ok(None)
    }

    /// The sum over the `count` bins around `middle_bin`, by the rule of `order`.
    #[inline]
    fn estimate_segment(&self, middle_bin: &[Point; 2], count: u64, order: usize) -> Outcome<K> {
        let log_count = (count + 1).ilog2();
        let (rule, width, count) = (sum_rule(log_count, order), self.run.width(), count as f64);
        let (shifts, masses) = (&mut [0.0; MAX_ORDER][..order], &mut [0.0; MAX_ORDER][..order]);
        for (shift, &(node, _)) in shifts.iter_mut().zip(rule) {
            *shift = node * count;
        }
        let (centre, bin_order) = (middle_bin[0] + width * 0.5, order_for_bin(order, log_count));
        self.job.measure.masses_by_rule(centre, width, bin_order, shifts, masses);

        let origin = [&middle_bin[0], &middle_bin[1]];
        let mut total = Sum::ZERO;
        for ((&(_, weight), &shift), &mass) in rule.iter().zip(&*shifts).zip(&*masses) {
            total = total + self.weighted_terms(origin, shift, mass, weight * count)?;
        }
        Ok(total)
    }
}

/// The order of quadrature that the mass of one bin needs, if `order` does for a segment that is
/// 2^`log_count` times as wide.
///
/// A rule of order n errs by the 2n-th power of the length. So each node gains `SEGMENT_BITS`/`order`
/// bits on the segment, and 2·`log_count` more on a bin.
#[inline]
pub(super) fn order_for_bin(order: usize, log_count: u32) -> usize {
    (BIN_BITS * order).div_ceil(SEGMENT_BITS + 2 * log_count as usize * order)
}
