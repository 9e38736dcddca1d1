//! Table I against quadrature of its definition. `cargo xtask verify` does the same in MPFR.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use closed_forms::LogMoments;
use fp_distributions::*;
use proptest::prelude::*;
use strategies::{seeded, shapes};

fn offset(distribution: &dyn Distribution) -> f64 {
    LogMoments::of(distribution).unwrap().smooth_entropy(0)
}

#[test]
fn large_shapes_reach_their_gaussian_limits() -> Result<(), Error> {
    let gaussian = offset(&Normal::new(0.0, 1.0)?);
    assert!((offset(&StudentT::new(1e15, 0.0, 1.0)?) - gaussian).abs() < 1e-14);
    // At 1e9 the first correction, log e / 2ν, must show and be right.
    let excess = offset(&StudentT::new(1e9, 0.0, 1.0)?) - gaussian;
    assert!((excess / (0.5e-9 * std::f64::consts::LOG2_E) - 1.0).abs() < 1e-5);
    // ln X is Gaussian with variance 1/shape.
    let narrow = offset(&LogNormal::new(0.0, 1e-8)?);
    assert!((offset(&Gamma::new(1e16, 3.0)?) - narrow).abs() < 1e-13);
    Ok(())
}

/// Corollary 1, and the last row of Table I.
#[test]
fn a_vector_loses_its_shared_information_at_any_scales() -> Result<(), Error> {
    let expected = 2.0 * (8.0 + offset(&Normal::new(0.0, 1.0)?)) + 0.5 * 0.19f64.log2();
    for [a, b] in [[1.0, 1.0], [1e-100, 3e50]] {
        let pair = GaussianVector::new(&[[a * a, 0.9 * a * b], [0.9 * a * b, b * b]])?;
        assert!((LogMoments::of_gaussian_vector(&pair).smooth_entropy(8) - expected).abs() < 1e-13);
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn formulas_equal_quadrature(shape in shapes(), twos in -60.0..60.0f64) {
        let distribution = shape.at(twos.exp2());
        let formula = LogMoments::of(&*distribution).unwrap();
        let integral = LogMoments::by_quadrature(&*distribution).unwrap();
        prop_assert!((formula.float_entropy - integral.float_entropy).abs() < 1e-12, "{formula:?} {integral:?}");
        prop_assert!((formula.mean_log_magnitude - integral.mean_log_magnitude).abs() < 1e-11);
        prop_assert!((formula.differential_entropy - integral.differential_entropy).abs() < 1e-11);
    }

    /// Theorem 3. Quadrature does not know that the scale cancels.
    #[test]
    fn the_smooth_entropy_is_scale_invariant(shape in shapes(), twos in -900.0..900.0f64) {
        let scaled = LogMoments::by_quadrature(&*shape.at(twos.exp2())).unwrap();
        prop_assert!((scaled.smooth_entropy(0) - offset(&*shape.at(1.0))).abs() < 1e-11);
    }

    #[test]
    fn scaling_by_a_negative_constant_changes_nothing(shape in 0.1..20.0f64, factor in -1e9..-1e-9f64) {
        let gamma = Gamma::new(shape, 1.0).unwrap();
        prop_assert!((offset(&Scaled::new(gamma, factor).unwrap()) - offset(&gamma)).abs() < 1e-12);
    }
}
