//! The exact entropy of a scalar.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use std::collections::HashMap;

use fp_distributions::*;
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::{Entropy, Quantizer};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use strategies::{centred, mixture, parts, seeded, shapes};

fn exact(quantizer: impl Into<Quantizer>, distribution: &dyn Distribution) -> f64 {
    quantizer.into().entropy(distribution).unwrap().exact
}

fn in_any_mode(levels: impl Strategy<Value = Quantizer>) -> impl Strategy<Value = Quantizer> {
    let roundings = vec![Rounding::Nearest, Rounding::TowardZero, Rounding::Down, Rounding::Up];
    let overflows = vec![Overflow::Saturate, Overflow::NonFinite];
    (levels, prop::sample::select(roundings), prop::sample::select(overflows)).prop_map(
        |(levels, rounding, overflow)| levels.with_rounding(rounding).with_overflow(overflow),
    )
}

/// Floats of up to `bits` bits, grids and lists.
fn quantizers(bits: u32) -> impl Strategy<Value = Quantizer> {
    let named: Vec<Format> = Format::standard().filter(|format| format.bits() <= bits).collect();
    let precision = move |e: u32, share: f64| 1 + (share * f64::from((bits - e).min(53))) as u32;
    in_any_mode(prop_oneof![
        3 => prop::sample::select(named).prop_map(Quantizer::float),
        3 => (0..=10.min(bits - 1), 0.0..1.0).prop_map(move |(e, p)| Format::ideal(e, precision(e, p)).unwrap().into()),
        1 => (2..=11.min(bits - 1), 0.0..1.0).prop_map(move |(e, p)| Format::ieee(e, precision(e, p)).unwrap().into()),
        1 => (-9.0..1.0, 1.5..9.0, 2..1u64 << bits.min(50)).prop_map(|(min, max, count)| Quantizer::grid(min, max, count).unwrap()),
        1 => prop::collection::vec(-9.0..9.0, 1..9).prop_map(|levels| Quantizer::levels(levels).unwrap()),
    ])
}

/// The references are from mpmath at 50 digits.
#[test]
fn hard_cases_are_right_and_their_error_estimates_are_honest() -> Result<(), Error> {
    let (single, double) = (Format::FLOAT32, Format::FLOAT64);
    let cases: [(&dyn Distribution, Format, f64); 10] = [
        (&Normal::new(0.0, 1.0)?, single, 26.463733990788523),
        (&Normal::new(0.0, 1.0)?, double, 55.46373398023321),
        (&Normal::new(1.0, 1e-15)?, double, 4.725420468859932),
        (&Normal::new(0.0, 1e-40)?, single, 18.169977380069998),
        (&Normal::new(0.0, 3e38)?, single, 20.52185983694312),
        (&Beta::new(2.0, 0.5)?, double, 52.0458852584095),
        (&Gamma::new(0.01, 1.0)?, single, 19.5866348208008),
        (&Laplace::new(0.3, 2.0)?, double, 55.729498852975645),
        (&Pareto::new(1.5, 0.3)?, double, 53.36362104701736),
        (&StudentT::new(3.0, 0.0, 0.1)?, single, 26.70879730781818),
    ];
    for (distribution, format, expected) in cases {
        let found = Quantizer::float(format).entropy(distribution).unwrap();
        let error = (found.exact - expected).abs();
        assert!(error <= found.error_estimate, "{:?}: {error:e}", distribution.family());
        assert!(found.error_estimate < 1e-11);
    }
    Ok(())
}

/// Theorem 4 with K = 1 and K = 2.
#[test]
fn one_level_holds_nothing_and_two_hold_a_coin() {
    let uniform = Uniform::new(0.0, 4.0).unwrap();
    assert_eq!(exact(Quantizer::levels(vec![7.0]).unwrap(), &uniform), 0.0);
    let coin = 2.0 - 0.75 * 3f64.log2();
    assert!((exact(Quantizer::levels(vec![0.0, 2.0]).unwrap(), &uniform) - coin).abs() < 1e-15);
}

#[test]
fn a_statrs_distribution_is_within_its_error_estimate() {
    let theirs = Statrs::new(statrs::distribution::StudentsT::new(0.0, 1.0, 3.0).unwrap());
    for format in [Format::BFLOAT16, Format::FLOAT32] {
        let found = Quantizer::float(format).entropy(&theirs).unwrap();
        let expected = exact(format, &StudentT::new(3.0, 0.0, 1.0).unwrap());
        assert!(
            (found.exact - expected).abs() <= found.error_estimate && found.error_estimate < 1e-4
        );
    }
}

