//! A pair can be sampled as a larger vector is, and it can also be summed.

use quantize::fpformat::Format;

use super::*;
use crate::Analysis;

const ALONE: Turn = Turn { seed: 0, parts: 1 };

/// With a sixteenth of the work, for speed.
const HURRIED: Turn = Turn { seed: 0, parts: 16 };

fn pair([first, second]: [f64; 2], rho: f64) -> GaussianVector {
    let shared = rho * first * second;
    GaussianVector::new(&[[first * first, shared], [shared, second * second]]).unwrap()
}

/// From deep underflow to deep overflow.
#[test]
fn the_estimate_lies_within_four_errors_of_a_pairs_entropy() {
    let deviations = [[1.0, 1.0], [1e-3, 1e-4], [1e-4, 2.0], [5.0, 300.0], [1e4, 1e6]];
    for format in [Format::FLOAT4_E2M1FN, Format::FLOAT8_E4M3FN] {
        for (deviations, rho) in
            deviations.into_iter().flat_map(|each| [(each, 0.6), (each, -0.98)])
        {
            let (quantizer, vector) = (Quantizer::float(format), pair(deviations, rho));
            let exact = quantizer.joint_entropy(&vector, &()).unwrap().exact.unwrap();
            let sampled =
                Correlated::new(&quantizer, &vector, HURRIED).unwrap().entropy(&()).unwrap();
            let Estimate { value, standard_error } = sampled.estimate.unwrap();
            assert!(
                (value - exact).abs() <= 4.0 * standard_error && standard_error < 0.02,
                "{format} {deviations:?} {rho}: {exact} {sampled:?}"
            );
        }
    }
}

#[test]
fn samples_give_a_pairs_divergence_bounds_and_ledger() {
    let cases = [
        (Format::FLOAT4_E2M1FN, [1.0, 1.5], 0.9),
        (Format::FLOAT4_E2M1FN, [0.1, 6.0], -0.7),
        (Format::ideal(3, 4).unwrap(), [1.0, 2.0], 0.8),
        (Format::ideal(6, 20).unwrap(), [1.0, 2.0], 0.8),
    ];
    for (format, deviations, rho) in cases {
        let (quantizer, vector) = (Quantizer::float(format), pair(deviations, rho));
        let summed = Analysis::of_gaussian_vector(&quantizer, &vector, &()).unwrap();
        let (entropy, divergence, ledger) =
            Correlated::new(&quantizer, &vector, ALONE).unwrap().analysis(&()).unwrap();
        let (found, exact, ledger) =
            (divergence.unwrap(), summed.divergence.unwrap(), ledger.unwrap());
        // Some thousands of cells give 2%.
        let shares = [
            (found.kl, exact.kl, 0.06),
            (found.upper, exact.upper, 0.06),
            (found.lower, exact.lower, 0.06),
            (found.feasibility, exact.feasibility, 0.06),
        ];
        assert!(
            shares.iter().all(|(found, exact, share)| (found / exact - 1.0).abs() < *share),
            "{found:?} {exact:?}"
        );
        // A million draws give a chance to 5e-4, and the terms are some bits times a chance.
        let terms = [
            (Some(ledger.smoothing), summed.smoothing_term),
            (Some(ledger.underflow), summed.underflow_term),
            (Some(ledger.overflow), summed.overflow_term),
            (entropy.joint.clipping_term, summed.entropy.clipping_term),
            (entropy.joint.underflow_probability, summed.entropy.underflow_probability),
        ];
        assert!(
            terms.iter().all(|(found, exact)| (found.unwrap() - exact.unwrap()).abs() < 0.02),
            "{terms:?}"
        );
    }
}
