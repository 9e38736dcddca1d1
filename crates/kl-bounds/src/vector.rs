//! What is known of the entropy of a Gaussian vector of any dimension.

use quantize::JointEntropy;

use crate::enclosure::Enclosure;
use crate::sampling::Estimate;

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
    /// For a part that was summed, whose enclosure is its `exact` give or take its error.
    pub(crate) fn summed(joint: JointEntropy) -> Self {
        let enclosure =
            Enclosure::around(joint.exact.unwrap_or(f64::NAN), joint.error_estimate.unwrap_or(0.0));
        Self { joint, enclosure, estimate: None, is_sampled: false }
    }

    /// For a vector that is made of these independent `parts`.
    pub(crate) fn from_independent(parts: &[Self]) -> Self {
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
