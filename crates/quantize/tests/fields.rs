//! The entropies of the sign, the exponent and the mantissa.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use std::collections::BTreeMap;

use fp_distributions::*;
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;
use strategies::{mixture, parts, seeded, shapes};

/// Formats of up to `bits` bits, in every mode.
fn floats(bits: u32) -> impl Strategy<Value = Quantizer> {
    let named: Vec<Format> = Format::standard().filter(|format| format.bits() <= bits).collect();
    let precision = move |e: u32, share: f64| 1 + (share * f64::from((bits - e).min(53))) as u32;
    let formats = prop_oneof![
        3 => prop::sample::select(named),
        1 => (0..=10.min(bits - 1), 0.0..1.0).prop_map(move |(e, p)| Format::ideal(e, precision(e, p)).unwrap()),
        1 => (2..=11.min(bits - 1), 0.0..1.0).prop_map(move |(e, p)| Format::ieee(e, precision(e, p)).unwrap()),
    ];
    let roundings = vec![Rounding::Nearest, Rounding::TowardZero, Rounding::Down, Rounding::Up];
    let overflows = vec![Overflow::Saturate, Overflow::NonFinite];
    (formats, prop::sample::select(roundings), prop::sample::select(overflows)).prop_map(
        |(format, rounding, overflow)| {
            Quantizer::float(format).with_rounding(rounding).with_overflow(overflow)
        },
    )
}

/// Visits every bin and both tails, and finds the code of each by rounding a value inside it.
fn by_enumeration(quantizer: &Quantizer, distribution: &dyn Distribution) -> [f64; 3] {
    let (format, measure) = (quantizer.format().unwrap(), Measure::new(distribution));
    let [bottom, top] = quantizer.granular_ends().unwrap();
    let mut intervals = vec![
        ([f64::NEG_INFINITY.into(), bottom], f64::MIN),
        ([top, f64::INFINITY.into()], f64::MAX),
    ];
    for run in quantizer.runs() {
        let bin = |i| ([run.edge(i), run.edge(i + 1)], (run.edge(i) + run.width() * 0.25).to_f64());
        intervals.extend((0..run.count()).map(bin));
    }
    let mut masses: [BTreeMap<u64, f64>; 3] = Default::default();
    for ([low, high], inside) in intervals {
        let code = format.encode(inside, quantizer.rounding(), quantizer.overflow()).unwrap();
        let (fields, mass) = (format.fields(code), measure.mass_between(low, high));
        let values = [fields.negative.into(), fields.exponent.into(), fields.mantissa];
        for (masses, value) in masses.iter_mut().zip(values) {
            *masses.entry(value).or_default() += mass;
        }
    }
    masses.map(|masses| masses.values().filter(|&&p| p > 0.0).map(|p| -p * p.log2()).sum())
}

fn assert_enumerates(quantizer: &Quantizer, distribution: &dyn Distribution) {
    let fast = quantizer.field_entropies(distribution).unwrap().unwrap();
    let listed = by_enumeration(quantizer, distribution);
    for (found, listed) in [fast.sign, fast.exponent, fast.mantissa].into_iter().zip(listed) {
        // The enumeration has the same errors in its masses, so each side gets one estimate.
        assert!((found - listed).abs() <= 2.0 * fast.error_estimate, "{fast:?} {listed}");
    }
}

#[test]
fn a_uniform_binade_has_only_a_mantissa() {
    let quantizer = Quantizer::float(Format::FLOAT64).with_rounding(Rounding::TowardZero);
    let found = quantizer.field_entropies(&Uniform::new(-2.0, -1.0).unwrap()).unwrap().unwrap();
    assert_eq!([found.sign, found.exponent], [0.0; 2]);
    assert!((found.mantissa - 52.0).abs() <= found.error_estimate);
}

#[test]
fn only_floats_have_fields() {
    let normal = Normal::new(0.0, 1.0).unwrap();
    assert_eq!(Quantizer::integer(8).unwrap().field_entropies(&normal), Ok(None));
}

#[test]
fn points_join_the_fields_of_the_codes_that_they_round_to() {
    // In FP4 the upper end is a tie between 2 and 3, and goes to 2: the even code, with a mantissa of 0.
    let uniform = Mixed::from_density(Box::new(Uniform::new(-1.0, 3.0).unwrap()));
    let clipped = uniform.clipped(0.0, 2.5).unwrap();
    let quantizer = Quantizer::float(Format::FLOAT4_E2M1FN);
    let found = quantizer.mixed_field_entropies(&clipped).unwrap().unwrap();
    // The values 0, ½, 1, 1½ and 2 have 5, 2, 2, 2 and 5 sixteenths.
    let entropy =
        |counts: &[f64]| counts.iter().map(|n| -n / 16.0 * (n / 16.0).log2()).sum::<f64>();
    assert_eq!(found.sign, 0.0);
    assert!((found.exponent - entropy(&[7.0, 4.0, 5.0])).abs() <= found.error_estimate);
    assert!((found.mantissa - entropy(&[12.0, 4.0])).abs() <= found.error_estimate);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_fields_add_up_to_at_least_the_whole_and_none_exceeds_it(
        quantizer in floats(64), shape in shapes(), twos in prop_oneof![-12.0..12.0f64, -1000.0..1000.0f64],
    ) {
        let distribution = shape.at(twos.exp2());
        let whole = quantizer.entropy(&*distribution).unwrap();
        let found = quantizer.field_entropies(&*distribution).unwrap().unwrap();
        let (fields, slack) = ([found.sign, found.exponent, found.mantissa], found.error_estimate);
        prop_assert!(slack < 1e-10, "{found:?}");
        prop_assert!(fields.iter().sum::<f64>() + 3.0 * slack >= whole.exact - whole.error_estimate);
        prop_assert!(fields.iter().all(|field| field - slack <= whole.exact + whole.error_estimate));
    }

    #[test]
    fn the_fast_sums_equal_enumeration(quantizer in floats(16), shape in shapes(), twos in -12.0..12.0f64) {
        // The tails of E = 11 hold no float64 that could stand for them.
        prop_assume!(quantizer.format().unwrap().exponent_bits() < 11);
        assert_enumerates(&quantizer, &*shape.at(twos.exp2()));
    }

    #[test]
    fn mixtures_sum_as_they_enumerate(quantizer in floats(11), parts in parts()) {
        assert_enumerates(&quantizer, &mixture(&parts, 1.0));
    }
}
