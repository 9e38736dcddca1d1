//! The levels that a Lloyd–Max design starts from.
//!
//! As the levels grow many, the best ones lie with a density in proportion to ∛f (Panter and Dite).

use crate::theory::table::Table;

/// The `count` quantiles of ∛f that lie `shift` bins above the middles of as many equal bins. The
/// density is taken as flat within each panel, which is near enough for a start.
pub(super) fn levels(table: &Table, count: usize, shift: f64) -> Vec<f64> {
    let panels: Vec<([f64; 2], f64)> = table
        .panel_masses()
        .map(|([low, high], mass)| ([low, high], mass.cbrt() * (high - low).cbrt().powi(2)))
        .filter(|(_, weight)| weight.is_finite())
        .collect();
    let total: f64 = panels.iter().map(|(_, weight)| weight).sum();
    let (mut levels, mut passed) = (Vec::with_capacity(count), 0.0);
    for ([low, high], weight) in panels {
        while levels.len() < count {
            let wanted = total * (levels.len() as f64 + 0.5 + shift) / count as f64;
            if wanted > passed + weight {
                break;
            }
            levels.push(low + (high - low) * ((wanted - passed) / weight));
        }
        passed += weight;
    }
    levels
}
