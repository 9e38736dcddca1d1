//! Shifted, truncated and mixed densities, from their specs.

use fpentropy::{DistributionSpec, Sweep};
use proptest::prelude::*;

fn edited() -> impl Strategy<Value = String> {
    let families = vec![
        "normal:",
        "laplace:b=2,",
        "t:nu=3,",
        "gamma:shape=0.5,",
        "gennorm:shape=0.7,",
        "cauchy:",
        "exponential:",
        "lognormal:",
    ];
    let ends = prop::option::of((prop_oneof![0.0..3.0f64, 3.0..60.0f64], -20.0..6.0f64));
    (prop::sample::select(families), -3.0..3.0f64, ends).prop_map(|(family, shift, ends)| {
        let ends = ends.map(|(start, twos)| {
            format!(",min={},max={}", shift + start, shift + start + twos.exp2())
        });
        format!("{family}shift={shift}{}", ends.unwrap_or_default())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_ledger_closes(
        spec in prop_oneof![edited(), (edited(), edited()).prop_map(|(a, b)| format!("0.25*{a} + 0.75*{b}"))],
        format in prop::sample::select(vec!["fp4", "e4m3", "bf16", "f32"]),
    ) {
        let r = fpentropy::bounds(&spec, format).unwrap();
        let terms = [r.smooth, r.kl, r.smoothing_term, r.underflow_term, r.overflow_term, r.clipping_term];
        prop_assert!((r.exact.unwrap() - terms.map(Option::unwrap).iter().sum::<f64>()).abs() < 1e-9, "{r:?}");
    }
}

#[test]
fn specs_have_canonical_names() {
    let cases = [
        ("normal:min=0", "normal:mu=0,sigma=1,min=0"),
        ("exponential:shift=0", "exponential:scale=1"),
        (
            "2^-1*cauchy:scale=1e+1+5e-1 * t:nu=+2",
            "0.5*cauchy:mu=0,scale=10 + 0.5*t:nu=2,mu=0,scale=1",
        ),
        ("uniform:min=-3,max=3", "uniform:a=-3,b=3"),
        ("uniform:a=-3,b=3,min=0", "uniform:a=-3,b=3,min=0"),
        ("uniform:shift=5,max=5", "uniform:a=-1,b=1,shift=5,max=5"),
        ("mvn:d=3,rho=0.5", "mvnormal:d=3,rho=0.5,sigma=1"),
    ];
    for (typed, name) in cases {
        for spec in [typed, name] {
            assert_eq!(spec.parse::<DistributionSpec>().unwrap().to_string(), name);
        }
    }
}

#[test]
fn bad_specs_name_their_fault() {
    let cases = [
        ("normal+laplace", "no weight"),
        ("0.9*normal+0.3*laplace", "1.2"),
        ("0.5*normal+0.5*mvnormal:d=2,rho=0", "mvnormal"),
        ("gamma:shape=2,max=-1", "max = -1"),
        ("cauchy:scale=0", "cauchy: scale"),
        ("mvnormal:d=2.5,rho=0", "whole"),
        ("mvnormal:d=3,rho=1", "rho = 1"),
        ("mvnormal", "cov="),
    ];
    for (spec, words) in cases {
        let error = spec.parse::<DistributionSpec>().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_sweep_varies_the_parts_that_leave_its_key_out() {
    let last = |spec, vary| {
        Sweep::new(spec, &["f32"], vary)?
            .points(2)
            .run(&())
            .map(|rows| rows[1].distribution.clone())
    };
    assert_eq!(
        last("0.5*normal:sigma=1+0.5*normal", "sigma=1..9").unwrap(),
        "0.5*normal:mu=0,sigma=1 + 0.5*normal:mu=0,sigma=9"
    );
    assert_eq!(last("mvnormal:d=5", "rho=0.1..0.9").unwrap(), "mvnormal:d=5,rho=0.9,sigma=1");
    assert!(last("0.5*normal:sigma=1+0.5*normal:sigma=2", "sigma=1..9").is_err());
}

/// A rule's node falls on the peak in the first two. The third is cut just past its peak, and the
/// last peaks at 2^−230831.
#[test]
fn awkward_peaks_get_answers() {
    let exact = |spec, format| fpentropy::bounds(spec, format).unwrap().exact.unwrap();
    assert!(exact("t:nu=14,mu=448,scale=2e-227", "f16").abs() < 1e-11);
    assert!(exact("t:nu=0.00025,mu=1.5,scale=4e-267", "bf16") > 1.0);
    assert!(exact("cauchy:mu=0.346,scale=0.0712,min=0.346494", "fp4") > 0.5);
    assert!(exact("lognormal:sigma=400", "f32") > 1.0);
}