#[test]
fn a_density_that_contradicts_itself_gives_an_error() {
    struct Mismatched;
    impl Density for Mismatched {
        fn ln_pdf(&self, x: f64) -> f64 {
            -x.abs()
        }
        fn cdf(&self, x: f64) -> f64 {
            1.0 / (1.0 + (-x).exp())
        }
        fn sf(&self, x: f64) -> f64 {
            self.cdf(-x)
        }
    }
    assert!(Quantizer::float(Format::FLOAT32).entropy(&Mismatched).is_err());
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let levels = Quantizer::levels((1..100_000).map(|k| f64::from(k).ln()).collect()).unwrap();
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| levels.entropy(&Normal::new(9.0, 2.0).unwrap()).unwrap())
    });
    assert_eq!(one, five);
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn entropy_lies_between_zero_and_the_bits(
        quantizer in quantizers(64), shape in shapes(), twos in prop_oneof![-12.0..12.0f64, -1000.0..1000.0f64],
    ) {
        let found = quantizer.entropy(&*shape.at(twos.exp2())).unwrap();
        let bits = quantizer.format().map_or((quantizer.level_count() as f64).log2(), |f| f.bits().into());
        prop_assert!(found.exact >= 0.0 && found.exact <= bits + found.error_estimate);
        prop_assert!(found.error_estimate < 1e-10);
    }

    #[test]
    fn the_fast_sum_equals_enumeration(quantizer in quantizers(16), shape in shapes(), twos in -12.0..12.0f64) {
        let distribution = shape.at(twos.exp2());
        let fast = quantizer.entropy(&*distribution).unwrap();
        let listed = quantizer.entropy_by_enumeration(&*distribution).unwrap();
        prop_assert!((fast.exact - listed).abs() <= 2.0 * fast.error_estimate, "{fast:?} {listed}");
    }

    /// Each bin's edges round to different levels on their two sides, and its inside to one.
    #[test]
    fn rounding_lands_in_the_bin_that_holds_the_value(quantizer in quantizers(40), x in -9.0..9.0f64) {
        let Some([low, high]) = quantizer.bin_holding(x.into()) else { return Ok(()) };
        let [low, high] = [low.to_f64(), high.to_f64()];
        let round = |x: f64| quantizer.round(x).unwrap().to_bits();
        prop_assert_eq!([round(low.next_up()), round(high.next_down())], [round(x); 2]);
        let (least, most) = quantizer.granular_region().unwrap();
        prop_assert!(low == least || round(low.next_down()) != round(x));
        prop_assert!(high == most || round(high.next_up()) != round(x));
    }

    #[test]
    fn a_power_of_two_changes_nothing_inside_the_range(shape in shapes(), p in 1..=53u32, twos in -100..100) {
        let quantizer = Quantizer::float(Format::ieee(11, p).unwrap());
        let [plain, scaled] = [1.0, 2f64.powi(twos)].map(|scale| quantizer.entropy(&*shape.at(1.3 * scale)).unwrap());
        let outside = |e: Entropy| e.underflow_probability.unwrap() + e.overflow_probability.unwrap();
        prop_assume!(outside(plain) + outside(scaled) < 1e-15);
        prop_assert!((plain.exact - scaled.exact).abs() < 1e-11);
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn mixtures_sum_as_they_enumerate(quantizer in quantizers(14), parts in parts()) {
        let mixture = mixture(&parts, 1.0);
        let listed = quantizer.entropy_by_enumeration(&mixture).unwrap();
        prop_assert!((exact(quantizer, &mixture) - listed).abs() < 1e-12);
    }

    /// Samples come from the inverse of the distribution function, and are rounded by `round`.
    #[test]
    fn rounded_samples_agree(quantizer in quantizers(8), shape in centred(), twos in -4.0..8.0f64, seed: u64) {
        const SAMPLES: usize = 8000;
        let distribution = shape.at(twos.exp2());
        let quantile = |share: f64| {
            let value = |t: f64| t.sinh() * 1e-100;
            let is_below = |t: f64| distribution.cumulative(value(t).into()).cdf() < share;
            let halve = |[low, high]: [f64; 2], _| match low.midpoint(high) {
                middle if is_below(middle) => [middle, high],
                middle => [low, middle],
            };
            (0..30).fold([-700.0, 700.0], halve).map(value)
        };
        let mut counts = HashMap::<u64, f64>::new();
        for share in StdRng::seed_from_u64(seed).random_iter::<f64>().take(SAMPLES) {
            // The end nearer zero stays inside a support that ends at a level.
            let x = quantile(share).into_iter().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap();
            *counts.entry(quantizer.round(x).unwrap().to_bits()).or_default() += 1.0 / SAMPLES as f64;
        }
        let moment = |power| counts.values().map(|p| p * (-p.log2()).powi(power)).sum::<f64>();
        let spread = ((moment(2) - moment(1).powi(2)).abs() / SAMPLES as f64).sqrt();
        let bias = (counts.len() + 40) as f64 / SAMPLES as f64;
        prop_assert!((moment(1) - exact(quantizer, &*distribution)).abs() < 4.5 * spread + bias);
    }
}
