//! The joint entropy of a centred Gaussian pair, with every cell's mass from Mehler's formula.
//!
//! In standard units the density is φ(x)·φ(y)·Σₖ ρᵏ·hₖ(x)·hₖ(y), where hₖ = Heₖ/√k! are the
//! orthonormal Hermite polynomials. So the cell A × B has the mass Σₖ ρᵏ·aₖ(A)·aₖ(B), with
//! aₖ(A) = ∫ φ·hₖ over A. That has a closed form, and no quadrature is needed.

use rug::float::Special;

use super::entropy::{NEGLIGIBLE, mass, surprise};
use super::law::{Family, Law};
use super::levels::Levels;
use super::{Real, bits, real};

/// The series stops at the K where |ρ|ᴷ is below this. Bessel's inequality gives Σ aₖ(A)² ≤ P(A),
/// so a cell is off by at most |ρ|ᴷ·√(P(A)·P(B)). With a thousand bins on each side that is 1e-19
/// over all cells, and 1e-17 bit of entropy.
const TRUNCATION: f64 = 1e-22;

/// The edges of the bins, with the tails joined to the outer ones.
pub(super) fn edges(levels: Levels) -> Vec<Real> {
    let mut edges = Vec::new();
    for run in levels.runs() {
        edges.extend((0..run.count).map(|index| run.edge(index)));
    }
    edges[0] = real(Special::NegInfinity);
    edges.push(real(Special::Infinity));
    edges
}

/// ∫ φ·hₖ from `x` to ∞, which is φ(x)·hₖ₋₁(x)/√k, for k from 1 up to but not including `terms`.
fn tail_integrals(standard: &Law, x: &Real, terms: u32) -> Vec<Real> {
    if x.is_infinite() {
        return (1..terms).map(|_| real(0)).collect();
    }
    let mut integrals = Vec::new();
    // φ·hₖ₋₂ and φ·hₖ₋₁, under the recurrence √k·hₖ = x·hₖ₋₁ − √(k − 1)·hₖ₋₂.
    let (mut before, mut last) = (real(0), standard.ln_density(x).exp());
    for k in 1..terms {
        let root = real(k).sqrt();
        integrals.push(real(&last / &root));
        let next = (real(x * &last) - before * real(k - 1).sqrt()) / root;
        (before, last) = (last, next);
    }
    integrals
}

/// The first `terms` of the aₖ, for each bin of one component that has mass to speak of.
fn coefficients(variance: f64, levels: Levels, terms: u32) -> Vec<Vec<Real>> {
    let (standard, sigma) = (Law::new(Family::Normal(0.0, 1.0)), real(variance).sqrt());
    let edges: Vec<Real> = edges(levels).into_iter().map(|edge| edge / &sigma).collect();
    let mut bins = Vec::new();
    for ends in edges.windows(2) {
        let mass = mass(&standard, &ends[0], &ends[1]);
        if mass > NEGLIGIBLE {
            let [from_low, from_high] = [0, 1].map(|i| tail_integrals(&standard, &ends[i], terms));
            let higher = from_low.into_iter().zip(from_high).map(|(low, high)| low - high);
            bins.push([mass].into_iter().chain(higher).collect());
        }
    }
    bins
}

/// H in bits, for the covariance [[xx, xy], [xy, yy]].
pub(crate) fn joint_entropy([xx, xy, yy]: [f64; 3], levels: Levels) -> Real {
    let correlation = xy / (real(xx) * yy).sqrt();
    let terms = (TRUNCATION.ln() / correlation.to_f64().abs().ln()).ceil() as u32;
    let [rows, columns] = [xx, yy].map(|variance| coefficients(variance, levels, terms));

    let mut entropy = real(0);
    for mut row in rows {
        let mut power = real(1);
        for coefficient in &mut row {
            *coefficient *= &power;
            power *= &correlation;
        }
        for column in &columns {
            let mut cell = real(0);
            for (a, b) in row.iter().zip(column) {
                cell += a * b;
            }
            entropy += surprise(cell);
        }
    }
    bits(entropy)
}

#[cfg(test)]
mod tests {
    use super::super::pi;
    use super::*;

    /// Sheppard's formula: a quadrant has the mass ¼ ± arcsin(ρ)/2π.
    #[test]
    fn two_levels_give_the_entropy_of_the_quadrants() {
        let shift = real(0.875).asin() / (pi() * 2u32);
        let quadrants = bits(surprise(0.25 + shift.clone()) + surprise(0.25 - shift)) * 2u32;
        let series = joint_entropy([1.0, -1.75, 4.0], Levels::Grid(1.0, 2));
        assert!((series - quadrants).abs() < 1e-20);
    }
}
