//! Three or more correlated components: a proven enclosure of H, and samples for the rest.

#[cfg(test)]
mod tests;

use closed_forms::LogMoments;
use fp_distributions::{GaussianVector, Measure};
use quantize::{Error, JointEntropy, Progress, Quantizer};

use crate::divergence::Divergence;
use crate::enclosure::{Bracket, Enclosure};
use crate::ledger::{Ledger, Regions};
use crate::marginals::for_each_deviation;
use crate::sampling::{Estimate, Frequencies, Means, Sampler, Turn};
use crate::vector::VectorEntropy;

/// H counts as exact if it is enclosed to this, for each component: what is promised of a scalar.
const EXACT: f64 = 1e-10;

/// A chance this small changes no digit of an integral.
const NEGLIGIBLE: f64 = 1e-17;

/// A vector that has no independent parts but itself.
pub(crate) struct Correlated<'a> {
    quantizer: &'a Quantizer,
    vector: &'a GaussianVector,
    bracket: Bracket,
    sampler: Option<Sampler<'a>>,
    /// The entropy of each component alone.
    marginals: Vec<quantize::Entropy>,
}

/// What samples add to the enclosure.
struct Sampled {
    entropy: VectorEntropy,
    means: Means,
    frequencies: Frequencies,
}

impl<'a> Correlated<'a> {
    pub(crate) fn new(
        quantizer: &'a Quantizer,
        vector: &'a GaussianVector,
        turn: Turn,
    ) -> Result<Self, Error> {
        let marginals = for_each_deviation(vector, |normal| quantizer.entropy(normal))?;
        let (bracket, sampler) =
            (Bracket::new(quantizer, vector, &marginals)?, Sampler::new(quantizer, vector, turn));
        Ok(Self { quantizer, vector, bracket, sampler, marginals })
    }

    /// It is sampled only if the ends of the enclosure are apart.
    pub(crate) fn entropy(&self, progress: &dyn Progress) -> Result<VectorEntropy, Error> {
        let enclosed = self.enclosed();
        match &self.sampler {
            Some(sampler) if enclosed.joint.exact.is_none() => {
                Ok(self.sampled(sampler, progress)?.entropy)
            }
            _ => {
                progress.advance(1.0);
                Ok(enclosed)
            }
        }
    }

    /// The entropy, D with its bounds, and the ledger.
    pub(crate) fn analysis(
        &self,
        progress: &dyn Progress,
    ) -> Result<(VectorEntropy, Option<Divergence>, Option<Ledger>), Error> {
        let Some(sampler) = &self.sampler else {
            let entropy = self.entropy(progress)?;
            let ledger =
                if entropy.joint.binned.is_some() { self.ledger_of_marginals()? } else { None };
            return Ok((entropy, None, ledger));
        };
        let Sampled { mut entropy, means, frequencies } = self.sampled(sampler, progress)?;
        let mut divergence = Divergence::from_samples(means.terms);
        let mut ledger = self
            .ledger_of_marginals()?
            .map(|ledger| Ledger { over_small: Some(frequencies.over_small), ..ledger });
        if frequencies.overflow_probability == 0.0 {
            // Inside U, D is E[T] plus the components' own, and so the ledger closes on the estimate.
            let own =
                for_each_deviation(self.vector, |normal| Divergence::of(self.quantizer, normal))?;
            let coupling = entropy
                .estimate
                .map_or(means.coupling.value, |estimate| estimate.value - self.bracket.uncoupled);
            divergence = divergence
                .with_kl(coupling.max(0.0) + own.iter().flatten().map(|own| own.kl).sum::<f64>());
        } else if let (Some(ledger), Some(smooth)) = (&mut ledger, self.smooth()) {
            let Frequencies { binned, smoothing, underflow, .. } = frequencies;
            *ledger = Ledger {
                smoothing,
                underflow,
                overflow: binned - smooth - smoothing - underflow,
                ..*ledger
            };
        }

        let joint = &mut entropy.joint;
        let value = joint.exact.or(entropy.estimate.map(|estimate| estimate.value));
        joint.granular = joint.binned.map(|binned| binned + divergence.kl);
        joint.clipping_term = match self.chance_of_overflow()[1] {
            ..=NEGLIGIBLE => Some(0.0),
            _ => value.zip(joint.granular).map(|(whole, granular)| whole - granular),
        };
        Ok((entropy, Some(divergence), ledger))
    }

