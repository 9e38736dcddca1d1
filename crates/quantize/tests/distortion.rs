//! The squared error.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_distributions::*;
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;
use strategies::{mixture, parts, seeded, shapes};

fn mse(quantizer: impl Into<Quantizer>, distribution: &dyn Distribution) -> f64 {
    quantizer.into().distortion(distribution).unwrap().mse()
}

fn assert_close(found: f64, expected: f64) {
    assert!(found == expected || (found / expected - 1.0).abs() < 1e-10, "{found:e} {expected:e}");
}

/// Bin by bin, with each level from `round` and the tails joined to the outer bins.
fn enumerated(quantizer: &Quantizer, distribution: &dyn Distribution) -> f64 {
    let measure = Measure::new(distribution);
    let mut edges: Vec<Point> =
        quantizer.runs().flat_map(|run| (0..run.count()).map(move |i| run.edge(i))).collect();
    edges.push(quantizer.granular_ends().unwrap()[1]);
    let of_bin = |index: usize| {
        let middle = edges[index].to_f64().midpoint(edges[index + 1].to_f64());
        let low = if index == 0 { f64::NEG_INFINITY.into() } else { edges[index] };
        let high = if index + 2 == edges.len() { f64::INFINITY.into() } else { edges[index + 1] };
        measure.squared_distance(low, high, quantizer.round(middle).unwrap().into()).unwrap()
    };
    (0..edges.len() - 1).map(of_bin).fold(Wide::ZERO, |a, b| a + b).to_f64()
}

