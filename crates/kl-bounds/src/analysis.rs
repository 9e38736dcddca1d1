//! The whole account of H − H̃s, for a scalar or a vector.

use std::f64::consts::LOG2_E;

use closed_forms::LogMoments;
use fp_distributions::internal::{Block, Measure};
use fp_distributions::{Distribution, GaussianVector, Normal};
use quantize::internal::{Nest, sum_over_box};
use quantize::{JointEntropy, Progress, Quantizer};
use rayon::prelude::*;

use crate::ledger::{Ledger, Regions};
use crate::{Divergence, Error, pair};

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
}

/// Components that are independent of all the others.
#[derive(Clone, Copy)]
struct Part {
    dimension: usize,
    entropy: JointEntropy,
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

    /// The analysis of a Gaussian `vector`. Among three or more correlated components, what
    /// needs a sum over the cells is `None`.
    ///
    /// # Errors
    /// As [`Quantizer::joint_entropy`].
    pub fn of_gaussian_vector(
        quantizer: &Quantizer,
        vector: &GaussianVector,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        let share = (vector.blocks().len() as f64).recip();
        let parts =
            vector.blocks().par_iter().map(|block| Part::block(quantizer, block, progress, share));
        Ok(Part::joined(&parts.collect::<Result<Vec<_>, _>>()?).into())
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

    /// H less the six terms of the ledger: zero but for numerical error.
    pub fn residual(&self) -> Option<f64> {
        let widths = self.smoothing_term? + self.underflow_term?;
        let tails = self.overflow_term? + self.entropy.clipping_term?;
        Some(self.entropy.exact? - self.smooth? - self.divergence?.kl - widths - tails)
    }
}

impl From<Part> for Analysis {
    fn from(Part { dimension, entropy, smooth, divergence, ledger }: Part) -> Self {
        Self {
            dimension,
            entropy,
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
            || Divergence::of_measure(quantizer, &measure),
            || Regions::of(quantizer).map(|regions| regions.scalar(&measure)).transpose(),
        );
        Ok(Self {
            dimension: 1,
            entropy: quantizer.entropy_of(&measure)?.into(),
            smooth: smooth(quantizer, distribution)?,
            divergence: divergence?,
            ledger: ledger?,
        })
    }

    fn block(
        quantizer: &Quantizer,
        block: &Block,
        progress: &dyn Progress,
        share: f64,
    ) -> Result<Self, Error> {
        // The cells of a pair cost far more in Theorem 1 than in the entropy.
        let entropy = quantizer.block_entropy(block, progress, 0.05 * share)?;
        let regions = Regions::of(quantizer);
        let (dimension, divergence, ledger) = match block {
            Block::Single(normal) => {
                return Self::scalar(quantizer, normal).inspect(|_| progress.advance(0.95 * share));
            }
            Block::Pair(pair) => {
                let nest = Nest { quantizer, pair, progress, share: 0.95 * share };
                let divergence = quantizer.region().map(|_| pair::divergence(&nest, &entropy));
                (2, divergence.transpose()?, regions.map(|regions| regions.pair(pair)).transpose()?)
            }
            Block::Many { marginals, .. } => {
                let regions = regions.filter(|_| entropy.overflow_probability.is_some());
                let ledger = regions.map(|regions| ledger_of_marginals(&regions, marginals));
                (marginals.len(), None, ledger.transpose()?)
            }
        };
        let each = smooth(quantizer, &Normal::new(0.0, 1.0)?)?;
        let smooth =
            each.map(|each| each * dimension as f64 + 0.5 * block.ln_determinant() * LOG2_E);
        Ok(Self { dimension, entropy, smooth, divergence, ledger })
    }

    fn joined(parts: &[Self]) -> Self {
        let inside = |part: &Self| Some(1.0 - part.entropy.overflow_probability?);
        let over_region = |term: &dyn Fn(&Self) -> Option<f64>| {
            sum_over_box(parts.iter().map(|part| term(part).zip(inside(part))))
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
                |part: &Self| part.ledger?.over_small.zip(part.entropy.underflow_probability);
            Some(Ledger {
                smoothing: over_region(&|part| Some(part.ledger?.smoothing))?,
                underflow: over_region(&|part| Some(part.ledger?.underflow))?,
                overflow: joint_overflow_term(parts)?,
                over_small: sum_over_box(parts.iter().map(small)),
            })
        };
        let entropies: Vec<JointEntropy> = parts.iter().map(|part| part.entropy).collect();
        Self {
            dimension: parts.iter().map(|part| part.dimension).sum(),
            entropy: JointEntropy::of_independent(&entropies),
            smooth: parts.iter().map(|part| part.smooth).sum(),
            divergence: divergence(),
            ledger: ledger(),
        }
    }
}

/// With no overflow, s and u depend on the marginals alone.
fn ledger_of_marginals(regions: &Regions, marginals: &[Normal]) -> Result<Ledger, Error> {
    let each = marginals.par_iter().map(|marginal| regions.scalar(&Measure::new(marginal)));
    let each: Vec<Ledger> = each.collect::<Result<_, _>>()?;
    Ok(Ledger {
        smoothing: each.iter().map(|ledger| ledger.smoothing).sum(),
        underflow: each.iter().map(|ledger| ledger.underflow).sum(),
        overflow: 0.0,
        over_small: None,
    })
}

/// o: each part's own, and its integral over U wherever another part overflows.
fn joint_overflow_term(parts: &[Part]) -> Option<f64> {
    let (mut overflow, mut within, mut outside) = (0.0, 0.0, 0.0);
    for part in parts {
        let (own, escapes) = (part.ledger?.overflow, part.entropy.overflow_probability?);
        let own_within = -part.smooth? - own;
        overflow += own + within * escapes + own_within * outside;
        within = within * (1.0 - escapes) + own_within * (1.0 - outside);
        outside += escapes * (1.0 - outside);
    }
    Some(overflow)
}
