//! D and its bounds for a Gaussian pair, against the midpoint rule in each cell.

use std::f64::consts::{LOG2_E, TAU};

use fp_distributions::GaussianVector;
use kl_bounds::{Analysis, Divergence};
use quantize::Quantizer;
use quantize::fpformat::Format;

/// Points along each side of a cell.
const STEPS: usize = 400;

fn ours(quantizer: &Quantizer, [xx, xy, yy]: [f64; 3]) -> Divergence {
    let vector = GaussianVector::new(&[[xx, xy], [xy, yy]]).unwrap();
    Analysis::of_gaussian_vector(quantizer, &vector, &()).unwrap().divergence.unwrap()
}

/// D and the lower, upper, one-peak and feasibility bounds of one cell, in nats.
fn of_cell(density: &impl Fn(f64, f64) -> f64, x: &[f64], y: &[f64]) -> [f64; 5] {
    let along = |side: &[f64], share: f64| side[0] + (side[1] - side[0]) * share / STEPS as f64;
    let grid = |count: usize, offset: f64| {
        let at =
            |i: usize, j: usize| density(along(x, i as f64 + offset), along(y, j as f64 + offset));
        (0..count * count).map(|k| at(k / count, k % count)).collect::<Vec<f64>>()
    };
    let mut heights = grid(STEPS, 0.5);
    heights.sort_by(|a, b| b.total_cmp(a));
    let count = heights.len() as f64;
    let mean = heights.iter().sum::<f64>() / count;
    // The highest point may be on the rim, where no midpoint is.
    let peak = grid(STEPS + 1, 0.0).into_iter().fold(0.0, f64::max) / mean;

    let (mut kl, mut lower, mut upper, mut share_above) = (0.0, 0f64, 0.0, 0.0);
    for ratio in heights.iter().map(|height| height / mean).filter(|&ratio| ratio > 0.0) {
        kl += ratio * ratio.ln() / count;
        if ratio >= 1.0 {
            share_above += 1.0 / count;
            upper += ratio * ratio.ln() / count;
            lower = lower.max((ratio * ratio.ln() - ratio + 1.0) * share_above);
        }
    }
    let mass = mean * (x[1] - x[0]) * (y[1] - y[0]);
    let (one_peak, feasibility) =
        (share_above * peak * peak.ln(), peak.ln().powi(2) / 2.0 + peak.ln());
    [kl, lower, upper, one_peak, feasibility].map(|term| mass * term)
}

/// Gentle cells, steep ones, and a mode that lies inside a cell.
#[test]
fn a_pair_matches_direct_integration() {
    let quantizer = Quantizer::levels(vec![-1.0, 0.25, 1.0, 2.5]).unwrap();
    let edges = [-1.625, -0.375, 0.625, 1.75, 3.25];
    for covariance @ [xx, xy, yy] in [[9.0, 2.0, 16.0], [1.0, -0.9, 1.5], [0.3, 0.2, 4.0f64]] {
        let determinant = xx * yy - xy * xy;
        let density = |x: f64, y: f64| {
            let distance = (yy * x * x - 2.0 * xy * x * y + xx * y * y) / determinant;
            (-distance / 2.0).exp() / (TAU * determinant.sqrt())
        };
        let mut expected = [0.0; 5];
        for (x, y) in edges.windows(2).flat_map(|x| edges.windows(2).map(move |y| (x, y))) {
            let terms = of_cell(&density, x, y);
            expected = std::array::from_fn(|k| expected[k] + terms[k] * LOG2_E);
        }
        let d = ours(&quantizer, covariance);
        let found = [d.kl, d.lower, d.upper, d.one_peak, d.feasibility];
        // Integrals err by the square of the step. Areas are counted in whole points.
        let tolerances = [5e-5, 2e-3, 5e-5, 1e-3, 5e-5];
        for k in 0..5 {
            assert!((found[k] / expected[k] - 1.0).abs() < tolerances[k], "{found:?} {expected:?}");
        }
    }
}

/// All the mass is in one cell of area 4, so R is 4f: D is ln 4 − h, and Λ is 4f(0).
#[test]
fn a_cell_may_be_far_wider_than_the_density() {
    for [xx, xy, yy] in [[1e-2, 5e-6, 1e-8], [1e-20, -0.9e-20, 1e-20f64]] {
        let found = ours(&Quantizer::grid(-2.0, 2.0, 3).unwrap(), [xx, xy, yy]);
        let ln_peak = (4.0 / (TAU * (xx * yy - xy * xy).sqrt())).ln();
        assert!((found.kl / (LOG2_E * (ln_peak - 1.0)) - 1.0).abs() < 1e-9, "{found:?}");
        let feasibility = LOG2_E * (ln_peak * ln_peak / 2.0 + ln_peak);
        assert!((found.feasibility / feasibility - 1.0).abs() < 1e-6, "{found:?}");
    }
}

/// As the correlation vanishes D becomes the sum of the components', however small it is.
#[test]
fn a_faint_correlation_changes_nothing() {
    for format in [Format::FLOAT8_E4M3FN, Format::ideal(5, 6).unwrap()] {
        let [apart, joint] = [0.0, 1e-9].map(|xy| ours(&format.into(), [1.0, xy, 0.3]).kl);
        assert!((joint / apart - 1.0).abs() < 1e-6, "{format}: {joint} {apart}");
    }
}
