//! The shorter way for Gaussians, against the general summation.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use std::f64::consts::LOG2_E;

use fp_distributions::{Distribution, Measure, Normal, Point};
use fpformat::{Format, Rounding};
use proptest::prelude::*;
use quantize::summation::{Bin, Summand};
use quantize::{Error, Quantizer};
use strategies::seeded;

/// −p log₂ p and p log₂ Δ.
struct Terms;

impl Summand<2> for Terms {
    fn terms(&self, bin: &Bin) -> Result<[f64; 2], Error> {
        Ok([-bin.mass() * bin.mass().log2(), bin.mass() * bin.ln_width() * LOG2_E])
    }

    fn tolerance(&self, mass: f64, _sums: &[f64; 2]) -> [f64; 2] {
        [1e-12 * mass + 1e-15, f64::INFINITY]
    }

    /// log₂ Δ reaches a thousand, so the usual 1e-16 would show.
    fn negligible_mass(&self, _low: Point, _high: Point) -> f64 {
        1e-20
    }
}

fn formats() -> impl Strategy<Value = Format> {
    let precision = || prop_oneof![1..=9u32, 1..=53u32];
    prop_oneof![
        prop::sample::select(Format::standard().collect::<Vec<_>>()),
        (0..=10u32, precision()).prop_map(|(e, p)| Format::ideal(e, p).unwrap()),
        (2..=11u32, precision()).prop_map(|(e, p)| Format::ieee(e, p).unwrap()),
    ]
}

proptest! {
    #![proptest_config(seeded(4000))]

    /// σ goes from below the least normal value to past the largest.
    #[test]
    fn both_ways_agree(
        format in formats(),
        rounding in prop::sample::select(vec![Rounding::Nearest, Rounding::TowardZero, Rounding::Down, Rounding::Up]),
        place in 0.0..1.0f64,
        mean in prop_oneof![Just(0.0), Just(-1.0), -1.1..1.1f64],
    ) {
        let (low, high) = (format.min_exponent() - 5, (format.max_exponent() + 8).min(1022));
        let sigma = (f64::from(low) + place * f64::from(high - low)).exp2();
        let normal = Normal::new(mean * sigma, sigma).unwrap();
        let quantizer = Quantizer::float(format).with_rounding(rounding);

        let found = quantizer.entropy(&normal).unwrap();
        let [granular, log_width] = quantizer.sum(&Measure::new(&normal), &Terms).unwrap().values;
        // The general way has up to 120 binades, each with a rounding error of the sum.
        let rounding_of = |sum: f64| 20.0 * f64::EPSILON * sum.abs();
        let error = (found.granular.unwrap() - granular).abs();
        prop_assert!(error < 1e-13 + rounding_of(granular), "{error:e}");
        prop_assert!(error <= found.error_estimate && found.error_estimate < 1e-11);

        let [from, to] = quantizer.granular_ends().unwrap();
        let binned = normal.entropy_between(from, to).unwrap() * LOG2_E - log_width;
        let error = (found.binned.unwrap() - binned).abs();
        prop_assert!(error < 1e-13 + rounding_of(log_width) + rounding_of(binned), "{error:e}");
    }
}
