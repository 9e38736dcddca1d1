//! The families against reference values and against themselves.

mod strategies;

use fp_distributions::*;
use proptest::prelude::*;
use statrs::distribution as st;
use strategies::{mixture, parts, seeded, shapes};

const INFINITY: f64 = f64::INFINITY;

fn close(found: f64, expected: f64, relative: f64) -> bool {
    (found - expected).abs() <= relative * expected.abs()
}

/// The references are from mpmath at 40 digits.
#[test]
fn far_tails_keep_their_digits() -> Result<(), Error> {
    let cases: [(&dyn Distribution, f64, f64, f64); 8] = [
        (&Normal::new(0.0, 1.0)?, 30.0, INFINITY, 4.906713927148187e-198),
        (&Gamma::new(2.5, 1.0)?, 200.0, INFINITY, 2.9666446590828848e-84),
        (&Gamma::new(1e4, 1.0)?, 0.0, 9000.0, 2.073299202433928e-25),
        (&Gamma::new(0.01, 1.0)?, 0.0, 1e-200, 0.010057065285003849),
        (&Beta::new(200.0, 300.0)?, 0.0, 0.25, 1.0169531065276603e-13),
        (&Beta::new(2.0, 0.5)?, 1.0 - 0.5f64.powi(40), 1.0, 1.4305114746089413e-6),
        (&StudentT::new(3.0, 0.0, 1.0)?, 1e6, INFINITY, 1.1026577908396146e-18),
        (&StudentT::new(1000.0, 0.0, 1.0)?, -INFINITY, -10.0, 8.335351479300033e-23),
    ];
    for (distribution, low, high, expected) in cases {
        let found = probability(distribution, low, high);
        assert!(close(found, expected, 2e-13), "{:?}: {found:e}", distribution.family());
    }
    Ok(())
}

#[test]
fn the_mass_between_adjacent_values_does_not_cancel() -> Result<(), Error> {
    let normal = Normal::new(0.0, 1.0)?;
    let found = probability(&normal, 1.0, 1.0f64.next_up());
    let density = (-0.5f64).exp() / std::f64::consts::TAU.sqrt();
    assert!(close(found, density * f64::EPSILON, normal.relative_error()));
    Ok(())
}

