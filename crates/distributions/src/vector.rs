//! The centred Gaussian vector, split into independent parts.

mod conditional;
mod covariance;
mod factor;
mod pair;

use std::sync::Arc;

use covariance::{linked_groups, not_positive_definite, validate};
use factor::{Factored, factorise};
use nalgebra::DMatrix;
pub use pair::{GaussianPair, Slice};

use crate::error::Check;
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
    /// For each component, its part and its place there.
    places: Vec<(usize, usize)>,
}

#[derive(Clone, Debug)]
enum Correlations {
    Listed(Arc<DMatrix<f64>>),
    /// This to the power |i − j|.
    Chain(f64),
}

/// Components that are correlated with each other and independent of the rest.
#[derive(Clone, Debug)]
struct Part {
    deviations: Vec<f64>,
    /// The log determinant of their correlation matrix.
    ln_determinant: f64,
    /// The diagonal of its inverse.
    precisions: Vec<f64>,
    correlations: Correlations,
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
        let (mut parts, mut places) = (Vec::new(), vec![(0, 0); rows.len()]);
        for group in linked_groups(&rows) {
            group
                .iter()
                .enumerate()
                .for_each(|(place, &component)| places[component] = (parts.len(), place));
            parts.push(Part::new(&rows, &group)?);
        }
        Ok(Self { deviations, parts, places })
    }

    /// The vector of `dimension` components with the covariances `sigma`²·`rho`^|i − j|.
    ///
    /// # Errors
    /// Unless there are 1 to 4,096 components, |`rho`| < 1, and `sigma` is from 1e-150 to 1e150.
    pub fn autoregressive(dimension: usize, rho: f64, sigma: f64) -> Result<Self, Error> {
        let (check, most) = (Check("mvnormal"), Self::MAX_DIMENSION);
        check.that("d", dimension as f64, (1..=most).contains(&dimension), || {
            format!("from 1 to {most}")
        })?;
        check.that("rho", rho, rho.abs() < 1.0, || "above -1 and below 1".to_owned())?;
        // The square must be in range.
        check.within("sigma", sigma, 1e-150, 1e150)?;
        let variance = sigma * sigma;
        if dimension == 1 || rho == 0.0 {
            let alone = Part::new(&[&[variance]], &[0])?;
            let places = (0..dimension).map(|part| (part, 0)).collect();
            return Ok(Self {
                deviations: vec![sigma; dimension],
                parts: vec![alone; dimension],
                places,
            });
        }
        if dimension == 2 {
            return Self::new(&[[variance, rho * variance], [rho * variance, variance]]);
        }
        // Each component is ρ times the one before, plus fresh noise of this variance.
        let fresh = (1.0 - rho) * (1.0 + rho);
        let mut precisions = vec![(1.0 + rho * rho) / fresh; dimension];
        (precisions[0], precisions[dimension - 1]) = (fresh.recip(), fresh.recip());
        Ok(Self::from_part(Part {
            deviations: vec![sigma; dimension],
            ln_determinant: (dimension - 1) as f64 * ((-rho).ln_1p() + rho.ln_1p()),
            precisions,
            correlations: Correlations::Chain(rho),
            pair: None,
        }))
    }

    fn from_part(part: Part) -> Self {
        let places = (0..part.deviations.len()).map(|place| (0, place)).collect();
        Self { deviations: part.deviations.clone(), parts: vec![part], places }
    }

    /// The correlation of components `i` and `j`, which count from zero. `None` past the dimension.
    pub fn correlation(&self, i: usize, j: usize) -> Option<f64> {
        let (&(part, i), &(other, j)) = (self.places.get(i)?, self.places.get(j)?);
        Some(match &self.parts[part].correlations {
            _ if part != other => 0.0,
            Correlations::Listed(matrix) => matrix[(i, j)],
            Correlations::Chain(rho) => rho.powi(i.abs_diff(j) as i32),
        })
    }

    /// For each component, its variance over its variance given all the others: σⱼ²·(Σ⁻¹)ⱼⱼ.
    pub fn variance_ratios(&self) -> Vec<f64> {
        self.places.iter().map(|&(part, place)| self.parts[part].precisions[place]).collect()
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
        self.parts.iter().cloned().map(Self::from_part).collect()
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
        let correlation = |i, j| entry(i, j) / deviations[i] / deviations[j];
        let matrix = DMatrix::from_fn(group.len(), group.len(), correlation);
        let (pair, factored) = match *group {
            [_] => (None, Some(Factored { ln_determinant: 0.0, precisions: vec![1.0] })),
            [i, j] => {
                let pair = GaussianPair::new([rows[i][i], rows[j][j]], entry(0, 1));
                let of_residual = |residual: f64| Factored {
                    ln_determinant: 2.0 * residual.ln(),
                    precisions: vec![residual.powi(-2); 2],
                };
                (pair, pair.map(|pair| of_residual(pair.residual())))
            }
            _ => (None, factorise(matrix.clone())),
        };
        let Some(Factored { ln_determinant, precisions }) = factored else {
            return not_positive_definite(group);
        };
        let correlations = Correlations::Listed(Arc::new(matrix));
        Ok(Self { deviations, ln_determinant, precisions, correlations, pair })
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
