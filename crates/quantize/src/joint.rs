//! The entropy of a random vector whose components are quantized one by one.

use std::f64::consts::LOG2_E;

use fp_distributions::{Distribution, GaussianVector, integral_over_product};
use rayon::prelude::*;

use crate::{Entropy, Error, Portion, Progress, Quantizer};

/// An overflow this unlikely changes no digit of an integral over U.
const NEGLIGIBLE_OVERFLOW: f64 = 1e-17;

/// [`Entropy`] for a vector, in bits. Among three or more correlated components the cells are
/// too many to sum, so what needs them is `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JointEntropy {
    /// H, the entropy of the tuple of symbols.
    pub exact: Option<f64>,
    /// An estimate, on the high side, of the numerical error in `exact`.
    pub error_estimate: Option<f64>,
    /// H_U, over the cells of Uᵈ.
    pub granular: Option<f64>,
    /// c = H − H_U.
    pub clipping_term: Option<f64>,
    /// H̃, over Uᵈ.
    pub binned: Option<f64>,
    /// The chance that every component underflows: the paper's Sᵈ.
    pub underflow_probability: Option<f64>,
    /// The chance that any component is outside U.
    pub overflow_probability: Option<f64>,
}

impl From<Entropy> for JointEntropy {
    fn from(entropy: Entropy) -> Self {
        Self {
            exact: Some(entropy.exact),
            error_estimate: Some(entropy.error_estimate),
            granular: entropy.granular,
            clipping_term: entropy.clipping_term,
            binned: entropy.binned,
            underflow_probability: entropy.underflow_probability,
            overflow_probability: entropy.overflow_probability,
        }
    }
}

impl JointEntropy {
    /// The entropy of a vector made of independent `parts`.
    pub fn of_independent(parts: &[Self]) -> Self {
        if let [only] = parts {
            return *only;
        }
        let each = |field: fn(&Self) -> Option<f64>| parts.iter().map(field);
        let over_region = |field: fn(&Self) -> Option<f64>| {
            integral_over_product(
                parts.iter().map(|p| field(p).zip(p.overflow_probability.map(|o| 1.0 - o))),
            )
        };
        let (exact, granular) = (each(|p| p.exact).sum(), over_region(|p| p.granular));
        let ln_inside: Option<f64> = each(|p| Some((-p.overflow_probability?).ln_1p())).sum();
        Self {
            exact,
            error_estimate: each(|p| p.error_estimate).sum(),
            granular,
            clipping_term: Option::zip(exact, granular).map(|(exact, granular)| exact - granular),
            binned: over_region(|p| p.binned),
            underflow_probability: each(|p| p.underflow_probability).product(),
            overflow_probability: ln_inside.map(|ln| 0.0 - ln.exp_m1()),
        }
    }
}

impl Quantizer {
    /// The joint entropy of independent `components`, in any dimension.
    ///
    /// # Errors
    /// As [`Self::entropy`].
    pub fn independent_entropy(
        &self,
        components: &[&dyn Distribution],
    ) -> Result<JointEntropy, Error> {
        let parts = components.par_iter().map(|&part| self.entropy(part).map(Into::into));
        Ok(JointEntropy::of_independent(&parts.collect::<Result<Vec<_>, _>>()?))
    }

    /// The joint entropy of a Gaussian `vector`.
    ///
    /// ```
    /// use quantize::{Quantizer, fp_distributions::GaussianVector, fpformat::Format};
    ///
    /// let pair = GaussianVector::new(&[[1.0, 0.9], [0.9, 1.0]])?;
    /// let entropy = Quantizer::float(Format::ideal(4, 3)?).joint_entropy(&pair, &())?;
    /// assert!((entropy.exact.unwrap() - 9.732_364_591_473).abs() < 1e-10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::entropy`]; if a pair needs more than 2²⁸ cells; if `progress` asks for a stop.
    pub fn joint_entropy(
        &self,
        vector: &GaussianVector,
        progress: &dyn Progress,
    ) -> Result<JointEntropy, Error> {
        let parts = vector.independent_parts();
        let each = Portion::new(progress, (parts.len() as f64).recip());
        let entropies = parts.par_iter().map(|part| self.entropy_of_part(part, &each));
        Ok(JointEntropy::of_independent(&entropies.collect::<Result<Vec<_>, _>>()?))
    }

    /// The entropy of a vector that has no independent parts but itself.
    fn entropy_of_part(
        &self,
        part: &GaussianVector,
        progress: &dyn Progress,
    ) -> Result<JointEntropy, Error> {
        if progress.should_stop() {
            return Err(Error::Stopped);
        }
        if self.granular_ends().is_none() {
            return Ok(Entropy::SINGLE_LEVEL.into());
        }
        if let Some(pair) = part.as_pair() {
            return self.pair_entropy(pair, progress).map(Into::into);
        }
        let marginals = part.marginals();
        let components: Vec<&dyn Distribution> = marginals.iter().map(|one| one as _).collect();
        let apart = self.independent_entropy(&components)?;
        progress.advance(1.0);
        if components.len() == 1 {
            return Ok(apart);
        }

        let ln_determinant = part.ln_correlation_determinant();
        // With no overflow, correlation changes H̃ only through h.
        let overflow = apart.overflow_probability.filter(|&chance| chance <= NEGLIGIBLE_OVERFLOW);
        Ok(JointEntropy {
            exact: None,
            error_estimate: None,
            granular: None,
            clipping_term: None,
            binned: overflow.and(apart.binned).map(|sum| sum + 0.5 * ln_determinant * LOG2_E),
            underflow_probability: None,
            overflow_probability: overflow,
        })
    }
}
