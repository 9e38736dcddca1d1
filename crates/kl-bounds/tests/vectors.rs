//! Gaussian vectors of any dimension.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_distributions::GaussianVector;
use kl_bounds::{Analysis, Enclosure, MOST_SAMPLED, VectorEntropy};
use proptest::prelude::*;
use quantize::Quantizer;
use quantize::fpformat::{Format, Overflow, Rounding};
use strategies::seeded;

fn pair([first, second]: [f64; 2], rho: f64) -> GaussianVector {
    let shared = rho * first * second;
    GaussianVector::new(&[[first * first, shared], [shared, second * second]]).unwrap()
}

fn quantizers() -> impl Strategy<Value = Quantizer> {
    let floats = [
        Format::FLOAT4_E2M1FN,
        Format::FLOAT8_E4M3FN,
        Format::FLOAT8_E5M2,
        Format::ideal(2, 3).unwrap(),
    ];
    let all = floats.map(Quantizer::from).into_iter().chain(Quantizer::grid(-3.0, 4.0, 12));
    let modes = [
        (Rounding::Nearest, Overflow::Saturate),
        (Rounding::Nearest, Overflow::NonFinite),
        (Rounding::Down, Overflow::Saturate),
    ];
    (prop::sample::select(all.collect::<Vec<_>>()), prop::sample::select(modes.to_vec())).prop_map(
        |(quantizer, (rounding, overflow))| {
            quantizer.with_rounding(rounding).with_overflow(overflow)
        },
    )
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_enclosure_holds_every_pair(
        quantizer in quantizers(),
        twos in prop::array::uniform2(prop_oneof![-4.0..4.0f64, -40.0..40.0f64]),
        rho in -0.999..0.999f64,
    ) {
        let vector = pair(twos.map(f64::exp2), rho);
        let exact = quantizer.joint_entropy(&vector, &()).unwrap();
        let (exact, error) = (exact.exact.unwrap(), exact.error_estimate.unwrap());
        let enclosure = Enclosure::of(&quantizer, &vector).unwrap();
        prop_assert!(enclosure.lower <= exact + error && exact - error <= enclosure.upper, "{exact} {enclosure:?}");
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn the_ledger_closes_and_its_bound_holds_in_any_dimension(
        format in prop::sample::select(vec![Format::FLOAT4_E2M1FN, Format::FLOAT8_E4M3FN, Format::BFLOAT16, Format::FLOAT64]),
        (dimension, rho, twos) in (3..24usize, -0.95..0.95f64, -10.0..10.0f64),
    ) {
        let vector = GaussianVector::autoregressive(dimension, rho, twos.exp2()).unwrap();
        let analysis = Analysis::of_gaussian_vector(&format.into(), &vector, &()).unwrap();
        let entropy = analysis.entropy.exact.or(analysis.estimate.map(|estimate| estimate.value)).unwrap();
        prop_assert!((analysis.enclosure.lower..=analysis.enclosure.upper).contains(&entropy));
        prop_assert!((entropy - analysis.smooth.unwrap()).abs() <= analysis.bound_corrected().unwrap());
        prop_assert!(analysis.is_sampled && analysis.residual().unwrap().abs() < 1e-9, "{analysis:?}");
    }
}

/// The log-Sobolev constant is 1/2π², and D's own is 1/24.
#[test]
fn in_high_resolution_the_upper_end_is_22_percent_of_d_too_high() {
    let (quantizer, vector) = (Quantizer::float(Format::BFLOAT16), pair([1.0, 3.0], 0.9));
    let exact = quantizer.joint_entropy(&vector, &()).unwrap();
    let divergence = exact.granular.unwrap() - exact.binned.unwrap();
    let excess = Enclosure::of(&quantizer, &vector).unwrap().upper - exact.exact.unwrap();
    assert!((excess / divergence - (12.0 / std::f64::consts::PI.powi(2) - 1.0)).abs() < 1e-3);
}

/// Past 256 rows the factorisation and its inverse go in panels.
#[test]
fn a_chain_is_the_vector_of_its_covariances() {
    let chain = GaussianVector::autoregressive(300, -0.9, 2.0).unwrap();
    let rows: Vec<Vec<f64>> = (0..300)
        .map(|i| (0..300).map(|j| 4.0 * chain.correlation(i, j).unwrap()).collect())
        .collect();
    let listed = GaussianVector::new(&rows).unwrap();
    assert!(
        chain
            .variance_ratios()
            .iter()
            .zip(listed.variance_ratios())
            .all(|(a, b)| (a / b - 1.0).abs() < 1e-12)
    );

    let [chain, listed] = [chain, listed]
        .map(|vector| VectorEntropy::of(&Format::FLOAT32.into(), &vector, &()).unwrap());
    assert!(
        (chain.joint.exact.unwrap() - listed.joint.exact.unwrap()).abs()
            < listed.joint.error_estimate.unwrap()
    );
    assert!(!listed.is_sampled && listed.estimate.is_none());
}

#[test]
fn past_the_limit_only_the_enclosure_is_given() {
    let vector = GaussianVector::autoregressive(MOST_SAMPLED + 1, 0.5, 1.0).unwrap();
    let analysis =
        Analysis::of_gaussian_vector(&Format::FLOAT8_E4M3FN.into(), &vector, &()).unwrap();
    assert!(
        analysis.estimate.is_none()
            && analysis.divergence.is_none()
            && analysis.entropy.exact.is_none()
    );
    assert!(analysis.enclosure.upper - analysis.enclosure.lower < 0.5);
}

#[test]
fn independent_blocks_add_and_threads_change_nothing() {
    let block =
        |i: usize, j: usize| if i / 3 == j / 3 { 0.8f64.powi(i.abs_diff(j) as i32) } else { 0.0 };
    let rows: Vec<Vec<f64>> = (0..7).map(|i| (0..7).map(|j| block(i, j)).collect()).collect();
    let quantizer = Quantizer::float(Format::FLOAT8_E4M3FN);
    let of = |vector: GaussianVector| VectorEntropy::of(&quantizer, &vector, &()).unwrap();
    let [one, five] = [1, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| of(GaussianVector::new(&rows).unwrap()))
    });
    assert_eq!(one, five);
    let [triple, single] =
        [3, 1].map(|dimension| of(GaussianVector::autoregressive(dimension, 0.8, 1.0).unwrap()));
    let (whole, triple) = (one.estimate.unwrap(), triple.estimate.unwrap());
    assert!(
        (whole.value - 2.0 * triple.value - single.joint.exact.unwrap()).abs()
            < 4.0 * whole.standard_error
    );
}
