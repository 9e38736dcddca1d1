//! Designed levels.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_schemes::quantize::Quantizer;
use fp_schemes::quantize::fp_distributions::{
    Distribution, Laplace, Mixture, Normal, StudentT, Uniform,
};
use fp_schemes::{Design, Scheme, Theory};
use proptest::prelude::*;

use crate::strategies::{centred, seeded};

fn levels(scheme: &Scheme) -> Vec<f64> {
    (0..).map_while(|index| scheme.element().level(index)).collect()
}

fn named(name: &str) -> Scheme {
    Scheme::from_name(name).unwrap()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_design_is_never_worse_than_its_start(
        shape in centred(),
        count in 1..40u64,
        start in prop::option::of(prop::sample::select(vec!["nf4", "mxfp4", "nvfp4", "q4_0", "w4a16"])),
    ) {
        let distribution = shape.at(0.7);
        let theory = Theory::new(&*distribution);
        let sqnr_db = |scheme: &Scheme| theory.figures(scheme, None).map(|f| f.distortion.sqnr_db());
        let first = start.map_or_else(|| Scheme::plain(Quantizer::integer(2).unwrap()).unwrap(), named);
        prop_assume!(matches!(sqnr_db(&first), Ok(Some(_))));

        let Design { scheme, start, .. } = match start {
            Some(_) => theory.design(&first, &()),
            None => theory.lloyd_max(count, &()),
        }.unwrap();
        // Each SQNR is good to 1e-9 dB.
        prop_assert!(sqnr_db(&scheme).unwrap().unwrap() >= sqnr_db(&start).unwrap().unwrap() - 2e-9);
    }
}

#[test]
fn a_uniform_density_gets_the_middles_of_even_bins() {
    let design = Theory::new(&Uniform::new(2.0, 7.0).unwrap()).lloyd_max(5, &()).unwrap();
    for (level, middle) in levels(&design.scheme).into_iter().zip([2.5, 3.5, 4.5, 5.5, 6.5]) {
        assert!((level - middle).abs() < 1e-9, "{level}");
    }
    assert!(design.is_unique);
}

/// Two of the three peaks must share a level, and either pair is a local optimum.
#[test]
fn of_two_local_optima_the_better_is_found() {
    for side in [1.0, -1.0] {
        let peak =
            |at: f64| Box::new(Normal::new(side * at, 0.1).unwrap()) as Box<dyn Distribution>;
        let peaks = Mixture::new([-10.0, 0.0, 12.0].map(|at| (1.0, peak(at))).into()).unwrap();
        let found = levels(&Theory::new(&peaks).lloyd_max(2, &()).unwrap().scheme);
        let is_level = |place: f64| found.iter().any(|level| (level - side * place).abs() < 1e-6);
        assert!(is_level(-5.0) && is_level(12.0), "{found:?}");
    }
}

/// The Hessian is singular there, so a shift of both levels barely shows in the error.
#[test]
fn two_levels_of_a_laplace_lie_one_scale_from_its_centre() {
    let design = Theory::new(&Laplace::new(0.3, 2.0).unwrap()).lloyd_max(2, &()).unwrap();
    let found = levels(&design.scheme);
    assert!((found[0] + 1.7).abs() < 1e-7 && (found[1] - 2.3).abs() < 1e-7, "{found:?}");
}

#[test]
fn zero_and_the_levels_that_set_the_scale_stay() {
    let normal = Normal::new(0.0, 1.0).unwrap();
    let kept = |name: &str| {
        let designed = levels(&Theory::new(&normal).design(&named(name), &()).unwrap().scheme);
        let before = levels(&named(name));
        designed.into_iter().filter(|level| before.contains(level)).collect::<Vec<_>>()
    };
    assert_eq!(kept("nf4"), [-1.0, 0.0, 1.0]);
    assert_eq!(kept("mxfp4"), [-6.0, 0.0, 6.0]);
    assert_eq!(kept("q4_0"), [-8.0, 0.0]);
    assert_eq!(kept("w4a16"), [0.0]);
}

#[test]
fn a_heavy_tail_gets_no_claim_of_uniqueness_and_without_a_variance_no_levels() {
    let design = |nu| Theory::new(&StudentT::new(nu, 0.0, 1.0).unwrap()).lloyd_max(8, &());
    assert!(!design(5.0).unwrap().is_unique);
    assert!(design(2.0).unwrap_err().to_string().contains("variance"));
}
