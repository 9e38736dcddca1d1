//! Sums a function of the bin over all bins, without visiting them all.
//!
//! Implement [`Summand`] and pass it to [`Quantizer::sum`]. The cost follows the binades that hold
//! mass, so float64 takes no longer than float32.
//!
//! ```
//! use quantize::fp_distributions::{Measure, Normal};
//! use quantize::summation::{Bin, Summand};
//! use quantize::{Error, Quantizer, fpformat::Format};
//!
//! /// The mean width of the bin that holds X.
//! struct MeanWidth;
//!
//! impl Summand<1> for MeanWidth {
//!     fn terms(&self, bin: &Bin) -> Result<[f64; 1], Error> {
//!         Ok([bin.mass() * bin.width().to_f64()])
//!     }
//! }
//!
//! let normal = Normal::new(1.5, 0.01)?;
//! let sum = Quantizer::float(Format::FLOAT64).sum(&Measure::new(&normal), &MeanWidth)?;
//! assert!((sum.values[0] / f64::EPSILON - 1.0).abs() < 1e-12);
//! # Ok::<(), Error>(())
//! ```
//!
//! # Method
//!
//! Ranges of runs are halved, and dropped once their mass is negligible. Within a run the term
//! is a smooth function of the bin's index, so a Gauss rule for sums adds a segment of 2ᵏ − 1 bins
//! from a few values at fractional indices. A segment is accepted when two rules agree and the
//! higher one reproduces the segment's mass, which the distribution function gives: rules that
//! both miss a peak fail that test. Otherwise it splits into two halves and the bin between.
//!
//! The tree of additions is fixed, so results do not depend on the number of threads.

mod binades;
mod folded;
mod gaussian;
mod job;
mod points;
mod ranges;
mod rows;
mod segments;
mod summand;
mod surprise;

pub(crate) use folded::{Folded, NEGLIGIBLE_PIECE, sum_surprise_of};
use fp_distributions::Measure;
use job::Job;
pub use summand::{Bin, Sum, Summand};
pub(crate) use surprise::{Surprise, surprise};

pub use crate::run::Run;
pub use crate::tails::OverflowSymbol;
use crate::{Error, Quantizer};

/// The most segments that a sum may try, beyond [`SEGMENTS_PER_RUN`]. A landmark costs about a
/// hundred as segments close in on it, so this many means that the terms are not smooth.
const SPARE_SEGMENTS: u64 = 1 << 17;

/// A run in which nothing happens is one segment. Its ends may cost a few more.
const SEGMENTS_PER_RUN: u64 = 8;

impl Quantizer {
    /// The sums of `summand` over the bins of the granular region U. What becomes of the rest of
    /// the mass is in [`Self::overflow_symbols`].
    ///
    /// # Errors
    /// If the sums cannot be had to the summand's tolerance, or the summand fails.
    pub fn sum<const K: usize>(
        &self,
        measure: &Measure,
        summand: &impl Summand<K>,
    ) -> Result<Sum<K>, Error> {
        Job::new(self, measure, summand, Some(self.max_segments())).over_all_runs()
    }

    /// [`Self::sum`] of −p ln p and p ln Δ, for which most Gaussians have a shorter way.
    pub(crate) fn sum_surprise(&self, measure: &Measure) -> Result<Sum<2>, Error> {
        let summand = Surprise { accuracy: measure.accuracy() };
        let job = Job::new(self, measure, &summand, Some(self.max_segments()));
        job.over_gaussian().unwrap_or_else(|| job.over_all_runs())
    }

    fn max_segments(&self) -> u64 {
        SPARE_SEGMENTS + SEGMENTS_PER_RUN * self.run_count() as u64
    }
}