    /// H̃s: the last row of Table I.
    pub(crate) fn smooth(&self) -> Option<f64> {
        let precision = self.quantizer.format()?.precision();
        Some(LogMoments::of_gaussian_vector(self.vector).smooth_entropy(precision))
    }

    /// The least and the most that the chance of any overflow can be.
    fn chance_of_overflow(&self) -> [f64; 2] {
        let each = self.marginals.iter().filter_map(|entropy| entropy.overflow_probability);
        [each.clone().fold(0.0, f64::max), each.sum::<f64>().min(1.0)]
    }

    /// With no overflow, correlation changes H̃ only through h.
    fn binned_of_marginals(&self) -> Option<f64> {
        let apart: Option<f64> = self.marginals.iter().map(|entropy| entropy.binned).sum();
        Some(apart? + 0.5 * self.vector.ln_correlation_determinant() * std::f64::consts::LOG2_E)
    }

    /// With no overflow, s and u depend on the marginals alone.
    fn ledger_of_marginals(&self) -> Result<Option<Ledger>, Error> {
        let Some(regions) = Regions::new(self.quantizer) else { return Ok(None) };
        let each = for_each_deviation(self.vector, |normal| regions.scalar(&Measure::new(normal)))?;
        Ok(Some(Ledger {
            smoothing: each.iter().map(|ledger| ledger.smoothing).sum(),
            underflow: each.iter().map(|ledger| ledger.underflow).sum(),
            overflow: 0.0,
            over_small: None,
        }))
    }

    /// What needs no samples.
    fn enclosed(&self) -> VectorEntropy {
        let enclosure @ Enclosure { lower, upper } = self.bracket.enclosure;
        let error = Some(0.5 * (upper - lower))
            .filter(|&error| error <= EXACT * self.marginals.len() as f64);
        let overflow = Some(self.chance_of_overflow()[1]).filter(|&chance| chance <= NEGLIGIBLE);
        let least_underflow = self
            .marginals
            .iter()
            .filter_map(|entropy| entropy.underflow_probability)
            .reduce(f64::min);

        let mut joint = JointEntropy::from(self.marginals[0]);
        joint.exact = error.map(|_| lower.midpoint(upper));
        joint.error_estimate = error;
        (joint.granular, joint.clipping_term) = (overflow.and(joint.exact), overflow.map(|_| 0.0));
        joint.binned = overflow.and(self.binned_of_marginals());
        // The chance for all is at most that for any one.
        joint.underflow_probability =
            least_underflow.filter(|&chance| chance <= NEGLIGIBLE).map(|_| 0.0);
        joint.overflow_probability = overflow;
        VectorEntropy { joint, enclosure, estimate: None, is_sampled: false }
    }

    fn sampled(&self, sampler: &Sampler, progress: &dyn Progress) -> Result<Sampled, Error> {
        let (means, frequencies) = (sampler.means(progress)?, sampler.frequencies());
        let mut entropy = VectorEntropy { is_sampled: true, ..self.enclosed() };
        let (Enclosure { lower, upper }, [least, most]) =
            (entropy.enclosure, self.chance_of_overflow());
        if entropy.joint.exact.is_none() {
            let value = (self.bracket.uncoupled + means.coupling.value).min(upper).max(lower);
            entropy.estimate = Some(Estimate { value, ..means.coupling });
        }
        let joint = &mut entropy.joint;
        joint.binned = if frequencies.overflow_probability == 0.0 {
            self.binned_of_marginals()
        } else {
            Some(frequencies.binned)
        };
        joint
            .overflow_probability
            .get_or_insert(frequencies.overflow_probability.min(most).max(least));
        joint.underflow_probability =
            self.quantizer.format().map(|_| frequencies.underflow_probability);
        Ok(Sampled { entropy, means, frequencies })
    }
}
