//! Kostina's bound, where max |(ln f)′| has a formula.

use std::f64::consts::LOG2_E;

use fp_distributions::*;
use kl_bounds::Divergence;
use quantize::Quantizer;
use quantize::fpformat::Format;

/// Bins of width ½, whose edges are the multiples of ½ from −8 to 8.
fn grid() -> Quantizer {
    Quantizer::grid(-7.75, 7.75, 32).unwrap()
}

fn bound(quantizer: &Quantizer, distribution: &dyn Distribution) -> Option<f64> {
    Divergence::of(quantizer, distribution).unwrap().unwrap().kostina
}

/// Compares with Σ p·Δ·`steepest`(low, high) over the bins of [`grid`].
fn assert_bound(distribution: &dyn Distribution, steepest: impl Fn(f64, f64) -> f64) {
    let term =
        |low: f64| probability(distribution, low, low + 0.5) * 0.5 * steepest(low, low + 0.5);
    let expected = LOG2_E * (-16..16).map(|k| term(0.5 * f64::from(k))).sum::<f64>();
    let found = bound(&grid(), distribution).unwrap();
    assert!((found / expected - 1.0).abs() < 1e-6, "{found} {expected}");
}

#[test]
fn a_gaussian_is_steepest_at_the_far_edge() {
    assert_bound(&Normal::new(0.3, 2.0).unwrap(), |low, high| (0.3 - low).max(high - 0.3) / 4.0);
}

#[test]
fn a_kink_is_as_steep_as_its_sides() {
    assert_bound(&Laplace::new(0.1, 2.0).unwrap(), |_, _| 0.5);
}

/// The slope (ν + 1)·z/(ν + z²) is greatest at z = √ν, however narrow the peak is.
#[test]
fn the_steepest_place_may_lie_inside_a_bin() {
    for scale in [1.3, 0.07, 1e-6] {
        let slope = |z: f64| 5.0 * z.abs() / (4.0 + z * z) / scale;
        assert_bound(&StudentT::new(4.0, 0.2, scale).unwrap(), |low, high| {
            let [low, high] = [low, high].map(|x| (x - 0.2) / scale);
            slope(2f64.clamp(low, high)).max(slope((-2f64).clamp(low, high)))
        });
    }
}

#[test]
fn a_jump_is_allowed_only_on_an_edge_or_outside() {
    assert_bound(&Pareto::new(3.0, 1.5).unwrap(), |low, _| 4.0 / low.max(1.5));
    assert_eq!(bound(&grid(), &Pareto::new(3.0, 1.4).unwrap()), None);
    assert_eq!(bound(&grid(), &Uniform::new(-9.0, 9.0).unwrap()), Some(0.0));
    assert_eq!(bound(&grid(), &Uniform::new(-9.0, 7.9).unwrap()), None);
    assert_eq!(bound(&grid(), &Uniform::new(-7.9, 9.0).unwrap()), None);
}

/// ln f falls without end at the start of a gamma, but only on one side of it.
#[test]
fn the_bound_is_infinite_where_the_slope_is() {
    let (above, below) =
        (Quantizer::grid(0.5, 3.5, 4).unwrap(), Quantizer::grid(-3.5, -0.5, 4).unwrap());
    let gamma = Gamma::new(2.0, 1.0).unwrap();
    let mirrored = Scaled::new(gamma, -1.0).unwrap();
    for quantizer in [&grid(), &above] {
        assert_eq!(bound(quantizer, &gamma), Some(f64::INFINITY));
    }
    for quantizer in [&grid(), &below] {
        assert_eq!(bound(quantizer, &mirrored), Some(f64::INFINITY));
    }
    assert_eq!([bound(&below, &gamma), bound(&above, &mirrored)], [Some(0.0); 2]);
}

#[test]
fn only_a_grid_has_the_bound() {
    assert_eq!(bound(&Format::FLOAT4_E2M1FN.into(), &Normal::new(0.0, 1.0).unwrap()), None);
}
