//! The centred Gaussian vector, split into independent blocks.

mod conditional;
mod pair;

pub use conditional::Conditional;
use nalgebra::DMatrix;
pub use pair::Pair;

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
    blocks: Vec<Block>,
}

/// Components that are correlated with each other and independent of the rest.
#[derive(Clone, Debug)]
pub enum Block {
    /// One component.
    Single(Normal),
    /// Two.
    Pair(Pair),
    /// Three or more.
    Many {
        /// Each component on its own.
        marginals: Vec<Normal>,
        /// The log determinant of their correlation matrix.
        ln_determinant: f64,
    },
}

fn refuse<T>(reason: String) -> Result<T, Error> {
    Err(Error::Covariance(reason))
}

fn not_positive_definite<T>(components: &[usize]) -> Result<T, Error> {
    let shown: Vec<String> = components.iter().take(8).map(|i| (i + 1).to_string()).collect();
    let more = if components.len() > shown.len() { ", …" } else { "" };
    refuse(format!(
        "is not positive definite, or too nearly singular to compute with, in rows {}{more}; \
         weaken their correlations or drop a component",
        shown.join(", ")
    ))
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
        let deviations = validate(&rows)?;
        let entry = |i: usize, j: usize| rows[i][j].midpoint(rows[j][i]);
        let marginal = |&i: &usize| Normal::new(0.0, deviations[i]);
        let blocks = linked_groups(&rows).into_iter().map(|group| match group[..] {
            [i] => marginal(&i).map(Block::Single),
            [i, j] => Pair::new([rows[i][i], rows[j][j]], entry(i, j))
                .map_or_else(|| not_positive_definite(&group), |pair| Ok(Block::Pair(pair))),
            _ => {
                let correlation = DMatrix::from_fn(group.len(), group.len(), |i, j| {
                    entry(group[i], group[j]) / deviations[group[i]] / deviations[group[j]]
                });
                let Some(ln_determinant) = ln_determinant(correlation) else {
                    return not_positive_definite(&group);
                };
                let marginals = group.iter().map(marginal).collect::<Result<_, _>>()?;
                Ok(Block::Many { marginals, ln_determinant })
            }
        });
        Ok(Self { blocks: blocks.collect::<Result<_, _>>()?, deviations })
    }

    /// The standard deviation of each component.
    pub fn deviations(&self) -> &[f64] {
        &self.deviations
    }

    /// ln(det Σ / Π Σᵢᵢ): minus twice the information that the components share, in nats.
    pub fn ln_correlation_determinant(&self) -> f64 {
        self.blocks.iter().map(Block::ln_determinant).sum()
    }

    #[doc(hidden)]
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }
}

impl Block {
    /// The log determinant of the block's correlation matrix.
    pub fn ln_determinant(&self) -> f64 {
        match self {
            Self::Single(_) => 0.0,
            Self::Pair(pair) => 2.0 * pair.residual().ln(),
            Self::Many { ln_determinant, .. } => *ln_determinant,
        }
    }
}

/// Checks all but positive definiteness, and returns the standard deviations.
fn validate(rows: &[&[f64]]) -> Result<Vec<f64>, Error> {
    let (size, limit) = (rows.len(), GaussianVector::MAX_DIMENSION);
    if !(1..=limit).contains(&size) {
        return refuse(format!("has {size} rows; the dimension must be from 1 to {limit}"));
    }
    for (i, row) in (1..).zip(rows) {
        if row.len() != size {
            let found = row.len();
            return refuse(format!("is not square: row {i} has {found} entries, not {size}"));
        }
        if let Some(entry) = row.iter().find(|entry| !entry.is_finite()) {
            return refuse(format!("holds {entry} in row {i}; every entry must be finite"));
        }
        if row[i - 1] <= 0.0 {
            let variance = row[i - 1];
            return refuse(format!(
                "is not positive definite: variance {i} is {variance:?} and must be positive"
            ));
        }
    }
    let deviations: Vec<f64> = (0..size).map(|i| rows[i][i].sqrt()).collect();
    for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (upper, lower) = (rows[j][i], rows[i][j]);
        if (upper - lower).abs() > 1e-12 * deviations[i] * deviations[j] {
            let (i, j) = (i + 1, j + 1);
            return refuse(format!(
                "is not symmetric: entry ({j}, {i}) is {upper:?} but ({i}, {j}) is {lower:?}; \
                 make them equal"
            ));
        }
    }
    Ok(deviations)
}

/// The connected components of the graph whose edges are the nonzero covariances.
fn linked_groups(rows: &[&[f64]]) -> Vec<Vec<usize>> {
    let mut free: Vec<usize> = (0..rows.len()).rev().collect();
    let mut groups = Vec::new();
    while let Some(first) = free.pop() {
        let mut group = vec![first];
        let mut visited = 0;
        while let Some(&member) = group.get(visited) {
            group.extend(free.extract_if(.., |other| rows[member][*other] != 0.0));
            visited += 1;
        }
        group.sort_unstable();
        groups.push(group);
    }
    groups
}

/// By Cholesky factorisation in panels, which lets a matrix product do most of the work.
/// `None` if a pivot is so small that rounding would show in the ninth digit of its logarithm.
fn ln_determinant(mut rest: DMatrix<f64>) -> Option<f64> {
    let mut total = 0.0;
    while !rest.is_empty() {
        let panel = rest.nrows().min(256);
        let below = rest.nrows() - panel;
        let factor = rest.view((0, 0), (panel, panel)).into_owned().cholesky()?;
        (factor.l_dirty().diagonal().min().powi(2) > 1e-7).then_some(())?;
        total += factor.ln_determinant();
        let coupling = factor.l().solve_lower_triangular(&rest.view((0, panel), (panel, below)))?;
        rest = rest.view((panel, panel), (below, below)).into_owned();
        rest.gemm(-1.0, &coupling.transpose(), &coupling, 1.0);
    }
    Some(total)
}