fn quantizers() -> impl Strategy<Value = Quantizer> {
    let named: Vec<Format> = Format::standard().filter(|format| format.bits() <= 8).collect();
    let levels = prop_oneof![
        prop::sample::select(named).prop_map(Quantizer::float),
        (0..=4u32, 1..=7u32).prop_map(|(e, p)| Format::ideal(e, p).unwrap().into()),
        (1..=4u32, 1..=7u32).prop_map(|(e, p)| Format::finite(e, p).unwrap().into()),
        (2..=11u32).prop_map(|bits| Quantizer::integer(bits).unwrap()),
        prop::collection::vec(-9.0..9.0, 2..9)
            .prop_map(|levels| Quantizer::levels(levels).unwrap()),
    ];
    let roundings = vec![Rounding::Nearest, Rounding::TowardZero, Rounding::Down, Rounding::Up];
    (levels, prop::sample::select(roundings)).prop_map(|(levels, mode)| levels.with_rounding(mode))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_fast_error_equals_enumeration(quantizer in quantizers(), shape in shapes(), twos in -12.0..12.0f64) {
        let distribution = shape.at(twos.exp2());
        assert_close(mse(quantizer.clone(), &*distribution), enumerated(&quantizer, &*distribution));
    }

    /// Inside the range, SQNR does not see a power of two. Outside it, the error is still an answer.
    #[test]
    fn any_scale_has_an_answer(shape in shapes(), p in 1..=53u32, twos in -1000..1000) {
        let quantizer = Quantizer::float(Format::ieee(11, p).unwrap());
        let [plain, scaled] = [1.0, 2f64.powi(twos)].map(|scale| quantizer.distortion(&*shape.at(1.3 * scale)).unwrap());
        prop_assert_eq!(plain.sqnr_db().is_some(), scaled.sqnr_db().is_some());
        if let (Some(plain), Some(scaled), -100..100) = (plain.sqnr_db(), scaled.sqnr_db(), twos) {
            let has_light_tails = shape.at(1.0).sf(1e100) < 1e-250;
            prop_assert!(!has_light_tails || (plain - scaled).abs() < 1e-9, "{plain} {scaled}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn a_mixture_weighs_the_errors_of_its_parts(quantizer in quantizers(), parts in parts()) {
        let each = parts.iter().map(|&(weight, shape, twos)| weight * mse(quantizer.clone(), &*shape.at(twos.exp2())));
        let weights: f64 = parts.iter().map(|part| part.0).sum();
        assert_close(mse(quantizer.clone(), &mixture(&parts, 1.0)), each.sum::<f64>() / weights);
    }
}

/// With zero as the one level, the error is the mean square.
#[test]
fn mean_squares_are_the_textbook_ones() -> Result<(), Error> {
    let cases: [(&dyn Distribution, f64); 12] = [
        (&Normal::new(3.0, 2.0)?, 13.0),
        (&Uniform::new(-1.0, 3.0)?, 7.0 / 3.0),
        (&Gamma::new(1e-3, 2.0)?, 4e-3 * 1.001),
        (&Beta::new(0.1, 0.01)?, 0.1 * 1.1 / (0.11 * 1.11)),
        (&Weibull::new(0.1, 1.0)?, 2_432_902_008_176_640_000.0),
        (&LogNormal::new(0.0, 12.0)?, 288f64.exp()),
        (&Laplace::new(1e-3, 1e-150)?, 1e-6),
        (&StudentT::new(2.0 + 1.0 / 1024.0, 0.0, 1.0)?, 2049.0),
        (&Pareto::new(2.5, 1e-100)?, 5e-200),
        (&StudentT::new(2.0, 0.0, 1e-9)?, f64::INFINITY),
        (&Pareto::new(0.01, 1.0)?, f64::INFINITY),
        (&Scaled::new(Pareto::new(2.0, 1.0)?, -1.0)?, f64::INFINITY),
    ];
    for (distribution, expected) in cases {
        assert_close(mse(Quantizer::levels(vec![0.0]).unwrap(), distribution), expected);
    }
    Ok(())
}

#[test]
fn a_density_on_f64_shows_whether_it_has_a_variance() {
    let student = |nu| Statrs::new(statrs::distribution::StudentsT::new(0.0, 1.0, nu).unwrap());
    let zero = Quantizer::levels(vec![0.0]).unwrap();
    assert_eq!([1.0, 2.0].map(|nu| mse(zero.clone(), &student(nu))), [f64::INFINITY; 2]);
    assert!((mse(zero, &student(4.0)) - 2.0).abs() < 1e-6);
}

/// Nearly all of this error is clipping, of a mass that no binary64 can hold.
#[test]
fn clipping_counts_however_rare_it_is() -> Result<(), Error> {
    let alpha = 2.0 + 1.0 / 32.0;
    let beyond = 2.0 * f64::MAX.powf(2.0 - alpha) / ((alpha - 1.0) * (alpha - 2.0));
    assert_close(mse(Format::FLOAT64, &Pareto::new(alpha, 1.0)?), beyond);
    Ok(())
}

#[test]
fn a_peak_on_a_level_errs_by_its_own_width() -> Result<(), Error> {
    assert_close(mse(Format::BFLOAT16, &Normal::new(1.0, 1e-100)?), 1e-200);
    let flushed = Quantizer::float(Format::FLOAT4_E2M1FN).distortion(&Normal::new(0.0, 1e-300)?);
    assert!(flushed.unwrap().sqnr_db().unwrap().abs() < 1e-11);
    Ok(())
}

#[test]
fn overflow_to_infinity_is_an_infinite_error() -> Result<(), Error> {
    let quantizer = Quantizer::float(Format::FLOAT16).with_overflow(Overflow::NonFinite);
    assert_eq!(mse(quantizer.clone(), &Normal::new(0.0, 1.0)?), f64::INFINITY);
    assert_close(mse(quantizer, &Uniform::new(1.0, 2.0)?), 2f64.powi(-20) / 12.0);
    Ok(())
}

#[test]
fn integers_round_ties_to_even() {
    let int4 = Quantizer::integer(4).unwrap();
    let rounded = [-9.0, -2.5, -0.5, 0.5, 1.5, 7.5].map(|x| int4.round(x).unwrap().to_bits());
    assert_eq!(rounded, [-8.0, -2.0, 0.0, 0.0, 2.0, 7.0].map(f64::to_bits));
    assert_eq!((int4.to_string(), int4.bits()), ("int4".to_owned(), 4));
}

/// Each binade of a Pareto tail loses 2^(2 − α) times as much as the one before, so the first of
/// them gives the error of all, though the mass of most is far below the range of binary64.
#[test]
fn a_tail_that_barely_has_a_variance_is_followed_to_the_end() {
    let (alpha, format) = (2.002, Format::ieee(11, 4).unwrap());
    let from = |start: f64| fp_distributions::Pareto::new(alpha, start).unwrap();
    let ratio = (2.0f64 - alpha).exp2();
    // From 2 on the density is 2^α times that of the same tail from 1 on.
    let [whole, later] = [1.0, 2.0].map(|start| mse(format, &from(start)));
    let first_binade = whole - later * (-alpha).exp2();
    let top = format.largest();
    let clipping = 2.0 * top.powf(2.0 - alpha) / ((alpha - 1.0) * (alpha - 2.0));
    let series = first_binade * (1.0 - ratio.powi(1024)) / (1.0 - ratio);
    // The series also counts the last sixteenth of a binade, which is clipped.
    assert!((0.0..first_binade / 8.0).contains(&(series + clipping - whole)), "{series} {whole}");
}
