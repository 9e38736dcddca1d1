//! The entropy of a Gaussian vector of any dimension.

use fp_distributions::GaussianVector;
use quantize::{Error, JointEntropy, Portion, Progress, Quantizer};
use rayon::prelude::*;

use crate::correlated::Correlated;
use crate::enclosure::Enclosure;
use crate::sampling::{Estimate, Turn};

/// All that is known of the entropy of a vector, in bits.
///
/// Single components and correlated pairs are summed. Larger correlated parts are enclosed, which
/// makes H exact in fine formats. Elsewhere they are sampled too, up to [`MOST_SAMPLED`](crate::MOST_SAMPLED)
/// components each.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VectorEntropy {
    /// Its `exact` is `None` unless H is known to its `error_estimate`.
    pub joint: JointEntropy,
    /// H is proven to lie inside this.
    pub enclosure: Enclosure,
    /// A seeded estimate of H, unless that is exact or a part cannot be sampled.
    pub estimate: Option<Estimate>,
    /// Whether the chances of underflow and overflow, and what follows from them, come from samples.
    pub is_sampled: bool,
}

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
        Ok(Self::of_independent(&parts?))
    }

    pub(crate) fn summed(joint: JointEntropy) -> Self {
        let enclosure =
            Enclosure::around(joint.exact.unwrap_or(f64::NAN), joint.error_estimate.unwrap_or(0.0));
        Self { joint, enclosure, estimate: None, is_sampled: false }
    }

    pub(crate) fn of_independent(parts: &[Self]) -> Self {
        let mut joint =
            JointEntropy::of_independent(&parts.iter().map(|part| part.joint).collect::<Vec<_>>());
        let add = |total: Estimate, part: &Self| {
            let own = part
                .estimate
                .or(part.joint.exact.map(|value| Estimate { value, standard_error: 0.0 }))?;
            Some(Estimate {
                value: total.value + own.value,
                standard_error: total.standard_error.hypot(own.standard_error),
            })
        };
        let estimate = parts
            .iter()
            .try_fold(Estimate { value: 0.0, standard_error: 0.0 }, add)
            .filter(|_| joint.exact.is_none());
        if let (Some(estimate), 2..) = (estimate, parts.len()) {
            joint.clipping_term = joint.granular.map(|granular| estimate.value - granular);
        }
        let enclosure = Enclosure::sum(parts.iter().map(|part| part.enclosure));
        Self { joint, enclosure, estimate, is_sampled: parts.iter().any(|part| part.is_sampled) }
    }
}

/// What `work` gives for each independent part. One that is too large to sum gets a turn to be sampled.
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
