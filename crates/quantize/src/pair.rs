//! The joint entropy of a correlated Gaussian pair, by nesting the summation.
//!
//! H(X, Y) = Σ p·(−log p + H(Y | X's bin)). The inner entropy is that of a scalar distribution,
//! and it varies smoothly with X's bin wherever Y's bins are narrow against the spread of Y.

use std::sync::atomic::{AtomicU64, Ordering};

use fp_distributions::internal::{Conditional, Measure, Pair};
use fp_distributions::{Distribution, Mixture, Point};

use crate::entropy::{Surprise, Tally, bits, surprise};
use crate::run::first_index;
use crate::summand::{Bin, Sum, Summand};
use crate::tails::{Interval, TailSymbol};
use crate::{Entropy, Error, Progress, Quantizer};

/// log₂ of the most cells that a joint sum may evaluate.
const LOG_CELL_LIMIT: u32 = 28;

/// Functions of a row of cells: one bin of X, across all of Y.
pub trait Rows<const K: usize>: Sync {
    /// The terms of the row of `bin`, in which Y is distributed as `second`.
    fn terms(&self, bin: &Bin, second: &Conditional) -> Result<[f64; K], Error>;

    /// As [`Summand::allowance`].
    fn allowance(&self, mass: f64, sums: &[f64; K]) -> [f64; K];

    /// As [`Summand::negligible`].
    fn negligible(&self) -> f64;
}

/// The outer level of a sum over the cells of a pair.
#[derive(Clone, Copy)]
pub struct Nest<'a> {
    /// The quantizer of both components. It has two levels or more.
    pub quantizer: &'a Quantizer,
    /// The components.
    pub pair: &'a Pair,
    /// Who watches.
    pub progress: &'a dyn Progress,
    /// The share of the watched job that this sum is.
    pub share: f64,
}

impl Nest<'_> {
    /// About how many rows and cells a sum evaluates, from a rehearsal without the inner sums.
    ///
    /// # Errors
    /// If the cells pass the limit.
    pub fn size(&self) -> Result<(u64, u64), Error> {
        // A row has a few dozen cells for each binade that Y reaches, or its bins if fewer.
        let binades = (60.0 * self.pair.residual()).max(1.0);
        let per_run = self.quantizer.level_count() / self.quantizer.run_count() as u64;
        let cells = (4.0 * binades) as u64 * per_run.min(8) + 256;
        let rehearsal =
            Rehearsal { nest: self, rows: 0.into(), limit: (1 << LOG_CELL_LIMIT) / cells };
        self.quantizer.sum_unlimited(&Measure::new(self.pair.first()), &rehearsal)?;
        let rows = rehearsal.rows.into_inner();
        Ok((rows, rows * cells))
    }

    /// The sums of `rows` over the bins of X in U.
    pub fn sum<const K: usize>(&self, rows: &impl Rows<K>) -> Result<Sum<K>, Error> {
        let step = self.share / self.size()?.0.max(1) as f64;
        let outer = Outer { nest: self, rows, step };
        self.quantizer.sum_unlimited(&Measure::new(self.pair.first()), &outer)
    }

    /// Whether nothing in a row changes abruptly while X goes from `low` to `high`.
    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        let (slope, spread) = (self.pair.slope(), self.pair.spread());
        if ((high - low) * slope).abs() <= spread * 6.0 {
            return true;
        }
        let mut means = [low, high].map(|x| Point::from(x.to_wide() * slope));
        means.sort_by(|a, b| a.total_cmp(*b));
        let reach = [means[0] + spread * -9.0, means[1] + spread * 9.0];
        match reach.map(|y| self.quantizer.run_holding(y)) {
            [None, None] => {
                self.quantizer.region().is_some_and(|u| reach[0] > u[1] || reach[1] < u[0])
            }
            [Some(first), Some(last)] if first == last => {
                let run = self.quantizer.run(first);
                let bin = |y: Point| first_index(run.count, |i| run.edge(i) > y);
                // Bins this narrow leave a ripple of e⁻⁴⁰.
                run.width <= spread * 0.7 || bin(reach[0]) == bin(reach[1])
            }
            _ => false,
        }
    }

    pub(crate) fn entropy(&self) -> Result<Entropy, Error> {
        let Self { quantizer, pair, .. } = *self;
        let Some(region) = quantizer.region() else { return Ok(Entropy::SINGLE_LEVEL) };
        let sum = self.sum(&RowEntropy(quantizer))?;
        let [within, granular, ln_width, inner_error] = sum.values;

        let first = Measure::new(pair.first());
        let (mut exact, mut outside, mut both_outside) = (within, 0.0, 0.0);
        for symbol in quantizer.tail_symbols() {
            let tail = match symbol {
                TailSymbol::Clipped { bin, tail } => {
                    let [below, above] = if bin[0] < tail[0] { [bin, tail] } else { [tail, bin] };
                    exact += self.row(&[[below[0], above[1]]])?.entropy - self.row(&[bin])?.entropy;
                    self.row(&[tail])?
                }
                TailSymbol::Own(tail) => self.row(&[tail]).inspect(|row| exact += row.entropy)?,
                TailSymbol::Shared(tails) => {
                    self.row(&tails).inspect(|row| exact += row.entropy)?
                }
            };
            (outside, both_outside) = (outside + tail.mass, both_outside + tail.overflow);
        }
        let error = 2.0 * quantizer.error_of(&sum, outside, first.accuracy())? + inner_error;

        let [differential] = pair.integrate_strip(region, region, |x, inside, entropy| {
            [entropy - inside * x.ln_density(0)]
        })?;
        let second_outside = quantizer.clipping(&Measure::new(pair.swapped().first())).1;
        let underflow = quantizer.underflow_region().map(|[low, high]| {
            let second = pair.second_given(low, high);
            first.mass_between(low, high) * Measure::new(&second).mass_between(low, high)
        });
        Ok(Entropy {
            exact: bits(exact).max(0.0),
            error_estimate: bits(error),
            granular: Some(bits(granular)),
            clipping_term: Some(bits(exact - granular)),
            binned: Some(bits(differential - ln_width)),
            underflow_probability: underflow,
            overflow_probability: Some((outside + second_outside - both_outside).clamp(0.0, 1.0)),
        })
    }

    /// The row of the symbol that X takes on `intervals`.
    fn row(&self, intervals: &[Interval]) -> Result<Row, Error> {
        let first = Measure::new(self.pair.first());
        let masses =
            intervals.iter().map(|&[low, high]| (first.mass_between(low, high), low, high));
        let mut parts: Vec<(f64, Box<dyn Distribution>)> = Vec::new();
        for (mass, low, high) in masses.clone().filter(|part| part.0 > 1e-200) {
            parts.push((mass, Box::new(self.pair.second_given(low, high))));
        }
        let mass: f64 = masses.map(|part| part.0).sum();
        let second = match parts.len() {
            0 => return Ok(Row { mass, entropy: 0.0, overflow: 0.0 }),
            1 => parts.remove(0).1,
            _ => Box::new(Mixture::new(parts)?),
        };
        let tally = self.quantizer.tally(&Measure::new(&*second))?;
        Ok(Row { mass, entropy: row_entropy(mass, &tally), overflow: mass * tally.outside })
    }
}

