//! Checks a covariance matrix and finds its independent groups.

use crate::Error;

/// How far two mirrored correlations may differ: well above the rounding of a matrix product.
const ASYMMETRY: f64 = 1e-12;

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
