//! The centred Gaussian vector, split into independent parts.

mod conditional;
mod covariance;
mod pair;

use covariance::{linked_groups, ln_determinant, not_positive_definite, validate};
use nalgebra::DMatrix;
pub use pair::{GaussianPair, Slice};

use crate::{Error, Normal};

/// A Gaussian vector with mean zero: the last row of the paper's Table I.
///
/// ```
/// use fp_distributions::GaussianVector;
///
/// let pair = GaussianVector::new(&[[1.0, 0.6], [0.6, 1.0]])?;
/// assert!((pair.ln_correlation_determinant() - 0.64_f64.ln()).abs() < 1e-15);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GaussianVector {
    deviations: Vec<f64>,
    parts: Vec<Part>,
}

/// Components that are correlated with each other and independent of the rest.
#[derive(Clone, Debug)]
struct Part {
    deviations: Vec<f64>,
    /// The log determinant of their correlation matrix.
    ln_determinant: f64,
    pair: Option<GaussianPair>,
}

impl GaussianVector {
    /// The greatest dimension.
    pub const MAX_DIMENSION: usize = 4096;

    /// The vector with the covariance matrix whose rows are given.
    ///
    /// # Errors
    /// Unless the matrix is square, finite, symmetric (to 1e-12 in the correlations) and positive
    /// definite, with 1 to 4,096 rows. The message says which.
    pub fn new(covariance: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let rows: Vec<&[f64]> = covariance.iter().map(AsRef::as_ref).collect();
        let deviations = validate(&rows, Self::MAX_DIMENSION)?;
        let parts = linked_groups(&rows).into_iter().map(|group| Part::new(&rows, &group));
        Ok(Self { deviations, parts: parts.collect::<Result<_, _>>()? })
    }

    /// The standard deviation of each component.
    pub fn deviations(&self) -> &[f64] {
        &self.deviations
    }

    /// The distribution of each component on its own.
    pub fn marginals(&self) -> Vec<Normal> {
        self.deviations.iter().flat_map(|&sigma| Normal::new(0.0, sigma)).collect()
    }

    /// ln(det Σ / Π Σᵢᵢ): minus twice the information that the components share, in nats.
    pub fn ln_correlation_determinant(&self) -> f64 {
        self.parts.iter().map(|part| part.ln_determinant).sum()
    }

    /// The smallest groups of components that are independent of each other, in the order of
    /// their first components. Entropies add across them.
    pub fn independent_parts(&self) -> Vec<Self> {
        let alone =
            |part: &Part| Self { deviations: part.deviations.clone(), parts: vec![part.clone()] };
        self.parts.iter().map(alone).collect()
    }

    /// The vector as a pair, if it is just two components and they are correlated.
    pub fn as_pair(&self) -> Option<&GaussianPair> {
        match &self.parts[..] {
            [only] => only.pair.as_ref(),
            _ => None,
        }
    }
}

impl Part {
    /// The components `group` of the covariance with these `rows`.
    fn new(rows: &[&[f64]], group: &[usize]) -> Result<Self, Error> {
        let deviations: Vec<f64> = group.iter().map(|&i| rows[i][i].sqrt()).collect();
        let entry =
            |i: usize, j: usize| rows[group[i]][group[j]].midpoint(rows[group[j]][group[i]]);
        let (pair, ln_determinant) = match *group {
            [_] => (None, Some(0.0)),
            [i, j] => {
                let pair = GaussianPair::new([rows[i][i], rows[j][j]], entry(0, 1));
                (pair, pair.map(|pair| 2.0 * pair.residual().ln()))
            }
            _ => {
                let correlation = |i, j| entry(i, j) / deviations[i] / deviations[j];
                (None, ln_determinant(DMatrix::from_fn(group.len(), group.len(), correlation)))
            }
        };
        let Some(ln_determinant) = ln_determinant else { return not_positive_definite(group) };
        Ok(Self { deviations, ln_determinant, pair })
    }
}

/// ∫ f·(g₁ + g₂ + …) over A₁ × A₂ × …, where the parts of a vector are independent and each gⱼ
/// depends on part j alone.
///
/// Each part gives ∫ fⱼgⱼ over its own Aⱼ, and then the mass of Aⱼ. The result is `None` if any
/// part's is.
pub fn integral_over_product(parts: impl IntoIterator<Item = Option<(f64, f64)>>) -> Option<f64> {
    // An infinite bound over an empty set is zero.
    let weigh = |integral: f64, mass: f64| if mass == 0.0 { 0.0 } else { integral * mass };
    let (mut total, mut total_mass) = (0.0, 1.0);
    for part in parts {
        let (integral, mass) = part?;
        total = weigh(total, mass) + weigh(integral, total_mass);
        total_mass *= mass;
    }
    Some(total)
}
