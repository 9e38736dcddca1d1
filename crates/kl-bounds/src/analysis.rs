//! The whole account of H − H̃s, for a scalar or a vector.

use std::f64::consts::LOG2_E;

use closed_forms::LogMoments;
use fp_distributions::{Distribution, GaussianVector, Measure, Normal, integral_over_product};
use quantize::{Error, JointEntropy, Portion, Progress, Quantizer};
use rayon::prelude::*;

use crate::correlated::Correlated;
use crate::divergence::Divergence;
use crate::enclosure::Enclosure;
use crate::ledger::{Ledger, Regions};
use crate::pair;
use crate::parts::for_each_part;
use crate::sampling::Estimate;
use crate::vector::VectorEntropy;

/// The entropy's share of the time that a pair takes. Its cells cost far more in Theorem 1.
const ENTROPY_SHARE: f64 = 0.05;

/// The ledger H = H̃s + D + s + u + o + c and the bounds on it, in bits.
///
/// Grids and listed levels have no Δs, so for them only `entropy` and `divergence` are given.
/// Independent components each have their own D, and the bounds given are the sums of theirs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// d, the number of components.
    pub dimension: usize,
    /// H, H_U, H̃ and c.
    pub entropy: JointEntropy,
    /// H̃s.
    pub smooth: Option<f64>,
    /// D and its bounds.
    pub divergence: Option<Divergence>,
    /// s = ∫ f log(Δs/Δ) over U outside Z. At most d/2 in magnitude.
    pub smoothing_term: Option<f64>,
    /// u = ∫ f log(Δs/Δ) over Z, the bins from zero through that of the smallest normal value.
    pub underflow_term: Option<f64>,
    /// o = ∫ f log(fΔs) outside U.
    pub overflow_term: Option<f64>,
    /// ε of Theorem 2, as printed.
    pub epsilon: Option<f64>,
    /// H is proven to lie inside this.
    pub enclosure: Enclosure,
    /// A seeded estimate of H, where that is not exact.
    pub estimate: Option<Estimate>,
    /// Whether D, its bounds and the terms for underflow and overflow come from samples.
    pub is_sampled: bool,
}

/// Components that are independent of all the others.
#[derive(Clone, Copy)]
struct Part {
    dimension: usize,
    entropy: VectorEntropy,
    smooth: Option<f64>,
    divergence: Option<Divergence>,
    ledger: Option<Ledger>,
}

impl Analysis {
    /// The analysis of a scalar `distribution`.
    ///
    /// # Errors
    /// If a sum or an integral does not converge.
    pub fn of(quantizer: &Quantizer, distribution: &dyn Distribution) -> Result<Self, Error> {
        Ok(Part::scalar(quantizer, distribution)?.into())
    }

    /// The analysis of a vector of independent `components`, in any dimension.
    ///
    /// # Errors
    /// As [`Self::of`].
    pub fn of_independent(
        quantizer: &Quantizer,
        components: &[&dyn Distribution],
    ) -> Result<Self, Error> {
        let parts = components.par_iter().map(|&part| Part::scalar(quantizer, part));
        Ok(Part::joined(&parts.collect::<Result<Vec<_>, _>>()?).into())
    }

    /// The analysis of a Gaussian `vector`. Among three or more correlated components D and
    /// its bounds are sampled, as [`VectorEntropy`] describes, or else `None`.
    ///
    /// # Errors
    /// As [`Quantizer::joint_entropy`].
    pub fn of_gaussian_vector(
        quantizer: &Quantizer,
        vector: &GaussianVector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let parts = for_each_part(quantizer, vector, progress, |part, turn, progress| match turn {
            Some(turn) => Part::sampled(
                &Correlated::new(quantizer, part, turn)?,
                part.deviations().len(),
                progress,
            ),
            None => Part::summed(quantizer, part, progress),
        });
        Ok(Part::joined(&parts?).into())
    }

    /// ε* = |u + o| + |c|.
    pub fn epsilon_corrected(&self) -> Option<f64> {
        Some((self.underflow_term? + self.overflow_term?).abs() + self.entropy.clipping_term?.abs())
    }

    /// d/2 + ε + D, the paper's bound on |H − H̃s|. It can fail.
    pub fn bound(&self) -> Option<f64> {
        Some(0.5 * self.dimension as f64 + self.epsilon? + self.divergence?.kl)
    }

    /// d/2 + ε* + D, which bounds |H − H̃s| for every density.
    pub fn bound_corrected(&self) -> Option<f64> {
        Some(0.5 * self.dimension as f64 + self.epsilon_corrected()? + self.divergence?.kl)
    }

    /// H, or its estimate, less the six terms of the ledger: zero but for numerical error.
    pub fn residual(&self) -> Option<f64> {
        let widths = self.smoothing_term? + self.underflow_term?;
        let tails = self.overflow_term? + self.entropy.clipping_term?;
        let entropy = self.entropy.exact.or(self.estimate.map(|estimate| estimate.value))?;
        Some(entropy - self.smooth? - self.divergence?.kl - widths - tails)
    }
}

