//! Sums a function of the bin over all bins, without visiting them all.
//!
//! Ranges of runs are halved, and dropped once their mass is negligible. Within a run the term
//! is a smooth function of the bin's index, so a Gauss rule for sums adds a block of 2ᵏ − 1 bins
//! from a few values at fractional indices. A block is accepted when two rules agree and the
//! higher one reproduces the block's mass, which the distribution function gives: rules that
//! both miss a peak fail that test. Otherwise it splits into two halves and the bin between.
//!
//! The tree of additions is fixed, so results do not depend on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use fp_distributions::Point;
use fp_distributions::internal::{Edge, Measure, ORDERS, sum_rule};

use crate::run::Run;
use crate::summand::{Bin, Sum, Summand};
use crate::{Error, Quantizer};

/// Up to this many bins cost no more to list than to sum by rule.
const SHORT: u64 = 7;

/// The most blocks that a sum may try, beyond a few for each run.
const BLOCK_BUDGET: u64 = 1 << 17;

impl Quantizer {
    /// The sums of `summand` over the bins of U. There must be two levels or more.
    #[doc(hidden)]
    pub fn sum<const K: usize>(
        &self,
        measure: &Measure,
        summand: &impl Summand<K>,
    ) -> Result<Sum<K>, Error> {
        let budget = AtomicU64::new(BLOCK_BUDGET + 8 * self.run_count() as u64);
        Summation { quantizer: self, measure, summand, budget: Some(budget) }.all()
    }

    /// [`Self::sum`] with no limit on the work, for a summand that sets its own.
    pub(crate) fn sum_unlimited<const K: usize>(
        &self,
        measure: &Measure,
        summand: &impl Summand<K>,
    ) -> Result<Sum<K>, Error> {
        Summation { quantizer: self, measure, summand, budget: None }.all()
    }
}

struct Summation<'a, S, const K: usize> {
    quantizer: &'a Quantizer,
    measure: &'a Measure<'a>,
    summand: &'a S,
    budget: Option<AtomicU64>,
}

type Outcome<const K: usize> = Result<Sum<K>, Error>;

#[inline]
fn both<const K: usize>(
    in_parallel: bool,
    first: impl FnOnce() -> Outcome<K> + Send,
    second: impl FnOnce() -> Outcome<K> + Send,
) -> Outcome<K> {
    if in_parallel {
        let (first, second) = rayon::join(first, second);
        return Ok(first? + second?);
    }
    Ok(first()? + second()?)
}

impl<S: Summand<K>, const K: usize> Summation<'_, S, K> {
    fn all(&self) -> Outcome<K> {
        let count = self.quantizer.run_count();
        let over = |runs: Range<usize>| {
            let ends = [runs.start, runs.end].map(|index| self.boundary(index));
            self.runs(runs, &ends[0], &ends[1])
        };
        if !(self.measure.distribution.is_symmetric() && self.quantizer.is_symmetric()) {
            return over(0..count);
        }
        let half = over(count.div_ceil(2)..count)?;
        let centre = if count % 2 == 1 { over(count / 2..count / 2 + 1)? } else { Sum::ZERO };
        Ok(half + half + centre)
    }

    fn boundary(&self, index: usize) -> Edge {
        self.measure.edge(self.quantizer.boundary(index))
    }

    #[inline]
    fn skip(&self, low: &Edge, high: &Edge) -> Option<Sum<K>> {
        let skipped = self.measure.mass_if_below(low, high, self.summand.negligible())?;
        Some(Sum { skipped, ..Sum::ZERO })
    }

    /// The sum over `runs` at one term each, if the density is as good as flat across them. Most
    /// binades of most densities lie so near to zero that it is.
    fn flat(&self, runs: &Range<usize>, low: &Edge, high: &Edge) -> Option<Outcome<K>> {
        let (measure, summand, low_at, high_at) = (self.measure, self.summand, low.at, high.at);
        let is_worth_a_try =
            runs.len() >= 4 && summand.movable() > 0.0 && low.difference_to(high) < 1e-4;
        (is_worth_a_try && measure.landmarks_within(low_at, high_at).next().is_none())
            .then_some(())?;
        // The unit exceeds the span, so a density in that unit bounds the mass.
        let (span, unit) = (high_at - low_at, (high_at - low_at).exponent() + 1);
        let ends = [low_at.beside(span), high_at.beside(-span)];
        let [first, last] = ends.map(|x| measure.distribution.ln_density(x, unit));
        let (change, density) = ((first - last).abs(), first.max(last).exp());
        (change < 0.01 && change * density <= summand.movable()).then_some(())?;

        let add_run = |total: Sum<K>, index: usize| {
            let Run { count, width, .. } = self.quantizer.run(index);
            let mass = density * width.times_power_of_two(-unit).to_f64();
            let bin =
                Bin { origin: [&low_at, &high_at], shift: 0.0, width, ln_width: width.ln(), mass };
            let values = summand.terms(&bin)?.map(|term| count as f64 * term);
            let errors = values.map(|value| change * value.abs());
            Ok(total + Sum { values, errors, mass: count as f64 * mass, skipped: 0.0 })
        };
        Some(runs.clone().try_fold(Sum::ZERO, add_run))
    }

    fn runs(&self, runs: Range<usize>, low: &Edge, high: &Edge) -> Outcome<K> {
        if let Some(skipped) = self.skip(low, high) {
            return Ok(skipped);
        }
        if runs.len() == 1 {
            let run = self.quantizer.run(runs.start);
            return Blocks { within: self, run, ln_width: run.width.ln() }.sum(
                0..run.count,
                low,
                high,
            );
        }
        if let Some(flat) = self.flat(&runs, low, high) {
            return flat;
        }
        let middle = runs.start.midpoint(runs.end);
        let cut = self.boundary(middle);
        both(
            runs.len() > self.summand.grain(),
            || self.runs(runs.start..middle, low, &cut),
            || self.runs(middle..runs.end, &cut, high),
        )
    }
}

