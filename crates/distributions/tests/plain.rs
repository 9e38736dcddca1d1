//! The density and the tails at an `f64`, with statrs as a second opinion.

use fp_distributions::*;
use statrs::distribution::{self as st, Continuous, ContinuousCDF};

/// statrs takes its error function, and so its Gaussian tails, to ten digits.
const STATRS_ACCURACY: f64 = 2e-10;

fn agree(ours: &dyn Distribution, theirs: impl Continuous<f64, f64> + ContinuousCDF<f64, f64>) {
    for share in [1e-3, 0.05, 0.3, 0.5, 0.8, 0.999] {
        let x = theirs.inverse_cdf(share);
        let pairs = [
            (ours.pdf(x), theirs.pdf(x)),
            (ours.cdf(x), theirs.cdf(x)),
            (ours.sf(x), theirs.sf(x)),
        ];
        for (found, expected) in pairs {
            let error = (found / expected - 1.0).abs();
            assert!(error < STATRS_ACCURACY, "{:?} at {x}: {error:e}", ours.family());
        }
    }
}

#[test]
fn each_family_agrees_with_statrs() -> Result<(), Box<dyn std::error::Error>> {
    agree(&Normal::new(1.5, 0.2)?, st::Normal::new(1.5, 0.2)?);
    agree(&Uniform::new(-1.0, 4.0)?, st::Uniform::new(-1.0, 4.0)?);
    agree(&Laplace::new(-0.5, 3.0)?, st::Laplace::new(-0.5, 3.0)?);
    agree(&LogNormal::new(0.5, 2.0)?, st::LogNormal::new(0.5, 2.0)?);
    for shape in [0.7, 2.5, 40.0] {
        agree(&Gamma::new(shape, 4.0)?, st::Gamma::new(shape, 0.25)?);
        agree(&Gamma::chi_squared(shape)?, st::ChiSquared::new(shape)?);
        agree(&Weibull::new(shape, 3.0)?, st::Weibull::new(shape, 3.0)?);
        agree(&Pareto::new(shape, 0.3)?, st::Pareto::new(0.3, shape)?);
        agree(&Beta::new(shape, 1.5)?, st::Beta::new(shape, 1.5)?);
        agree(&StudentT::new(shape, 1.0, 0.5)?, st::StudentsT::new(1.0, 0.5, shape)?);
    }
    Ok(())
}

/// statrs has no logistic.
#[test]
fn the_logistic_agrees_with_its_formula() -> Result<(), Error> {
    let logistic = Logistic::new(1.0, 2.0)?;
    for x in [-30.0, 0.0, 1.0, 9.0] {
        let below = 1.0 / (1.0 + f64::exp((1.0 - x) / 2.0));
        assert!((logistic.cdf(x) / below - 1.0).abs() < 1e-14);
        assert!((logistic.sf(2.0 - x) / below - 1.0).abs() < 1e-14);
        assert!((logistic.pdf(x) / (below * (1.0 - below) / 2.0) - 1.0).abs() < 1e-13);
    }
    Ok(())
}

#[test]
fn infinities_and_nan_have_answers() -> Result<(), Error> {
    let gamma = Scaled::new(Gamma::new(2.0, 1.0)?, -2.0)?;
    let at = |x: f64| [gamma.pdf(x), gamma.cdf(x), gamma.sf(x)];
    assert_eq!(at(f64::NEG_INFINITY), [0.0, 0.0, 1.0]);
    assert_eq!(at(1.0), [0.0, 1.0, 0.0]);
    assert_eq!(at(f64::INFINITY), [0.0, 1.0, 0.0]);
    assert!(at(f64::NAN).iter().all(|value| value.is_nan()));
    Ok(())
}

/// This file imports both traits, and a `Density` has both.
#[test]
fn a_density_keeps_its_own_tails() {
    let adapted = Statrs::new(st::Exp::new(2.0).unwrap());
    let general: &dyn Distribution = &adapted;
    assert_eq!([adapted.cdf(0.1), adapted.sf(3.0)], [general.cdf(0.1), general.sf(3.0)]);
    assert!((adapted.pdf(1.0) / (2.0 * f64::exp(-2.0)) - 1.0).abs() < 1e-14);
}
