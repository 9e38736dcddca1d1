//! Splits a Gaussian vector into its independent parts, and sums or samples each.

use fp_distributions::GaussianVector;
use quantize::{Error, Portion, Progress, Quantizer};
use rayon::prelude::*;

use crate::correlated::Correlated;
use crate::sampling::Turn;
use crate::vector::VectorEntropy;

impl VectorEntropy {
    /// The entropy of `vector`.
    ///
    /// # Errors
    /// As [`Quantizer::joint_entropy`].
    pub fn of(
        quantizer: &Quantizer,
        vector: &GaussianVector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let parts = for_each_part(quantizer, vector, progress, |part, turn, progress| match turn {
            Some(turn) => Correlated::new(quantizer, part, turn)?.entropy(progress),
            None => quantizer.joint_entropy(part, progress).map(Self::summed),
        });
        Ok(Self::from_independent(&parts?))
    }
}

/// What `work` gives for each independent part. A part that is too large to sum is given a [`Turn`]
/// to be sampled.
pub(crate) fn for_each_part<T: Send>(
    quantizer: &Quantizer,
    vector: &GaussianVector,
    progress: &dyn Progress,
    work: impl Fn(&GaussianVector, Option<Turn>, &dyn Progress) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let all = vector.independent_parts();
    let is_large =
        |part: &GaussianVector| part.deviations().len() > 2 && quantizer.level_count() > 1;
    let parts = all.iter().filter(|part| is_large(part)).count();
    let each = Portion::new(progress, (all.len() as f64).recip());
    let of_part = |(index, part): (usize, &GaussianVector)| {
        if progress.should_stop() {
            return Err(Error::Stopped);
        }
        work(part, is_large(part).then_some(Turn { seed: index as u64, parts }), &each)
    };
    all.par_iter().enumerate().map(of_part).collect()
}
