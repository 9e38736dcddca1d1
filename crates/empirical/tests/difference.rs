//! The difference of two tensors, against a plain transcription of its definition.

mod draws;

use std::collections::HashMap;

use fp_empirical::{Difference, Error, Values};
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;

fn difference(base: &[f64], other: &[f64]) -> Difference {
    Difference::new(&Values::of_f64(base), &Values::of_f64(other), &()).unwrap()
}

fn plain_delta_entropy(format: Format, base: &[u64], other: &[u64]) -> f64 {
    let sign = 1i128 << (format.bits() - 1);
    let number = |&code: &u64| {
        if i128::from(code) >= sign { sign - 1 - i128::from(code) } else { code.into() }
    };
    let (mut joint, mut exponents, mut cut_bits) =
        (HashMap::<_, f64>::new(), HashMap::<_, f64>::new(), 0.0);
    for (x, y) in base.iter().zip(other) {
        let (mut d, mut cut) = (number(y) - number(x), 0);
        while d.abs() >= 256 {
            (d, cut) = (d / 2, cut + 1);
        }
        *joint.entry((format.fields(*x).exponent, d, cut)).or_default() += 1.0;
        *exponents.entry(format.fields(*x).exponent).or_default() += 1.0;
        cut_bits += f64::from(cut);
    }
    let surprise: f64 =
        joint.iter().map(|(key, count)| count * (exponents[&key.0] / count).log2()).sum();
    (surprise + cut_bits) / base.len() as f64
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_type_and_layout_gives_what_the_definition_does(
        format in prop::sample::select(vec![Format::FLOAT64, Format::FLOAT32, Format::FLOAT16, Format::BFLOAT16, Format::FLOAT8_E5M2]),
        axes in prop::sample::select(vec![[1, 1, 40], [3, 5, 7], [2, 300, 200], [70_000, 1, 2]]),
        (is_column_major, step, seed) in (any::<[bool; 2]>(), -12.0..1.0f64, 0..1u64 << 32),
    ) {
        let count = axes.iter().product::<u64>() as usize;
        let [x, change] = [seed, seed + 1].map(|seed| draws::draws(rand_distr::StandardNormal, count, seed));
        let mut values = [x.clone(), x.iter().zip(change).map(|(x, z)| x + z * step.exp2()).collect()];
        values[0][..4].copy_from_slice(&[f64::NAN, f64::NAN, 1.0, 0.0]);
        values[1][..4].copy_from_slice(&[f64::NAN, 1.0, f64::INFINITY, -0.0]);
        let encode = |x: &f64| format.encode(*x, Rounding::Nearest, Overflow::NonFinite).unwrap();
        let codes = values.map(|values| values.iter().map(encode).collect::<Vec<u64>>());

        let bytes = [0, 1].map(|side| {
            let from_columns = |place: u64| axes.iter().fold((place, 0), |(rest, index), axis| (rest / axis, index * axis + rest % axis)).1;
            let order = (0..count as u64).map(|place| if is_column_major[side] { from_columns(place) } else { place });
            order.flat_map(|index| codes[side][index as usize].to_le_bytes().into_iter().take(format.bits() as usize / 8)).collect::<Vec<u8>>()
        });
        let [base, other] = [0, 1].map(|side| {
            let values = Values::of_bytes(format, &bytes[side]).unwrap().with_shape(&axes).unwrap();
            if is_column_major[side] { values.column_major() } else { values }
        });
        let found = Difference::new(&base, &other, &()).unwrap();

        let pairs: Vec<(f64, f64)> = codes[0].iter().zip(&codes[1]).skip(3).map(|(&x, &y)| (format.decode(x), format.decode(y))).collect();
        let (signal, noise) = pairs.iter().fold((0.0, 0.0), |(signal, noise), (x, y)| (signal + x * x, noise + (x - y).powi(2)));
        prop_assert_eq!(found.changed as usize, 2 + pairs.iter().filter(|(x, y)| x != y).count());
        prop_assert_eq!(found.new_nonfinite, 1);
        prop_assert_eq!(found.max_error, pairs.iter().map(|(x, y)| (x - y).abs()).reduce(f64::max));
        let expected = [(noise / pairs.len() as f64).sqrt(), 10.0 * f64::log10(signal / noise), plain_delta_entropy(format, &codes[0], &codes[1])];
        for (found, expected) in [found.rmse, found.sqnr_db, found.delta_entropy].map(Option::unwrap).into_iter().zip(expected) {
            prop_assert!(found == expected || (found - expected).abs() <= 1e-10 * expected.abs(), "{found} {expected}");
        }
    }
}

#[test]
fn differences_are_measured_at_the_ends_of_float64() {
    let opposite = difference(&[1.5e308, 0.0, 0.0, 0.0], &[-1.5e308, 0.0, 0.0, 0.0]);
    assert!((opposite.rmse.unwrap() / 1.5e308 - 1.0).abs() < 1e-15);
    assert!((opposite.sqnr_db.unwrap() + 20.0 * 2f64.log10()).abs() < 1e-9);
    let faint = difference(&[1e300, 1e-300], &[1e300, 2e-300]);
    assert!((faint.sqnr_db.unwrap() - 12_000.0).abs() < 1e-9);
}

#[test]
fn what_does_not_apply_is_absent() {
    let same = difference(&[1.0, 2.0], &[1.0, 2.0]);
    assert_eq!(
        (same.sqnr_db, same.rmse, same.delta_entropy),
        (Some(f64::INFINITY), Some(0.0), Some(0.0))
    );
    assert_eq!(difference(&[0.0], &[1.0]).sqnr_db, None);
    assert_eq!(difference(&[1.0], &[f64::NAN]).rmse, None);
    assert_eq!(difference(&[], &[]), Difference::default());

    let narrower = Difference::new(&Values::of_f64(&[0.1]), &Values::of_f32(&[0.1]), &()).unwrap();
    assert_eq!((narrower.changed, narrower.delta_entropy), (1, None));
    let longer = Difference::new(&Values::of_f64(&[0.1]), &Values::of_f64(&[0.1; 2]), &());
    assert!(matches!(longer, Err(Error::DifferentShapes { .. })));
}
