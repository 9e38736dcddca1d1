//! The joint entropy of three Gaussians that share one factor: Xⱼ = σⱼ·(aⱼ·W + √(1 − aⱼ²)·Zⱼ).
//!
//! Given W they are independent, so each cell's mass is one integral over W of a product.

use super::entropy::surprise;
use super::law::{Family, Law};
use super::levels::Levels;
use super::pair::edges;
use super::{Real, bits, real, sum};

/// The trapezoidal rule errs by about exp(−2π²s²/h²) where nothing is narrower than s. For loadings up
/// to 0.9 that is 1e-30 at this step h, and the nodes reach to where φ is 1e-32.
const STEP: f64 = 0.125;
const NODES: i32 = 96;

/// H in bits, for each component's σ and loading a.
pub(crate) fn joint_entropy(components: [(f64, f64); 3], levels: Levels) -> Real {
    let (standard, edges) = (Law::new(Family::Normal(0.0, 1.0)), edges(levels));
    let nodes = || (-NODES..=NODES).map(|k| real(f64::from(k) * STEP));
    let weights: Vec<Real> = nodes().map(|w| standard.ln_density(&w).exp() * STEP).collect();
    // For each bin, its mass given W at each node.
    let [first, second, third] = components.map(|(sigma, loading)| {
        let rest = (1u32 - real(loading).square()).sqrt();
        let below = |edge: &Real| -> Vec<Real> {
            nodes().map(|w| standard.below(&((real(edge / sigma) - w * loading) / &rest))).collect()
        };
        let below: Vec<Vec<Real>> = edges.iter().map(below).collect();
        let masses = below
            .windows(2)
            .map(|ends| ends[1].iter().zip(&ends[0]).map(|(high, low)| real(high - low)).collect());
        masses.collect::<Vec<Vec<Real>>>()
    });
    let mut entropy = real(0);
    for (a, b) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
        let partial: Vec<Real> =
            (0..weights.len()).map(|k| real(&a[k] * &b[k]) * &weights[k]).collect();
        for c in &third {
            entropy += surprise(sum(partial.iter().zip(c).map(|(x, y)| real(x * y))));
        }
    }
    bits(entropy)
}
