//! D and Theorem 1's bounds over the rectangles of a Gaussian pair.

use fp_distributions::{GaussianPair, Measure, Point};
use quantize::summation::{Bin, Summand};
use quantize::{Error, JointEntropy, Progress, Quantizer};

use crate::cell::Cell;
use crate::divergence::{RawDivergence, Terms, is_coarse, terms};
use crate::superlevel::bounds;

/// D in one cell can be hundreds of bits, and the ledger must close to 1e-9.
const DIVERGENCE_ACCURACY: f64 = 1e-10;

// Each layer of the nested sum is a little looser than the one whose noise it sees.
const CELL_ACCURACY: f64 = 1e-7;
const ROW_ACCURACY: f64 = 3e-7;
const TOTAL_ACCURACY: f64 = 1e-6;

/// However little a row matters, its sum must still see nearly all of its mass.
const LOOSEST_ROW_FLOOR: f64 = 1e-4;

/// D and its bounds for `pair`, whose `entropy` is known.
pub(crate) fn raw_divergence(
    quantizer: &Quantizer,
    pair: &GaussianPair,
    entropy: &JointEntropy,
    progress: &dyn Progress,
) -> Result<RawDivergence, Error> {
    let rows = Rows { quantizer, pair, floor: floor(quantizer, entropy) };
    let sums = quantizer.sum_rows(pair, &rows, progress)?.values;
    // A Gaussian attains no bound, so none may be crossed for the density's error.
    Ok(RawDivergence::new(sums, false, 0.0, 0.0))
}

/// The absolute error that a segment may have, so that a thousand of them keep the promise: 1e-6 of
/// D in a coarse format, and 1e-12 bit in a fine one.
fn floor(quantizer: &Quantizer, entropy: &JointEntropy) -> f64 {
    if !is_coarse(quantizer) {
        return 1e-15;
    }
    // H_U − H̃ is too noisy to report as D, but above its noise of 1e-13 it gives the size. A large
    // D is taken as 1e-2, so that the ledger still closes.
    let rough = Option::zip(entropy.granular, entropy.binned).map_or(0.0, |(a, b)| a - b);
    let inside = 1.0 - entropy.overflow_probability.unwrap_or(0.0);
    let size = rough.max(1e-13 * inside).min(1e-2);
    // The floor stays positive even if no mass is left in U.
    (1e-9 * size).max(1e-40)
}

struct Rows<'a> {
    quantizer: &'a Quantizer,
    pair: &'a GaussianPair,
    floor: f64,
}

impl Summand<5> for Rows<'_> {
    fn terms(&self, row: &Bin) -> Result<Terms, Error> {
        let [low, high] = row.edges();
        // A row may stand for its whole run, but a run of little mass needs few digits.
        let peers = self.quantizer.run_holding(low).map_or(1, |run| run.count());
        let floor = (0.1 * self.floor / (row.mass() * peers as f64)).min(LOOSEST_ROW_FLOOR);
        let (second, cells) =
            (self.pair.second_given(low, high), Cells { pair: self.pair, row, floor });
        Ok(self.quantizer.sum(&Measure::new(&second), &cells)?.values.map(|sum| row.mass() * sum))
    }

    /// Ten floors, as the cells of each row have used up some.
    fn tolerance(&self, _mass: f64, sums: &Terms) -> Terms {
        sums.map(|sum| TOTAL_ACCURACY * sum + 10.0 * self.floor)
    }

    fn negligible_mass(&self, _low: Point, _high: Point) -> f64 {
        self.floor
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}

/// The cells of one row, per unit of its mass.
struct Cells<'a> {
    pair: &'a GaussianPair,
    row: &'a Bin<'a>,
    floor: f64,
}

impl Summand<5> for Cells<'_> {
    fn terms(&self, bin: &Bin) -> Result<Terms, Error> {
        let cell = Cell::new(self.pair, [self.row, bin], DIVERGENCE_ACCURACY)?;
        Ok(terms(bin.mass(), cell.divergence, &bounds(&cell, CELL_ACCURACY, 0.0)?))
    }

    fn tolerance(&self, _mass: f64, sums: &Terms) -> Terms {
        sums.map(|sum| ROW_ACCURACY * sum + self.floor)
    }

    fn negligible_mass(&self, _low: Point, _high: Point) -> f64 {
        self.floor
    }
}
