//! The entropy of a symbol that many runs share, as the binades share the mantissas.
//!
//! The runs are laid on top of each other, so a symbol's mass is the sum of one bin from each. That
//! sum is smooth in the symbol's index wherever every run's density is, and the Gauss rules for sums
//! apply to it as they do within one run.

use std::collections::BTreeMap;
use std::ops::Range;

use fp_distributions::{Edge, Measure};
use fp_numerics::gauss::{MAX_ORDER, ORDERS, sum_rule};

use super::SPARE_SEGMENTS;
use super::job::Outcome;
use super::segments::{SHORT, order_for_bin};
use super::summand::{ROUNDING_OF_MASS, Sum, Summand};
use super::surprise::{Surprise, surprise};
use crate::Error;
use crate::run::Run;

/// A run, or a piece of one, with less mass is left out. Float64 has under 10⁴ runs, which together
/// then lose no more than a rounding error.
pub(crate) const NEGLIGIBLE_PIECE: f64 = 1e-4 * ROUNDING_OF_MASS;

/// Runs that lie on top of each other, under one density.
pub(crate) struct Folded<'a> {
    measure: &'a Measure<'a>,
    /// The mass of the density.
    weight: f64,
    layers: Vec<Layer<'a>>,
}

/// A run whose bins stand for adjacent symbols.
struct Layer<'a> {
    run: Run<'a>,
    symbols: Range<u64>,
    /// Whether the symbols fall as the bins rise.
    is_reversed: bool,
}

/// The bins of a layer that stand for some range of symbols.
struct Piece<'a> {
    layer: &'a Layer<'a>,
    bins: Range<u64>,
    ends: [Edge; 2],
}

impl Layer<'_> {
    /// The bins of those of `symbols` that the layer has.
    fn bins_of(&self, symbols: &Range<u64>) -> Range<u64> {
        let Range { start: first, end: past } = self.symbols;
        let [start, end] = [symbols.start, symbols.end].map(|symbol| symbol.clamp(first, past));
        if self.is_reversed { past - end..past - start } else { start - first..end - first }
    }
}

impl<'a> Folded<'a> {
    pub(crate) fn new(measure: &'a Measure<'a>, weight: f64) -> Self {
        Self { measure, weight, layers: Vec::new() }
    }

    /// Adds the bins of `run`, of which the lowest has the symbol `first`.
    pub(crate) fn add_run(&mut self, run: Run<'a>, first: u64, is_reversed: bool) {
        let start = if is_reversed { first + 1 - run.count() } else { first };
        self.layers.push(Layer { run, symbols: start..start + run.count(), is_reversed });
    }

    /// −Σ q ln q over 2^`log_count` symbols, some of which have `extra_masses` beside those of the runs.
    pub(crate) fn sum_surprise(
        &self,
        log_count: u32,
        extra_masses: &BTreeMap<u64, f64>,
    ) -> Outcome<1> {
        let layers: Vec<&Layer> = self.layers.iter().collect();
        let mut segments_left = SPARE_SEGMENTS;
        // Symbol 0 is that of the powers of two, and the rest make up one segment.
        Ok(self.over_symbols(0..1, &layers, extra_masses, &mut segments_left)?
            + self.over_symbols(1..1 << log_count, &layers, extra_masses, &mut segments_left)?)
    }

    /// The sum over 2ᵏ − 1 `symbols`, which get mass from no other layers than these.
    fn over_symbols(
        &self,
        symbols: Range<u64>,
        layers: &[&Layer],
        extra_masses: &BTreeMap<u64, f64>,
        segments_left: &mut u64,
    ) -> Outcome<1> {
        let (pieces, skipped) = self.pieces(&symbols, layers);
        let extra_mass = extra_masses.range(symbols.clone()).next().map(|(_, &mass)| mass);
        let count = symbols.end - symbols.start;
        if count == 1 || (pieces.is_empty() && extra_mass.is_none()) {
            let masses = pieces
                .iter()
                .map(|Piece { ends, .. }| self.weight * self.measure.mass(&ends[0], &ends[1]));
            return Ok(skipped + weighted_surprise(masses.chain(extra_mass).sum(), 1.0)?);
        }
        if count > SHORT {
            *segments_left = segments_left.checked_sub(1).ok_or(Error::Inaccurate)?;
            if extra_mass.is_none()
                && let Some(sum) = self.settle_segment(&pieces, count)?
            {
                return Ok(skipped + sum);
            }
        }
        let layers: Vec<&Layer> = pieces.iter().map(|piece| piece.layer).collect();
        let middle = symbols.start + count / 2;
        [symbols.start..middle, middle..middle + 1, middle + 1..symbols.end]
            .into_iter()
            .try_fold(skipped, |sum, part| {
                Ok(sum + self.over_symbols(part, &layers, extra_masses, segments_left)?)
            })
    }