#[test]
fn a_parameter_out_of_range_is_named_with_its_range() {
    let messages = [
        (Normal::new(0.0, -1.0).err(), "sigma = -1.0 is out of range; it must be positive"),
        (Normal::new(f64::NAN, 1.0).err(), "mu = NaN"),
        (Uniform::new(2.0, 1.0).err(), "greater than a = 2.0"),
        (Gamma::new(0.0, 1.0).err(), "from 1e-12 to 1e30"),
        (Beta::new(1.0, INFINITY).err(), "beta = inf"),
        (Scaled::new(Normal::new(0.0, 1.0).unwrap(), 0.0).err(), "not zero"),
        (Mixture::new(Vec::new()).err(), "total weight"),
    ];
    for (error, expected) in messages {
        let message = error.unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_bad_covariance_is_told_why() {
    let cases: [(&[&[f64]], &str); 6] = [
        (&[&[1.0, 0.5], &[0.4, 1.0]], "not symmetric"),
        (&[&[1.0, 1.0], &[1.0, 1.0]], "not positive definite"),
        (&[&[1.0, 0.9, 0.9], &[0.9, 1.0, -0.9], &[0.9, -0.9, 1.0]], "not positive definite"),
        (&[&[1.0, 0.0], &[0.0]], "not square"),
        (&[&[f64::NAN]], "finite"),
        (&[], "from 1 to 4096"),
    ];
    for (rows, expected) in cases {
        let message = GaussianVector::new(rows).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

/// With every correlation ρ, the determinant is (1 − ρ)^(d−1)·(1 + (d − 1)ρ).
#[test]
fn a_large_determinant_is_found_in_panels() {
    let row = |i| (0..600).map(|j| if i == j { 4.0 } else { 1.0 }).collect::<Vec<f64>>();
    let vector = GaussianVector::new(&(0..600).map(row).collect::<Vec<_>>()).unwrap();
    let expected = 599.0 * 0.75f64.ln() + (1.0 + 599.0 * 0.25f64).ln();
    assert!(close(vector.ln_correlation_determinant(), expected, 1e-13));
}

#[test]
fn statrs_distributions_integrate_to_their_means() {
    let cases: [(&dyn Distribution, f64); 4] = [
        (&Statrs::new(st::Gamma::new(0.5, 2.0).unwrap()), 0.25),
        (&Statrs::new(st::Triangular::new(-1.0, 3.0, 1.0).unwrap()), 1.0),
        (&Statrs::new(st::InverseGamma::new(5.0, 2.0).unwrap()), 0.5),
        (&Statrs::new(st::Normal::new(3.0, 1e-3).unwrap()), 3.0),
    ];
    for (distribution, mean) in cases {
        let found = expectation(distribution, -INFINITY, INFINITY, |x| x).unwrap();
        assert!(close(found, mean, 1e-6), "{found} for {mean}");
    }
}

/// The midpoint rule in ln |x|, which shares nothing with the crate's quadrature.
fn crude_mass(distribution: &dyn Distribution, from: f64, factor: f64) -> f64 {
    const STEPS: u32 = 4000;
    let step = factor.ln() / f64::from(STEPS);
    let places = (0..STEPS).map(|k| from * (step * (f64::from(k) + 0.5)).exp());
    places.map(|x| distribution.ln_density(x.into(), 0).exp() * x.abs() * step).sum()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_density_integrates_to_the_distribution_function(shape in shapes(), twos in -3.0..3.0f64) {
        let (distribution, low) = (shape.at(1.0), twos.exp2());
        let is_near = |mark: &Landmark| (low..=1.01 * low).contains(&mark.at.to_f64());
        prop_assume!(!distribution.landmarks().iter().any(is_near));
        let mass = probability(&*distribution, low, 1.01 * low);
        prop_assert!((crude_mass(&*distribution, low, 1.01) - mass).abs() <= 1e-7 * mass + 1e-12);
    }

    #[test]
    fn all_the_mass_is_found_at_any_scale(shape in shapes(), twos in -1000.0..1000.0f64) {
        let mass = expectation(&*shape.at(twos.exp2()), -INFINITY, INFINITY, |_| 1.0).unwrap();
        prop_assert!(close(mass, 1.0, 1e-13), "{mass}");
    }

    #[test]
    fn ratios_agree_with_the_density(shape in shapes(), x in 0.01..0.98f64, step in -0.005..0.01f64) {
        let distribution = shape.at(1.0);
        let [here, there] = [x, x + step].map(|x| distribution.ln_density(x.into(), 0));
        prop_assume!(here.is_finite() && there.is_finite());
        let ratio = distribution.ln_ratio(x.into(), ((x + step) - x).into()).unwrap();
        prop_assert!((ratio - (there - here)).abs() <= 1e-13 * (1.0 + here.abs()));
    }

    #[test]
    fn a_negative_factor_mirrors_the_mass(alpha in 0.1..9.0f64, factor in -9.0..-0.1f64, x in 0.0..1.0f64) {
        let beta = Beta::new(alpha, 2.0).unwrap();
        let mirrored = probability(&Scaled::new(beta, factor).unwrap(), x * factor, 0.0);
        prop_assert!(close(mirrored, probability(&beta, 0.0, x), 1e-13));
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_mixture_weighs_its_parts(parts in parts(), x in -2.0..2.0f64) {
        let below = |&(weight, shape, twos): &(f64, strategies::Shape, f64)| {
            weight * probability(&*shape.at(twos.exp2()), -INFINITY, x)
        };
        let total: f64 = parts.iter().map(|part| part.0).sum();
        let expected = parts.iter().map(below).sum::<f64>() / total;
        let found = expectation(&mixture(&parts, 1.0), -INFINITY, x, |_| 1.0).unwrap();
        prop_assert!((found - expected).abs() <= 1e-13);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_shortcuts_give_what_the_density_does(shape in shapes(), share in 0.2..0.8f64) {
        let distribution = shape.at(1.0);
        let at = |index: u64| Point::from(f64::from_bits(index));
        let beyond = |x: Point| distribution.cumulative(x).cdf() - distribution.cdf(0.0) >= share * distribution.sf(0.0);
        let x = at(fp_numerics::search::first_index(f64::MAX.to_bits(), |index| beyond(at(index))));
        let span = x.to_wide() * 1e-5;
        prop_assume!(Measure::new(&*distribution).landmarks_within(x + -span, x + span).next().is_none());
        let expected = [-1.0, 0.0, 1.0].map(|step| distribution.ln_density(x + span * step, 3));
        prop_assume!(expected.iter().all(|ln_density| ln_density.abs() < 100.0));

        let mut ln_densities = [0.0; 3];
        distribution.ln_densities(x, span, 3, &[-1.0, 0.0, 1.0], &mut ln_densities);
        prop_assert!(ln_densities.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-11));
        let ratio = distribution.ln_ratio(x, span).unwrap();
        prop_assert!((ratio - (expected[2] - expected[1])).abs() < 1e-11);
    }
}

#[test]
fn a_beta_has_a_pole_only_where_it_is_unbounded() {
    let kinds = |alpha| {
        Beta::new(alpha, 1.0).unwrap().landmarks().iter().map(|mark| mark.kind).collect::<Vec<_>>()
    };
    assert_eq!(kinds(1.0), [LandmarkKind::Break; 2]);
    assert_eq!(kinds(0.99), [LandmarkKind::PoleAbove, LandmarkKind::Break]);
}

/// The second part moves the peak off the first one's.
#[test]
fn a_mixture_finds_its_own_peak() -> Result<(), Error> {
    let mixture = Mixture::new(vec![
        (0.999, Box::new(Normal::new(0.0, 1.0)?)),
        (0.001, Box::new(Normal::new(1.0, 1.0)?)),
    ])?;
    let highest = mixture
        .landmarks()
        .iter()
        .map(|mark| mixture.ln_density(mark.at, 0))
        .fold(f64::MIN, f64::max);
    assert!(
        (-100..100).all(|k| mixture.ln_density((1e-4 * f64::from(k)).into(), 0) <= highest + 1e-14)
    );
    Ok(())
}

#[test]
fn a_jump_is_not_taken_for_a_turn() -> Result<(), Error> {
    let steps = [Uniform::new(0.0, 2.0)?, Uniform::new(1.0, 3.0)?];
    let mixture = Mixture::new(steps.map(|step| (1.0, Box::new(step) as _)).into())?;
    let marks = [0.0, 1.0, 2.0, 3.0].map(|at| Landmark::new(at, LandmarkKind::Break));
    assert_eq!(mixture.landmarks(), marks);
    Ok(())
}
