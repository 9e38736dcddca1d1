//! The entropy by visiting every bin: the baseline for the summation, and a check on it.

use fp_distributions::{Distribution, Measure};
use rayon::prelude::*;

use crate::entropy::bits;
use crate::run::Run;
use crate::summation::surprise;
use crate::{Error, Quantizer};

/// log₂ of the most bins that are visited. Those of float32 take minutes.
const LOG_LIMIT: u32 = 32;

/// The bins that one task adds up: few enough that their plain sum loses no digit that matters.
const CHUNK: u64 = 1 << 12;

/// A run with less mass is passed over. It is far below what the summation may leave out, so a
/// comparison of the two tests that too.
const NEGLIGIBLE_RUN: f64 = 1e-20;

impl Quantizer {
    /// H in bits, by visiting every bin of each run that holds any mass: the baseline for
    /// [`Self::entropy`], and a check on it.
    ///
    /// # Errors
    /// If there are more than 2³² levels, or the distribution gives NaN.
    pub fn entropy_by_enumeration(&self, distribution: &dyn Distribution) -> Result<f64, Error> {
        if self.level_count() > 1 << LOG_LIMIT {
            let remedy = "use the fast sum";
            return Err(Error::TooLarge { log_limit: LOG_LIMIT, unit: "bins", remedy });
        }
        if self.granular_ends().is_none() {
            return Ok(0.0);
        }
        let measure = Measure::new(distribution);
        let of_run = |index: usize| entropy_of_run(&measure, self.run(index));
        let runs: Vec<f64> = (0..self.run_count()).into_par_iter().map(of_run).collect();
        let total = runs.iter().sum::<f64>() + self.clipping(&measure).entropy;
        if total.is_finite() { Ok(bits(total).max(0.0)) } else { Err(Error::Inaccurate) }
    }
}

/// −Σ p ln p over a run. NaN if any mass is.
fn entropy_of_run(measure: &Measure, run: Run) -> f64 {
    let edge = |index: u64| measure.edge(run.edge(index));
    if measure.mass_if_below(&edge(0), &edge(run.count()), NEGLIGIBLE_RUN).is_some() {
        return 0.0;
    }
    let of_chunk = |chunk: u64| {
        let (mut total, mut low) = (0.0, edge(chunk * CHUNK));
        for high in (chunk * CHUNK + 1..=run.count()).take(CHUNK as usize).map(edge) {
            let mass = measure.mass(&low, &high);
            total += if mass.is_nan() { mass } else { surprise(mass) };
            low = high;
        }
        total
    };
    let chunks: Vec<f64> = (0..run.count().div_ceil(CHUNK)).into_par_iter().map(of_chunk).collect();
    chunks.iter().sum()
}
