//! Checks a covariance matrix, finds its independent groups and takes their determinants.

use nalgebra::DMatrix;

use crate::Error;

/// How far two mirrored correlations may differ: well above the rounding of a matrix product.
const ASYMMETRY: f64 = 1e-12;

/// Below this, rounding would show in the ninth digit of a pivot's logarithm.
const LEAST_PIVOT: f64 = 1e-7;

/// The rows factorised at a time. Their square stays in the cache.
const PANEL: usize = 256;

fn refuse<T>(reason: String) -> Result<T, Error> {
    Err(Error::Covariance(reason))
}

pub(super) fn not_positive_definite<T>(components: &[usize]) -> Result<T, Error> {
    let shown: Vec<String> = components.iter().take(8).map(|i| (i + 1).to_string()).collect();
    let more = if components.len() > shown.len() { ", …" } else { "" };
    refuse(format!(
        "is not positive definite, or too nearly singular to compute with, in rows {}{more}; \
         weaken their correlations or drop a component",
        shown.join(", ")
    ))
}

/// Checks all but positive definiteness, and returns the standard deviations.
pub(super) fn validate(rows: &[&[f64]], limit: usize) -> Result<Vec<f64>, Error> {
    let size = rows.len();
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
        if (upper - lower).abs() > ASYMMETRY * deviations[i] * deviations[j] {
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
pub(super) fn linked_groups(rows: &[&[f64]]) -> Vec<Vec<usize>> {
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
/// `None` unless every pivot is safely positive.
pub(super) fn ln_determinant(mut rest: DMatrix<f64>) -> Option<f64> {
    let mut total = 0.0;
    while !rest.is_empty() {
        let panel = rest.nrows().min(PANEL);
        let below = rest.nrows() - panel;
        let factor = rest.view((0, 0), (panel, panel)).into_owned().cholesky()?;
        if factor.l_dirty().diagonal().min().powi(2) <= LEAST_PIVOT {
            return None;
        }
        total += factor.ln_determinant();
        let coupling = factor.l().solve_lower_triangular(&rest.view((0, panel), (panel, below)))?;
        rest = rest.view((panel, panel), (below, below)).into_owned();
        rest.gemm(-1.0, &coupling.transpose(), &coupling, 1.0);
    }
    Some(total)
}