struct Row {
    mass: f64,
    entropy: f64,
    /// The part of the mass in which Y is outside U.
    overflow: f64,
}

fn row_entropy(mass: f64, second: &Tally) -> f64 {
    surprise(mass) + mass * (second.granular + second.clipping)
}

/// A row's part in H, H_U, Σ p ln Δ and the error.
struct RowEntropy<'a>(&'a Quantizer);

impl Rows<4> for RowEntropy<'_> {
    fn terms(&self, bin: &Bin, second: &Conditional) -> Result<[f64; 4], Error> {
        let tally = self.0.tally(&Measure::new(second))?;
        Ok([
            row_entropy(bin.mass, &tally),
            surprise(bin.mass) * tally.inside + bin.mass * tally.granular,
            bin.mass * (bin.ln_width * tally.inside + tally.ln_width),
            bin.mass * tally.error,
        ])
    }

    fn allowance(&self, mass: f64, _sums: &[f64; 4]) -> [f64; 4] {
        let allowed = 2e-11 * mass + 1e-14;
        [allowed, allowed, 20.0 * allowed, f64::INFINITY]
    }

    fn negligible(&self) -> f64 {
        1e-16
    }
}

struct Outer<'a, R> {
    nest: &'a Nest<'a>,
    rows: &'a R,
    step: f64,
}

impl<R: Rows<K>, const K: usize> Summand<K> for Outer<'_, R> {
    fn terms(&self, bin: &Bin) -> Result<[f64; K], Error> {
        if self.nest.progress.should_stop() {
            return Err(Error::Stopped);
        }
        self.nest.progress.advance(self.step);
        let [low, high] = bin.edges();
        self.rows.terms(bin, &self.nest.pair.second_given(low, high))
    }

    fn allowance(&self, mass: f64, sums: &[f64; K]) -> [f64; K] {
        self.rows.allowance(mass, sums)
    }

    fn negligible(&self) -> f64 {
        self.rows.negligible()
    }

    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        self.nest.is_smooth_within(low, high)
    }

    fn grain(&self) -> usize {
        1
    }
}

/// Counts the rows that the entropy of X alone would visit if it split where the pair does.
struct Rehearsal<'a> {
    nest: &'a Nest<'a>,
    rows: AtomicU64,
    limit: u64,
}

const MARGINAL: Surprise = Surprise { accuracy: 0.0 };

impl Summand<2> for Rehearsal<'_> {
    fn terms(&self, bin: &Bin) -> Result<[f64; 2], Error> {
        if self.rows.fetch_add(1, Ordering::Relaxed) >= self.limit {
            let remedy = "use a format with less precision or a weaker correlation";
            return Err(Error::TooLarge { log_limit: LOG_CELL_LIMIT, unit: "cells", remedy });
        }
        MARGINAL.terms(bin)
    }

    fn allowance(&self, mass: f64, sums: &[f64; 2]) -> [f64; 2] {
        MARGINAL.allowance(mass, sums)
    }

    fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        self.nest.is_smooth_within(low, high)
    }
}
