//! The binades of a float format that are copies of each other, each twice the one before.

use std::ops::Range;

use fp_numerics::Wide;
use fpformat::{BinKind, BinRun, Bins};

/// Whole binades of one sign. Each is the bin of its power of two, and then an interior run unless
/// the precision is 1. Places are magnitudes, in units of that power.
pub(super) struct Binades {
    /// The runs that the binades make up.
    pub(super) runs: Range<usize>,
    pub(super) count: i64,
    /// The power of two of the lowest binade.
    pub(super) lowest_power: Wide,
    /// Where a binade starts. It ends at twice that.
    pub(super) start: f64,
    /// The width of a binade's first bin, which is that of its power of two.
    pub(super) first_width: f64,
    /// The logarithm of that width over the others', which is ½, ¾ or 1.
    pub(super) ln_first_share: f64,
    /// The interior has 2^`log_bins` − 1 bins, each 2^−`log_bins` wide.
    pub(super) log_bins: u32,
}

impl Binades {
    /// The binades of one sign that lie between those of the smallest normal value and the largest.
    pub(super) fn new(bins: &Bins, negative: bool) -> Option<Self> {
        let (all, half) = (bins.run_count(), bins.run_count() / 2);
        let outward = (0..half).rev().map(|from_top| match negative {
            true => from_top,
            false => all - 1 - from_top,
        });
        let boundary = |index: usize| -> Option<(usize, BinRun)> {
            let run = bins.run(index).filter(|run| run.kind == BinKind::ExponentBoundary)?;
            Some((index, run))
        };
        let (first, run) = outward.clone().find_map(boundary)?;
        let (past, past_run) = outward.rev().find_map(boundary)?;
        let power = run.value.abs() as f64;
        (first != past).then(|| Self {
            runs: if negative { past + 1..first + 1 } else { first..past },
            count: (past_run.exponent - run.exponent).into(),
            lowest_power: Wide::new(power, run.exponent.into()),
            start: run.start.abs().min(run.end().abs()) as f64 / power,
            first_width: run.width as f64 / power,
            // A run's unit is a quarter of a step.
            ln_first_share: (run.width as f64 / 4.0).ln(),
            log_bins: run.value.abs().ilog2() - 2,
        })
    }
}
