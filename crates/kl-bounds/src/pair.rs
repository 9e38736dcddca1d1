//! D and Theorem 1's bounds over the rectangles of a Gaussian pair.

use fp_distributions::internal::{Conditional, Measure};
use quantize::JointEntropy;
use quantize::internal::{Bin, Nest, Rows, Summand};

use crate::cell::Cell;
use crate::divergence::{Terms, is_coarse, terms};
use crate::superlevel::bounds;
use crate::{Divergence, Error};

/// D in one cell can be hundreds of bits, and the ledger must close to 1e-9.
const DIVERGENCE_ACCURACY: f64 = 1e-10;

// Each level of the nest is a little looser than the one whose noise it sees.
const CELL_ACCURACY: f64 = 1e-7;
const ROW_ACCURACY: f64 = 3e-7;
const TOTAL_ACCURACY: f64 = 1e-6;

/// D and its bounds for the pair of `nest`, whose `entropy` is known.
pub(crate) fn divergence(nest: &Nest, entropy: &JointEntropy) -> Result<Divergence, Error> {
    // H_U − H̃ is too noisy to report as D, but it says what can be neglected.
    let rough = Option::zip(entropy.granular, entropy.binned).map_or(0.0, |(a, b)| a - b);
    let inside = 1.0 - entropy.overflow_probability.unwrap_or(0.0);
    let floor =
        if is_coarse(nest.quantizer) { 1e-9 * rough.max(1e-13 * inside).min(1e-2) } else { 1e-15 };
    let sums = nest.sum(&RowTerms { nest, floor: floor.max(1e-40) })?.values;
    Divergence::in_order(sums, false, 0.0)
}

struct RowTerms<'a> {
    nest: &'a Nest<'a>,
    floor: f64,
}

impl Rows<5> for RowTerms<'_> {
    fn terms(&self, row: &Bin, second: &Conditional) -> Result<Terms, Error> {
        // A row may stand for its whole run, but a run of little mass needs few digits.
        let quantizer = self.nest.quantizer;
        let peers =
            quantizer.run_holding(row.edges()[0]).map_or(1, |index| quantizer.run(index).count);
        let floor = (0.1 * self.floor / (row.mass * peers as f64)).min(1e-4);
        let cells = CellTerms { nest: self.nest, row, floor };
        Ok(quantizer.sum(&Measure::new(second), &cells)?.values.map(|sum| row.mass * sum))
    }

    fn allowance(&self, _mass: f64, sums: &Terms) -> Terms {
        sums.map(|sum| TOTAL_ACCURACY * sum + 10.0 * self.floor)
    }

    fn negligible(&self) -> f64 {
        self.floor
    }
}

struct CellTerms<'a> {
    nest: &'a Nest<'a>,
    row: &'a Bin<'a>,
    floor: f64,
}

impl Summand<5> for CellTerms<'_> {
    fn terms(&self, bin: &Bin) -> Result<Terms, Error> {
        let cell = Cell::new(self.nest.pair, [self.row, bin], DIVERGENCE_ACCURACY)?;
        Ok(terms(bin.mass, cell.divergence, &bounds(&cell, CELL_ACCURACY, 0.0)?))
    }

    fn allowance(&self, _mass: f64, sums: &Terms) -> Terms {
        sums.map(|sum| ROW_ACCURACY * sum + self.floor)
    }

    fn negligible(&self) -> f64 {
        self.floor
    }
}