/// The summation within one run.
struct Blocks<'a, S, const K: usize> {
    within: &'a Summation<'a, S, K>,
    run: Run<'a>,
    ln_width: f64,
}

impl<S: Summand<K>, const K: usize> Blocks<'_, S, K> {
    fn edge(&self, index: u64) -> Edge {
        self.within.measure.edge(self.run.edge(index))
    }

    fn sum(&self, bins: Range<u64>, low: &Edge, high: &Edge) -> Outcome<K> {
        let count = bins.end - bins.start;
        if count <= SHORT {
            return self.enumerate(bins, low, high);
        }
        let spend = |left: &AtomicU64| {
            left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1))
        };
        self.within.budget.as_ref().map(spend).transpose().map_err(|_| Error::Inaccurate)?;
        let is_block = (count + 1).is_power_of_two();
        if is_block && let Some(sum) = self.by_rule(bins.start, count, low, high)? {
            return Ok(sum);
        }
        // The largest smaller block, one bin, and the rest.
        let middle = bins.start + (1 << count.ilog2()) - 1;
        let below = self.edge(middle);
        let above = if middle + 1 == bins.end { *high } else { self.edge(middle + 1) };
        let side = |bins, low, high| {
            self.within.skip(low, high).map_or_else(|| self.sum(bins, low, high), Ok)
        };
        let sides = both(
            self.within.summand.grain() == 1,
            || side(bins.start..middle, low, &below),
            || side(middle + 1..bins.end, &above, high),
        );
        Ok(sides? + self.enumerate(middle..middle + 1, &below, &above)?)
    }

    fn enumerate(&self, bins: Range<u64>, low: &Edge, high: &Edge) -> Outcome<K> {
        let (mut total, mut low) = (Sum::ZERO, *low);
        for index in bins.start + 1..=bins.end {
            let next = if index == bins.end { *high } else { self.edge(index) };
            total = total
                + self.bin([&low.at, &next.at], 0.0, self.within.measure.mass(&low, &next), 1.0)?;
            low = next;
        }
        Ok(total)
    }

    /// The terms of one bin, `weight` times over.
    #[inline(always)]
    fn bin(&self, origin: [&Point; 2], shift: f64, mass: f64, weight: f64) -> Outcome<K> {
        if !mass.is_finite() {
            return Err(Error::Inaccurate);
        }
        if weight * mass <= 1e-3 * self.within.summand.negligible() {
            return Ok(Sum { skipped: weight * mass, ..Sum::ZERO });
        }
        let bin = Bin { origin, shift, width: self.run.width, ln_width: self.ln_width, mass };
        let values = self.within.summand.terms(&bin)?.map(|term| weight * term);
        Ok(Sum { values, mass: weight * mass, ..Sum::ZERO })
    }

    fn by_rule(
        &self,
        first: u64,
        count: u64,
        low: &Edge,
        high: &Edge,
    ) -> Result<Option<Sum<K>>, Error> {
        let Summation { measure, summand, .. } = *self.within;
        if !(measure.is_smooth_within(low.at, high.at) && summand.is_smooth_within(low.at, high.at))
        {
            return Ok(None);
        }
        let mass = low.difference_to(high);
        let slack = measure.noise(low, high) + 0.1 * summand.negligible();
        let middle = self.run.edge(first + count / 2);
        let middle = [middle, middle + self.run.width];
        let mut previous: Option<Sum<K>> = None;
        for order in ORDERS.into_iter().take_while(|&order| 2 * order as u64 <= count) {
            let mut sum = self.apply_rule(&middle, count, order)?;
            let missed = (sum.mass + sum.skipped - mass).abs() - slack;
            if let Some(previous) = previous.filter(|_| missed <= 0.0) {
                let allowed = summand.allowance(sum.mass, &sum.values);
                sum.errors = std::array::from_fn(|k| (sum.values[k] - previous.values[k]).abs());
                if (0..K).all(|k| sum.errors[k] <= allowed[k]) {
                    return Ok(Some(sum));
                }
            }
            // No higher order will recover from so poor a start.
            if order >= 4 && missed > 0.01 * mass {
                break;
            }
            previous = Some(sum);
        }
        Ok(None)
    }

    /// One rule's sum over the `count` bins around the one whose edges are `middle`.
    #[inline]
    fn apply_rule(&self, middle: &[Point; 2], count: u64, order: usize) -> Outcome<K> {
        let log_count = (count + 1).ilog2();
        // A bin is `count` times narrower than the block, so its mass needs a lower order.
        // Where `order` gains 44 bits on the block, `inner` gains 48 on a bin.
        let inner = (24 * order).div_ceil(log_count as usize * order + 22);
        let (width, count) = (self.run.width, count as f64);
        let (rule, masses) = (sum_rule(log_count, order), &mut [0.0; 16][..order]);
        masses.iter_mut().zip(rule).for_each(|(shift, &(node, _))| *shift = node * count);
        self.within.measure.gauss_masses(middle[0] + width * 0.5, width, inner, masses);
        let mut total = Sum::ZERO;
        for (&(node, weight), &mut mass) in rule.iter().zip(masses) {
            total =
                total + self.bin([&middle[0], &middle[1]], node * count, mass, weight * count)?;
        }
        Ok(total)
    }
}
