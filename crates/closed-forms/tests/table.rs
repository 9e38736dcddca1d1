//! Table I against quadrature of its definition. `cargo xtask verify` does the same in MPFR.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use closed_forms::LogMoments;
use fp_distributions::*;
use proptest::prelude::*;
use statrs::distribution as st;
use statrs::statistics::Distribution as _;
use strategies::{centred, seeded, shapes};

/// A distribution that tells its family and gives no density, so only a formula can serve it.
struct FamilyOnly<'a>(&'a dyn Distribution);

impl Distribution for FamilyOnly<'_> {
    fn ln_density(&self, _x: Point, _unit: i64) -> f64 {
        panic!("quadrature was used")
    }

    fn cumulative(&self, _x: Point) -> Cumulative {
        panic!("quadrature was used")
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.0.landmarks()
    }

    fn scaled_family(&self) -> Option<(Family, Wide)> {
        self.0.scaled_family()
    }
}

fn assert_equals_quadrature(found: LogMoments, distribution: &dyn Distribution) {
    let integral = LogMoments::by_quadrature(distribution).unwrap();
    assert!((found.float_entropy - integral.float_entropy).abs() < 1e-12, "{found:?} {integral:?}");
    assert!((found.mean_log_magnitude - integral.mean_log_magnitude).abs() < 1e-11);
    assert!((found.differential_entropy - integral.differential_entropy).abs() < 1e-11);
}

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

/// statrs has no logistic, whose h is ln s + 2. Its digamma has twelve digits.
#[test]
fn differential_entropies_agree_with_statrs() -> Result<(), Box<dyn std::error::Error>> {
    let agree = |ours: &dyn Distribution, nats: Option<f64>| {
        let found = LogMoments::of(ours).unwrap().differential_entropy * std::f64::consts::LN_2;
        assert!((found - nats.unwrap()).abs() < 1e-11, "{:?}: {found} {nats:?}", ours.family());
    };
    agree(&Normal::new(1.5, 0.2)?, st::Normal::new(1.5, 0.2)?.entropy());
    agree(&Uniform::new(-1.0, 4.0)?, st::Uniform::new(-1.0, 4.0)?.entropy());
    agree(&Laplace::new(-0.5, 3.0)?, st::Laplace::new(-0.5, 3.0)?.entropy());
    agree(&Logistic::new(1.0, 3.0)?, Some(3f64.ln() + 2.0));
    agree(&LogNormal::new(0.5, 2.0)?, st::LogNormal::new(0.5, 2.0)?.entropy());
    for shape in [0.7, 2.5, 40.0] {
        agree(&Gamma::new(shape, 4.0)?, st::Gamma::new(shape, 0.25)?.entropy());
        agree(&Gamma::chi_squared(shape)?, st::ChiSquared::new(shape)?.entropy());
        agree(&Weibull::new(shape, 3.0)?, st::Weibull::new(shape, 3.0)?.entropy());
        agree(&Pareto::new(shape, 0.3)?, st::Pareto::new(0.3, shape)?.entropy());
        agree(&Beta::new(shape, 1.5)?, st::Beta::new(shape, 1.5)?.entropy());
        agree(&StudentT::new(shape, 1.0, 0.5)?, st::StudentsT::new(1.0, 0.5, shape)?.entropy());
    }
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
    fn formulas_equal_quadrature(shape in centred(), twos in -60.0..60.0f64) {
        let distribution = shape.at(twos.exp2());
        assert_equals_quadrature(LogMoments::of(&FamilyOnly(&*distribution)).unwrap(), &*distribution);
    }

    /// Here h(X) is the formula's, and E log|X| an integral.
    #[test]
    fn a_shift_keeps_the_differential_entropy(shape in shapes(), twos in -60.0..60.0f64) {
        let distribution = shape.at(twos.exp2());
        assert_equals_quadrature(LogMoments::of(&*distribution).unwrap(), &*distribution);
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
