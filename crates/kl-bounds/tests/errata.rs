//! Where the paper's statements need amending. docs/theory.md explains each.

use fp_distributions::*;
use kl_bounds::Analysis;
use quantize::Quantizer;
use quantize::fpformat::Format;

fn ideal(exponent_bits: u32, precision: u32) -> Quantizer {
    Format::ideal(exponent_bits, precision).unwrap().into()
}

#[track_caller]
fn assert_rounds_to(found: [Option<f64>; 4], expected: [f64; 4]) {
    assert_eq!(found.map(|x| (1e3 * x.unwrap()).round() / 1e3), expected);
}

/// H, H̃s, ε and D.
fn headline(a: &Analysis) -> [Option<f64>; 4] {
    [a.entropy.exact, a.smooth, a.epsilon, a.divergence.map(|d| d.kl)]
}

#[track_caller]
fn assert_only_the_corrected_bound_holds(analysis: &Analysis) {
    let gap = (analysis.entropy.exact.unwrap() - analysis.smooth.unwrap()).abs();
    assert!(analysis.bound().unwrap() < gap && gap <= analysis.bound_corrected().unwrap());
}

#[test]
fn a_semidefinite_covariance_has_no_entropy() {
    assert!(GaussianVector::new(&[[1.0, 1.0], [1.0, 1.0]]).is_err());
}

#[test]
fn theorem_two_fails_under_underflow() {
    let a = Analysis::of(&ideal(4, 3), &Normal::new(0.0, 1e-6).unwrap()).unwrap();
    assert_rounds_to(
        [a.entropy.exact, a.entropy.binned, a.smooth, a.epsilon],
        [1.0, -11.054, 5.463, 5.463],
    );
    let gap = (a.entropy.binned.unwrap() - a.smooth.unwrap()).abs();
    assert!(gap > 0.5 + a.epsilon.unwrap());
    assert!(gap <= 0.5 + (a.underflow_term.unwrap() + a.overflow_term.unwrap()).abs());
}

#[test]
fn the_combined_bound_lacks_the_clipping_term() {
    let side = |a, b| (1.0, Box::new(Uniform::new(a, b).unwrap()) as Box<dyn Distribution>);
    let mixture = Mixture::new(vec![side(100.0, 142.0), side(-142.0, -100.0)]).unwrap();
    let analysis = Analysis::of(&ideal(2, 1), &mixture).unwrap();
    assert_rounds_to(headline(&analysis), [1.0, -0.019, 0.019, 0.0]);
    assert_only_the_corrected_bound_holds(&analysis);
}

#[test]
fn the_underflow_cube_misses_single_components() {
    let vector = GaussianVector::new(&[[1e-5, 0.0], [0.0, 1.0]]).unwrap();
    let analysis = Analysis::of_gaussian_vector(&ideal(4, 6), &vector, &()).unwrap();
    assert_rounds_to(headline(&analysis), [9.559, 16.927, 0.146, 0.356]);
    assert_only_the_corrected_bound_holds(&analysis);
}

#[test]
fn theorem_one_survives_a_pole_and_its_corollaries_do_not() -> Result<(), Error> {
    let poles: [&dyn Distribution; 4] = [
        &Gamma::new(0.3, 1.0)?,
        &Weibull::new(0.5, 1.0)?,
        &Gamma::chi_squared(1.0)?,
        &Beta::new(2.0, 0.5)?,
    ];
    for pole in poles {
        let d = Analysis::of(&ideal(4, 3), pole).unwrap().divergence.unwrap();
        assert!(0.0 < d.lower && d.lower < d.kl && d.kl < d.upper && d.upper < 2.0);
        assert_eq!([d.one_peak, d.feasibility], [f64::INFINITY; 2]);
    }
    Ok(())
}

#[test]
fn the_smoothing_term_outlives_any_precision() {
    let gap = |sigma: f64| {
        let a = Analysis::of(&Format::FLOAT64.into(), &Normal::new(0.0, sigma).unwrap()).unwrap();
        a.entropy.exact.unwrap() - a.smooth.unwrap()
    };
    assert!((gap(1.0) - 0.000265).abs() < 5e-7);
    assert!((gap(1.0) - gap(1024.0)).abs() < 1e-12);
    assert!((gap(1.0) - gap(1.4)).abs() > 4e-4);
}
