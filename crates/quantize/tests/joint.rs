//! The entropy of a vector.

use fp_distributions::{GaussianVector, Laplace, Normal, expectation, probability};
use fpformat::{Format, Overflow};
use quantize::{Error, Progress, Quantizer};

fn pair(variance: f64, rho: f64) -> GaussianVector {
    let covariance = rho * variance.sqrt();
    GaussianVector::new(&[[1.0, covariance], [covariance, variance]]).unwrap()
}

fn joint(quantizer: &Quantizer, vector: &GaussianVector) -> f64 {
    quantizer.joint_entropy(vector, &()).unwrap().exact.unwrap()
}

#[test]
fn a_pair_equals_the_sum_over_its_cells() {
    let levels = [-2.0, -0.5, 0.0, 0.25, 1.0, 3.0];
    let inner = levels.windows(2).map(|pair| f64::midpoint(pair[0], pair[1]));
    let edges: Vec<f64> =
        [f64::NEG_INFINITY].into_iter().chain(inner).chain([f64::INFINITY]).collect();
    for rho in [-0.95, 0.3] {
        let given = |x: f64| Normal::new(2.0 * rho * x, 2.0 * f64::sqrt(1.0 - rho * rho)).unwrap();
        let cell = |x: &[f64], y: &[f64]| {
            expectation(&Normal::new(0.0, 1.0).unwrap(), x[0], x[1], |x| {
                probability(&given(x), y[0], y[1])
            })
        };
        let cells =
            edges.windows(2).flat_map(|x| edges.windows(2).map(move |y| cell(x, y).unwrap()));
        let expected: f64 = cells.map(|p| -p * p.log2()).sum();
        let found = joint(&Quantizer::levels(levels.to_vec()).unwrap(), &pair(4.0, rho));
        assert!((found - expected).abs() < 1e-12, "{found} {expected}");
    }
}

#[test]
fn the_order_of_the_components_does_not_matter() {
    let swapped = GaussianVector::new(&[[4e4, -198.0], [-198.0, 1.0]]).unwrap();
    for format in [Format::FLOAT8_E4M3FNUZ, Format::FLOAT8_E4M3FN, Format::FLOAT16] {
        let quantizer = Quantizer::float(format).with_overflow(Overflow::NonFinite);
        assert!((joint(&quantizer, &pair(4e4, -0.99)) - joint(&quantizer, &swapped)).abs() < 1e-11);
    }
}

/// With bins this fine, the symbols share what the variables share: −½ log(1 − ρ²).
#[test]
fn a_float32_pair_loses_the_mutual_information() {
    let quantizer = Quantizer::float(Format::FLOAT32);
    let shared = joint(&quantizer, &pair(9.0, 0.0)) - joint(&quantizer, &pair(9.0, 0.9));
    assert!((shared + 0.5 * 0.19f64.log2()).abs() < 1e-11);
}

#[test]
fn independent_entropies_add() {
    let quantizer = Quantizer::float(Format::FLOAT4_E2M1FN);
    let (normal, laplace) = (Normal::new(1.0, 5.0).unwrap(), Laplace::new(0.0, 2.0).unwrap());
    let all = quantizer.independent_entropy(&[&normal, &laplace, &normal]).unwrap();
    let [a, b] = [quantizer.entropy(&normal).unwrap(), quantizer.entropy(&laplace).unwrap()];
    assert!((all.exact.unwrap() - 2.0 * a.exact - b.exact).abs() < 1e-14);
    let inside = [a, a, b].map(|part| 1.0 - part.overflow_probability.unwrap());
    assert!(
        (all.overflow_probability.unwrap() - 1.0 + inside.iter().product::<f64>()).abs() < 1e-15
    );
}

#[test]
fn three_correlated_components_give_only_what_can_be_computed() {
    let triple = GaussianVector::new(&[[1.0, 0.5, 0.0], [0.5, 1.0, 0.5], [0.0, 0.5, 1.0]]).unwrap();
    let found = Quantizer::float(Format::BFLOAT16).joint_entropy(&triple, &()).unwrap();
    let each = Quantizer::float(Format::BFLOAT16).entropy(&Normal::new(0.0, 1.0).unwrap()).unwrap();
    assert_eq!(found.exact, None);
    assert!((found.binned.unwrap() - (3.0 * each.binned.unwrap() - 0.5)).abs() < 1e-12);
}

#[test]
fn a_pair_can_be_stopped_and_too_many_cells_are_refused() {
    struct Impatient;
    impl Progress for Impatient {
        fn should_stop(&self) -> bool {
            true
        }
    }
    let quantizer = Quantizer::float(Format::FLOAT32);
    assert_eq!(quantizer.joint_entropy(&pair(1.0, 0.5), &Impatient), Err(Error::Stopped));
    let refusal = quantizer.joint_entropy(&pair(2.0, 1.0 - 1e-15), &());
    assert!(matches!(refusal, Err(Error::TooLarge { log_limit: 28, .. })), "{refusal:?}");
}
