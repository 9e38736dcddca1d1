//! What has changed from one set of weights to another: by a quantization, or by a fine-tune.

mod findings;
mod matching;
mod records;
mod weights;

use std::path::Path;

use fp_empirical::{Difference, Meter, Source};
use quantize::{Portion, Progress};
use rayon::prelude::*;

use self::matching::Matching;
pub use self::records::{DiffRecord, DiffReport, DiffTotal, Side, UnmatchedRecord};
pub use self::weights::Weights;
use self::weights::{Entry, Origin};
use crate::scan::{Dequantized, Opened, cost};
use crate::{Error, Scan};

/// To count the codes of one tensor is this share of the work on a pair.
const COUNTING_SHARE: f64 = 0.3;

/// How the checkpoint at `other` differs from the one at `base`.
///
/// [`Scan::diff`] also takes tensors in memory, a choice of tensors and a view of the progress.
///
/// # Errors
/// As [`Scan::diff`].
pub fn diff(base: impl AsRef<Path>, other: impl AsRef<Path>) -> Result<DiffReport, Error> {
    Scan::new().diff(Weights::from_path(base), Weights::from_path(other), &())
}

impl Scan {
    /// Sets each tensor of `other` beside the one of `base` that it stands for. Quantized weights are
    /// dequantized. The scan chooses the tensors and their type; its casts and its fit are not used.
    ///
    /// ```
    /// use fpentropy::{Scan, Weights, empirical::Values};
    ///
    /// let (before, after) = (Values::of_f32(&[3.0, 4.0]), Values::of_f32(&[3.0, 4.5]));
    /// let base = Weights::from_tensors(&[("w", &before)], &[]);
    /// let other = Weights::from_tensors(&[("module.w", &after)], &[]);
    /// let report = Scan::new().diff(base, other, &())?;
    /// assert_eq!((report.total.changed, report.tensors[0].max_error), (1, Some(0.5)));
    /// # Ok::<(), fpentropy::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a file cannot be read, a glob matches no tensor, no tensor has a match, or `progress` asks
    /// for a stop.
    pub fn diff(
        &self,
        base: Weights,
        other: Weights,
        progress: &dyn Progress,
    ) -> Result<DiffReport, Error> {
        let sides = [base.list(self)?, other.list(self)?];
        let Matching { pairs, unmatched, mut notes } = Matching::new(sides, self.selection())?;

        let work: f64 = pairs.iter().map(|[base, _]| cost(base.count()) as f64).sum();
        let compare = |[base, other]: &[Entry; 2]| {
            compare(base, other, &Portion::new(progress, cost(base.count()) as f64 / work))
        };
        // The first error in order is the one reported, whichever thread meets its own first.
        let results: Vec<_> = pairs.par_iter().with_max_len(1).map(compare).collect();
        let tensors: Vec<DiffRecord> = results.into_iter().collect::<Result<_, _>>()?;

        notes.extend(findings::findings(&tensors, &unmatched));
        Ok(DiffReport::new(tensors, unmatched, notes))
    }
}

fn compare(base: &Entry, other: &Entry, progress: &dyn Progress) -> Result<DiffRecord, Error> {
    let (counting, comparing) =
        (Portion::new(progress, COUNTING_SHARE), Portion::new(progress, 1.0 - COUNTING_SHARE));
    base.read(|_, base_values| {
        other.read(|codes, values| {
            let measurement = Meter::new().measure_watched(codes, &counting)?;
            let difference = Difference::new(base_values, values, &comparing)?;
            Ok(DiffRecord::new(base, other, difference, &measurement))
        })
    })
}

impl Entry<'_> {
    /// Gives `visit` the tensor's codes and its values. They are the same unless it is quantized.
    fn read<T>(
        &self,
        visit: impl FnOnce(&dyn Source, &dyn Source) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match &self.origin {
            Origin::Memory(source) => visit(*source, *source),
            Origin::File(tensor) => {
                let codes = Opened::new(tensor, tensor.open()?);
                if tensor.is_quantized() {
                    visit(&codes, &Dequantized::open(tensor)?)
                } else {
                    visit(&codes, &codes)
                }
            }
        }
    }
}
