//! The generalized normal, and distributions made from others.

mod strategies;

use fp_distributions::*;
use proptest::prelude::*;
use strategies::{centred, seeded};

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found:e} {expected:e}");
}

#[test]
fn the_generalized_normal_takes_in_laplace_and_gauss() -> Result<(), Error> {
    let known: [(f64, &dyn Distribution); 2] =
        [(1.0, &Laplace::new(3.0, 2.0)?), (2.0, &Normal::new(3.0, 2f64.sqrt())?)];
    for (shape, known) in known {
        let general = GeneralizedNormal::new(shape, 3.0, 2.0)?;
        for x in [-20.0, 1.0, 3.0, 3.1, 40.0] {
            for (found, expected) in [
                (general.pdf(x), known.pdf(x)),
                (general.cdf(x), known.cdf(x)),
                (general.sf(x), known.sf(x)),
            ] {
                assert_close(found, expected, 1e-12);
            }
        }
    }
    Ok(())
}

/// An exponential tail is the same however far out it starts.
#[test]
fn truncation_far_in_a_tail_keeps_its_digits() -> Result<(), Error> {
    for start in [1.0, 30.0, 800.0, 1e9] {
        let tail = Truncated::new(Laplace::new(-start, 1.0)?, 0.0, f64::INFINITY)?;
        for x in [1e-30, 0.5, 20.0] {
            assert_close(tail.pdf(x), (-x).exp(), 1e-13);
            assert_close(tail.sf(x), (-x).exp(), 1e-13);
        }
    }
    let narrow = Truncated::new(Normal::new(0.0, 1.0)?, 1.0, 1.0 + 2f64.powi(-40))?;
    assert_close(narrow.cdf(1.0 + 2f64.powi(-42)), 0.25, 1e-12);
    // Far below its peak a gamma is a power.
    let start = Truncated::new(Gamma::new(400.5, 1e20)?, f64::NEG_INFINITY, 1.0)?;
    assert_close(start.cdf(0.99), 0.99f64.powf(400.5), 1e-12);
    Ok(())
}

#[test]
fn a_truncation_needs_mass() {
    for (min, max) in [(2.0, 3.0), (0.5, 0.5), (0.5, f64::NAN)] {
        let error = Truncated::new(Uniform::new(0.0, 1.0).unwrap(), min, max).unwrap_err();
        assert!(error.to_string().contains("no mass"), "{error}");
    }
}

#[test]
fn a_shift_keeps_what_lies_beside_a_pole() -> Result<(), Error> {
    let (plain, step) = (Gamma::new(0.1, 1.0)?, Wide::new(1.0, -300));
    let shifted = Shifted::new(plain, 0.3)?;
    assert_eq!(shifted.cumulative(Point::from(0.3) + step), plain.cumulative(step.into()));
    Ok(())
}

fn tabulated(distribution: &dyn Distribution, support: [f64; 2]) -> Result<Tabulated, Error> {
    let known = [-0.5, 0.1, 0.4, 0.9, 1.1, 2.0].map(|x| (x, distribution.cdf(x)));
    Tabulated::new(support, &known, |xs| {
        Ok(xs.iter().map(|&x| distribution.ln_density(x.into(), 0)).collect())
    })
}

proptest! {
    #![proptest_config(seeded(40))]

    /// The table is told neither the ends of the support nor the kinks.
    #[test]
    fn a_table_is_as_good_as_it_says(shape in centred(), x in -3.0..3.0f64) {
        let distribution = shape.at(1.3);
        match tabulated(&*distribution, [f64::NEG_INFINITY, f64::INFINITY]) {
            Ok(table) => prop_assert!((table.cdf(x) - distribution.cdf(x)).abs() <= table.relative_error()),
            // Some of the mass lies within a rounding error of a pole, or beyond binary64.
            Err(_) => prop_assert!(distribution.relative_error() < 1e-13 && unseen(&*distribution) > 1e-6),
        }
    }
}

fn unseen(distribution: &dyn Distribution) -> f64 {
    let beside =
        |x: f64| probability(distribution, x * (1.0 - 1e-13) - 1e-300, x * (1.0 + 1e-13) + 1e-300);
    beside(0.0) + beside(1.3) + distribution.sf(1e300)
}

#[test]
fn a_table_keeps_a_heavy_tail_and_refuses_a_false_density() -> Result<(), Error> {
    let line = [f64::NEG_INFINITY, f64::INFINITY];
    let variance = |nu: f64| {
        Ok::<_, Error>(
            Measure::new(&tabulated(&StudentT::new(nu, 0.0, 1.0)?, line)?).mean_square()?.to_f64(),
        )
    };
    assert_close(variance(2.1)?, 21.0, 1e-10);
    assert_eq!(variance(1.5)?, f64::INFINITY);
    let half = tabulated(&Normal::new(0.0, 1.0)?, [0.0, f64::INFINITY]).unwrap_err();
    assert!(half.to_string().contains("integrates to 0.5"), "{half}");
    Ok(())
}
