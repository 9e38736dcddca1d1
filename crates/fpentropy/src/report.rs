//! Computes the records of one distribution in one format.

use closed_forms::LogMoments;
use kl_bounds::{Analysis, VectorEntropy};
use quantize::{Progress, Quantizer};

use crate::records::{Basis, NOT_SAMPLED};
use crate::spec::Model;
use crate::{BoundsRecord, DistributionSpec, EntropyRecord, Error, ErrorKind};

impl DistributionSpec {
    /// The entropy once quantized. Only a vector takes long enough to report its `progress`.
    ///
    /// # Errors
    /// If the result cannot be had to full accuracy, a correlated pair needs too many cells, or
    /// `progress` asks for a stop.
    pub fn entropy(
        &self,
        quantizer: &Quantizer,
        progress: &dyn Progress,
    ) -> Result<EntropyRecord, Error> {
        let moments = quantizer.format().map(|_| self.density_moments()).transpose()?.flatten();
        self.basis(quantizer, quantizer.to_string(), moments, progress).map(EntropyRecord::of)
    }

    /// The entropy with D, its bounds and the ledger.
    ///
    /// # Errors
    /// As [`Self::entropy`], and if there is mass at a point: all of these need a density.
    pub fn bounds(
        &self,
        quantizer: &Quantizer,
        progress: &dyn Progress,
    ) -> Result<BoundsRecord, Error> {
        let analysis = match &self.model {
            Model::Scalar(scalar) => Analysis::of(quantizer, &**scalar),
            Model::Mixed(_) => return Err(self.lacks_density("D, its bounds and the ledger need")),
            Model::Vector(vector) => Analysis::of_gaussian_vector(quantizer, vector, progress),
        };
        let analysis = analysis.map_err(|error| self.blame(error, quantizer))?;
        let Analysis { entropy, smooth, divergence, estimate, is_sampled, .. } = analysis;
        let enclosure = matches!(self.model, Model::Vector(_)).then_some(analysis.enclosure);
        let (distribution, format) = (self.name.clone(), quantizer.to_string());
        let shared = BoundsRecord::of(Basis {
            distribution,
            format,
            entropy,
            smooth,
            enclosure,
            estimate,
            is_sampled,
        });
        let lacks_samples = divergence.is_none() && quantizer.level_count() > 1;
        Ok(BoundsRecord {
            note: if lacks_samples { Some(NOT_SAMPLED) } else { shared.note },
            dimension: analysis.dimension,
            granular: entropy.granular,
            kl: divergence.map(|d| d.kl),
            kl_lower: divergence.map(|d| d.lower),
            kl_upper: divergence.map(|d| d.upper),
            kl_upper_one_peak: divergence.map(|d| d.one_peak),
            kl_upper_feasibility: divergence.map(|d| d.feasibility),
            kl_upper_kostina: divergence.and_then(|d| d.kostina),
            smoothing_term: analysis.smoothing_term,
            underflow_term: analysis.underflow_term,
            overflow_term: analysis.overflow_term,
            clipping_term: entropy.clipping_term,
            epsilon: analysis.epsilon,
            epsilon_corrected: analysis.epsilon_corrected(),
            bound: analysis.bound(),
            bound_corrected: analysis.bound_corrected(),
            ..shared
        })
    }

    /// h(X) and E log|X|, from Table I where it has a row and by quadrature elsewhere.
    ///
    /// # Errors
    /// If the quadrature does not converge, or there is mass at a point.
    pub fn log_moments(&self) -> Result<LogMoments, Error> {
        match &self.model {
            Model::Scalar(scalar) => {
                LogMoments::of(&**scalar).map_err(|e| Error::from(e).about(self))
            }
            Model::Mixed(_) => Err(self.lacks_density("the differential entropy needs")),
            Model::Vector(vector) => Ok(LogMoments::of_gaussian_vector(vector)),
        }
    }

    /// [`Self::log_moments`], or `None` if there is mass at a point.
    pub(crate) fn density_moments(&self) -> Result<Option<LogMoments>, Error> {
        let has_density = !matches!(self.model, Model::Mixed(_));
        has_density.then(|| self.log_moments()).transpose()
    }

    /// A sweep finds the `format`'s name and the `moments` once for many records.
    pub(crate) fn basis(
        &self,
        quantizer: &Quantizer,
        format: String,
        moments: Option<LogMoments>,
        progress: &dyn Progress,
    ) -> Result<Basis, Error> {
        let found = match &self.model {
            Model::Scalar(scalar) => {
                quantizer.entropy(&**scalar).map(|entropy| (entropy.into(), None))
            }
            Model::Mixed(mixed) => {
                quantizer.mixed_entropy(mixed).map(|entropy| (entropy.into(), None))
            }
            Model::Vector(vector) => {
                VectorEntropy::of(quantizer, vector, progress).map(|all| (all.joint, Some(all)))
            }
        };
        let (entropy, of_vector) = found.map_err(|error| self.blame(error, quantizer))?;
        Ok(Basis {
            distribution: self.name.clone(),
            format,
            entropy,
            enclosure: of_vector.map(|all| all.enclosure),
            estimate: of_vector.and_then(|all| all.estimate),
            is_sampled: of_vector.is_some_and(|all| all.is_sampled),
            smooth: moments.zip(quantizer.format()).map(|(m, f)| m.smooth_entropy(f.precision())),
        })
    }

    pub(crate) fn blame(&self, error: quantize::Error, quantizer: &Quantizer) -> Error {
        match Error::from(error) {
            error if error.kind() == ErrorKind::Stopped => error,
            error => {
                error.about(format_args!("{:.80} in {:.60}", self.name, quantizer.to_string()))
            }
        }
    }
}