impl From<Part> for Analysis {
    fn from(Part { dimension, entropy, smooth, divergence, ledger }: Part) -> Self {
        Self {
            dimension,
            entropy: entropy.joint,
            enclosure: entropy.enclosure,
            estimate: entropy.estimate,
            is_sampled: entropy.is_sampled,
            smooth,
            divergence,
            smoothing_term: ledger.map(|terms| terms.smoothing),
            underflow_term: ledger.map(|terms| terms.underflow),
            overflow_term: ledger.map(|terms| terms.overflow),
            epsilon: ledger.and_then(|terms| Some((terms.over_small? + terms.overflow).abs())),
        }
    }
}

fn smooth(quantizer: &Quantizer, distribution: &dyn Distribution) -> Result<Option<f64>, Error> {
    let of_format = |format: quantize::fpformat::Format| {
        Ok(LogMoments::of(distribution)?.smooth_entropy(format.precision()))
    };
    quantizer.format().map(of_format).transpose()
}

impl Part {
    fn scalar(quantizer: &Quantizer, distribution: &dyn Distribution) -> Result<Self, Error> {
        let measure = Measure::new(distribution);
        let (divergence, ledger) = rayon::join(
            || Divergence::from_measure(quantizer, &measure),
            || Regions::new(quantizer).map(|regions| regions.scalar(&measure)).transpose(),
        );
        Ok(Self {
            dimension: 1,
            entropy: VectorEntropy::summed(quantizer.entropy_of(&measure)?.into()),
            smooth: smooth(quantizer, distribution)?,
            divergence: divergence?,
            ledger: ledger?,
        })
    }

    /// For a single component, a correlated pair, or any vector under a single level.
    fn summed(
        quantizer: &Quantizer,
        vector: &GaussianVector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let marginals = vector.marginals();
        if let [only] = &marginals[..] {
            return Self::scalar(quantizer, only).inspect(|_| progress.advance(1.0));
        }
        let entropy = quantizer.joint_entropy(vector, &Portion::new(progress, ENTROPY_SHARE))?;
        let (mut divergence, mut ledger) = (None, None);
        if let Some(pair) = vector.as_pair().filter(|_| quantizer.granular_ends().is_some()) {
            let rest = Portion::new(progress, 1.0 - ENTROPY_SHARE);
            divergence = Some(pair::raw_divergence(quantizer, pair, &entropy, &rest)?.in_order()?);
            ledger = Regions::new(quantizer).map(|regions| regions.pair(pair)).transpose()?;
        }
        // The last row of Table I.
        let dimension = marginals.len();
        let shared = -0.5 * vector.ln_correlation_determinant() * LOG2_E;
        let each = smooth(quantizer, &Normal::new(0.0, 1.0)?)?;
        let smooth = each.map(|each| each * dimension as f64 - shared);
        Ok(Self { dimension, entropy: VectorEntropy::summed(entropy), smooth, divergence, ledger })
    }

    fn sampled(
        correlated: &Correlated,
        dimension: usize,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let (entropy, divergence, ledger) = correlated.analysis(progress)?;
        Ok(Self { dimension, entropy, smooth: correlated.smooth(), divergence, ledger })
    }

    fn joined(parts: &[Self]) -> Self {
        let inside = |part: &Self| Some(1.0 - part.entropy.joint.overflow_probability?);
        let over_region = |term: &dyn Fn(&Self) -> Option<f64>| {
            integral_over_product(parts.iter().map(|part| term(part).zip(inside(part))))
        };
        let of_divergence =
            |field: fn(Divergence) -> f64| over_region(&|part| part.divergence.map(field));
        let divergence = || {
            Some(Divergence {
                kl: of_divergence(|d| d.kl)?,
                lower: of_divergence(|d| d.lower)?,
                upper: of_divergence(|d| d.upper)?,
                one_peak: of_divergence(|d| d.one_peak)?,
                feasibility: of_divergence(|d| d.feasibility)?,
                kostina: over_region(&|part| part.divergence?.kostina),
            })
        };
        let ledger = || {
            let small =
                |part: &Self| part.ledger?.over_small.zip(part.entropy.joint.underflow_probability);
            Some(Ledger {
                smoothing: over_region(&|part| Some(part.ledger?.smoothing))?,
                underflow: over_region(&|part| Some(part.ledger?.underflow))?,
                overflow: joint_overflow_term(parts)?,
                over_small: integral_over_product(parts.iter().map(small)),
            })
        };
        let entropies: Vec<VectorEntropy> = parts.iter().map(|part| part.entropy).collect();
        Self {
            dimension: parts.iter().map(|part| part.dimension).sum(),
            entropy: VectorEntropy::from_independent(&entropies),
            smooth: parts.iter().map(|part| part.smooth).sum(),
            divergence: divergence(),
            ledger: ledger(),
        }
    }
}

/// o: each part's own, and its integral over U wherever another part overflows.
fn joint_overflow_term(parts: &[Part]) -> Option<f64> {
    let (mut overflow, mut within, mut outside) = (0.0, 0.0, 0.0);
    for part in parts {
        let (own, escapes) = (part.ledger?.overflow, part.entropy.joint.overflow_probability?);
        let own_within = -part.smooth? - own;
        overflow += own + within * escapes + own_within * outside;
        within = within * (1.0 - escapes) + own_within * (1.0 - outside);
        outside += escapes * (1.0 - outside);
    }
    Some(overflow)
}
