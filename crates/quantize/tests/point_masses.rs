//! The entropy and the squared error where there is mass at a point.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_distributions::{Mixed, Uniform};
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;
use strategies::{seeded, shapes};

fn quantizers() -> impl Strategy<Value = Quantizer> {
    let others = [Quantizer::integer(8), Quantizer::levels(vec![-2.0, 0.5, 0.6, 3.0])];
    let all = Format::standard().map(Quantizer::float).chain(others.map(Result::unwrap));
    prop::sample::select(all.collect::<Vec<_>>())
}

fn points(places: &[f64]) -> Mixed {
    Mixed::mixture(places.iter().map(|&at| (1.0, Mixed::point(at).unwrap())).collect()).unwrap()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_point_of_vanishing_mass_changes_nothing(
        quantizer in quantizers(), shape in shapes(), twos in -8.0..8.0f64, place in -4.0..4.0f64,
    ) {
        let scale = twos.exp2();
        let parts = vec![(1e-80, Mixed::point(place * scale).unwrap()), (1.0, Mixed::from_density(shape.at(scale)))];
        let (with_point, alone) = (Mixed::mixture(parts).unwrap(), shape.at(scale));

        let (found, expected) = (quantizer.mixed_entropy(&with_point).unwrap(), quantizer.entropy(&*alone).unwrap());
        prop_assert!((found.exact - expected.exact).abs() <= found.error_estimate + expected.error_estimate);
        let found = quantizer.mixed_distortion(&with_point).map(|error| error.mse());
        prop_assert_eq!(found, quantizer.distortion(&*alone).map(|error| error.mse()));
    }

    /// Quarters are ties in the narrow formats.
    #[test]
    fn points_alone_have_the_entropy_of_their_codes(
        format in prop::sample::select(Format::standard().collect::<Vec<_>>()),
        rounding in prop::sample::select(vec![Rounding::Nearest, Rounding::TowardZero, Rounding::Down, Rounding::Up]),
        quarters in prop::collection::vec(-40..40i32, 1..12),
    ) {
        let places: Vec<f64> = quarters.iter().map(|&quarter| f64::from(quarter) / 4.0).collect();
        let mut codes: Vec<u64> = places.iter().map(|&at| format.encode(at, rounding, Overflow::Saturate).unwrap()).collect();
        codes.sort_unstable();
        let shares = codes.chunk_by(PartialEq::eq).map(|same| same.len() as f64 / places.len() as f64);
        let expected: f64 = shares.map(|share| -share * share.log2()).sum();

        let found = Quantizer::float(format).with_rounding(rounding).mixed_entropy(&points(&places)).unwrap();
        prop_assert!((found.exact - expected).abs() <= found.error_estimate, "{found:?} {expected}");
    }
}

#[test]
fn a_point_shares_the_bin_that_it_rounds_to() {
    // Half of the mass moves to +0, which also takes the sixteenth of the range below ¼.
    let uniform = Mixed::from_density(Box::new(Uniform::new(-2.0, 2.0).unwrap()));
    let relu = uniform.clipped(0.0, f64::INFINITY).unwrap();
    let found = Quantizer::float(Format::FLOAT4_E2M1FN).mixed_entropy(&relu).unwrap();
    let shares = [9.0, 2.0, 2.0, 2.0, 1.0].map(|sixteenths: f64| sixteenths / 16.0);
    let expected: f64 = shares.iter().map(|share| -share * share.log2()).sum();
    assert!((found.exact - expected).abs() <= found.error_estimate);
    assert_eq!(found.binned, None);
}
