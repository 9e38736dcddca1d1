//! The summation over the rows of a Gaussian pair. A row is one bin of X, across all of Y.
//!
//! What a row holds varies smoothly with X's bin wherever Y's bins are narrow against the spread of
//! Y, so a sum over the cells is one summation inside another.

use std::sync::atomic::{AtomicU64, Ordering};

use fp_distributions::{GaussianPair, Measure, Point};

use super::job::Job;
use super::summand::{Bin, Sum, Summand};
use super::surprise::Surprise;
use crate::{Error, Progress, Quantizer};

/// log₂ of the most cells that a joint sum may evaluate: some minutes of work.
const LOG_CELL_LIMIT: u32 = 28;

/// While the mean of Y moves by no more than this many spreads, a rule's sixteen nodes follow it.
const SMOOTH_SPREADS: f64 = 6.0;

/// Beyond this many spreads from its mean, Y has 1e-19 of its mass.
const REACH: f64 = 9.0;

/// Bins of width Δ leave a ripple of exp(−2π²(spread/Δ)²) in a sum over them. At this many spreads
/// wide that is e⁻⁴⁰.
const RIPPLE_FREE: f64 = 0.7;

impl Quantizer {
    /// The sums of `summand` over the bins of a pair's first component X, for terms that depend on
    /// how the second falls into its own bins: [`GaussianPair::second_given`] the edges of X's.
    ///
    /// Segments are split wherever that changes abruptly. Each term is taken to be costly, so all
    /// threads share them and `progress` hears of each.
    ///
    /// # Errors
    /// As [`Self::sum`]; if there are more than 2²⁸ cells; if `progress` asks for a stop.
    pub fn sum_rows<const K: usize>(
        &self,
        pair: &GaussianPair,
        summand: &impl Summand<K>,
        progress: &dyn Progress,
    ) -> Result<Sum<K>, Error> {
        let rows = Rows { quantizer: self, pair };
        let first = Measure::new(pair.first());
        let share_of_row = (rows.count(&first)?.max(1) as f64).recip();
        let watched = Watched { rows, summand, progress, share_of_row };
        Job::new(self, &first, &watched, None).over_all_runs()
    }
}

#[derive(Clone, Copy)]
struct Rows<'a> {
    quantizer: &'a Quantizer,
    pair: &'a GaussianPair,
}

impl Rows<'_> {
    /// About how many rows a sum evaluates, from a rehearsal without the inner sums.
    fn count(self, first: &Measure) -> Result<u64, Error> {
        let max_rows = (1 << LOG_CELL_LIMIT) / self.cells_per_row();
        let rehearsal = Rehearsal { rows: self, seen: 0.into(), max_rows };
        Job::new(self.quantizer, first, &rehearsal, None).over_all_runs()?;
        Ok(rehearsal.seen.into_inner())
    }

    /// A rough count. Unless the correlation holds it away from zero, Y has mass in some sixty
    /// binades. Each is four runs of about eight nodes, and the segments at the peak take more.
    fn cells_per_row(self) -> u64 {
        let binades = (60.0 * self.pair.residual()).max(1.0);
        let bins_per_run = self.quantizer.level_count() / self.quantizer.run_count() as u64;
        (4.0 * binades) as u64 * bins_per_run.min(8) + 256
    }

    /// Whether nothing in a row changes abruptly while X goes from `low` to `high`.
    fn is_smooth_within(self, low: Point, high: Point) -> bool {
        let (slope, spread) = (self.pair.slope(), self.pair.spread());
        if ((high - low) * slope).abs() <= spread * SMOOTH_SPREADS {
            return true;
        }
        let mut means = [low, high].map(|x| Point::from(x.to_wide() * slope));
        means.sort_by(|a, b| a.total_cmp(*b));
        let [least, most] = [means[0] + spread * -REACH, means[1] + spread * REACH];
        match [least, most].map(|y| self.quantizer.index_of_run(y)) {
            // All of Y is in one tail.
            [None, None] => {
                self.quantizer.granular_ends().is_some_and(|u| least > u[1] || most < u[0])
            }
            [Some(first), Some(last)] if first == last => {
                let run = self.quantizer.run(first);
                run.width() <= spread * RIPPLE_FREE || run.index_of(least) == run.index_of(most)
            }
            _ => false,
        }
    }
}

/// The caller's summand, split where the rows are and reported row by row.
struct Watched<'a, S> {
    rows: Rows<'a>,
    summand: &'a S,
    progress: &'a dyn Progress,
    share_of_row: f64,
}

impl<S: Summand<K>, const K: usize> Summand<K> for Watched<'_, S> {
    fn terms(&self, bin: &Bin) -> Result<[f64; K], Error> {
        if self.progress.should_stop() {
            return Err(Error::Stopped);
        }
        self.progress.advance(self.share_of_row);
        self.summand.terms(bin)
    }

    fn tolerance(&self, mass: f64, sums: &[f64; K]) -> [f64; K] {
        self.summand.tolerance(mass, sums)
    }

    fn negligible_mass(&self, low: Point, high: Point) -> f64 {
        self.summand.negligible_mass(low, high)
    }

    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        self.rows.is_smooth_within(low, high) && self.summand.is_smooth_within(low, high)
    }

    fn is_symmetric(&self) -> bool {
        self.summand.is_symmetric()
    }

    fn runs_per_task(&self) -> usize {
        1
    }
}

/// Counts the rows that the entropy of X alone would visit if it split where the pair does.
struct Rehearsal<'a> {
    rows: Rows<'a>,
    seen: AtomicU64,
    max_rows: u64,
}

const MARGINAL: Surprise = Surprise { accuracy: 0.0 };

impl Summand<2> for Rehearsal<'_> {
    fn terms(&self, bin: &Bin) -> Result<[f64; 2], Error> {
        if self.seen.fetch_add(1, Ordering::Relaxed) >= self.max_rows {
            let remedy = "use a format with less precision or a weaker correlation";
            return Err(Error::TooLarge { log_limit: LOG_CELL_LIMIT, unit: "cells", remedy });
        }
        MARGINAL.terms(bin)
    }

    fn tolerance(&self, mass: f64, sums: &[f64; 2]) -> [f64; 2] {
        MARGINAL.tolerance(mass, sums)
    }

    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        self.rows.is_smooth_within(low, high)
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