    /// The pieces of `layers` that hold mass for `symbols`, and the empty sum that leaves out the rest.
    fn pieces<'b>(&self, symbols: &Range<u64>, layers: &[&'b Layer]) -> (Vec<Piece<'b>>, Sum<1>) {
        let (mut pieces, mut skipped) = (Vec::new(), 0.0);
        for &layer in layers {
            let bins = layer.bins_of(symbols);
            if bins.is_empty() {
                continue;
            }
            let ends = [bins.start, bins.end].map(|index| self.measure.edge(layer.run.edge(index)));
            match self.measure.mass_if_below(&ends[0], &ends[1], NEGLIGIBLE_PIECE) {
                Some(bound) => skipped += bound,
                None => pieces.push(Piece { layer, bins, ends }),
            }
        }
        (pieces, Sum::skipping(skipped))
    }

    /// The sum over a segment of `count` symbols, by the first rule that reproduces the mass of every
    /// piece and agrees with the rule before.
    fn settle_segment(&self, pieces: &[Piece], count: u64) -> Result<Option<Sum<1>>, Error> {
        let is_whole_and_smooth = |Piece { bins, ends, .. }: &Piece| {
            bins.end - bins.start == count
                && self.measure.is_smooth_within(*ends[0].at(), *ends[1].at())
        };
        if !pieces.iter().all(is_whole_and_smooth) {
            return Ok(None);
        }
        let summand = Surprise { accuracy: self.measure.accuracy() };
        let mut previous: Option<Sum<1>> = None;
        // Past half as many nodes as symbols, a rule saves nothing.
        for &order in ORDERS.iter().take_while(|&&order| 2 * order as u64 <= count) {
            let (mut sum, has_found_mass) = self.estimate_segment(pieces, count, order)?;
            if has_found_mass && let Some(previous) = previous {
                sum.errors = [(sum.values[0] - previous.values[0]).abs()];
                if sum.errors[0] <= summand.tolerance(sum.mass, &[sum.values[0], 0.0])[0] {
                    return Ok(Some(sum));
                }
            }
            previous = Some(sum);
        }
        Ok(None)
    }

    /// The sum by the rule of `order`, and whether that rule reproduces the mass of every piece.
    fn estimate_segment(
        &self,
        pieces: &[Piece],
        count: u64,
        order: usize,
    ) -> Result<(Sum<1>, bool), Error> {
        let log_count = (count + 1).ilog2();
        let (rule, bin_order) = (sum_rule(log_count, order), order_for_bin(order, log_count));
        let (mut totals, mut has_found_mass) = ([0.0; MAX_ORDER], true);
        for Piece { layer, bins, ends: [low, high] } in pieces {
            let span = if layer.is_reversed { -(count as f64) } else { count as f64 };
            let (shifts, masses) = (&mut [0.0; MAX_ORDER][..order], &mut [0.0; MAX_ORDER][..order]);
            shifts.iter_mut().zip(rule).for_each(|(shift, &(node, _))| *shift = node * span);
            let width = layer.run.width();
            let centre = layer.run.edge(bins.start + count / 2) + width * 0.5;
            self.measure.masses_by_rule(centre, width, bin_order, shifts, masses);

            let mut found = 0.0;
            for ((total, &mass), &(_, weight)) in totals.iter_mut().zip(&*masses).zip(rule) {
                *total += self.weight * mass;
                found += weight * count as f64 * mass;
            }
            let slack = self.measure.difference_error(low, high) + NEGLIGIBLE_PIECE;
            has_found_mass &= (found - low.difference_to(high)).abs() <= slack;
        }
        let mut sum = Sum::ZERO;
        for (&total, &(_, weight)) in totals.iter().zip(rule) {
            sum = sum + weighted_surprise(total, weight * count as f64)?;
        }
        Ok((sum, has_found_mass))
    }
}

/// −Σ q ln q over symbols that have these `masses` and no others.
pub(crate) fn sum_surprise_of(mut masses: impl Iterator<Item = f64>) -> Outcome<1> {
    masses.try_fold(Sum::ZERO, |sum, mass| Ok(sum + weighted_surprise(mass, 1.0)?))
}

/// The term of a symbol with this `mass`, `weight` times over.
fn weighted_surprise(mass: f64, weight: f64) -> Outcome<1> {
    let sum = Sum { values: [weight * surprise(mass)], mass: weight * mass, ..Sum::ZERO };
    if mass.is_finite() { Ok(sum) } else { Err(Error::Inaccurate) }
}
