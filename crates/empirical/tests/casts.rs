//! Casts against a plain transcription of their definition.

mod draws;

use fp_empirical::{Cast, CastMeasurement, Counts, Meter, Method, Scaling, Values};
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;

fn cast(values: &Values, target: impl Into<Quantizer>, scaling: Scaling) -> CastMeasurement {
    Meter::new().with_cast(Cast::new(target, scaling).unwrap()).measure(values).unwrap().casts[0]
}

/// The entropy, the SQNR, the clipped and flushed counts and the number of blocks.
fn plainly(
    values: &[f64],
    row: usize,
    format: Format,
    scaling: Scaling,
) -> (f64, f64, [u64; 2], usize) {
    let largest =
        |xs: &[f64]| xs.iter().filter(|x| x.is_finite()).fold(0.0f64, |m, x| m.max(x.abs()));
    let blocks = || values.chunks(row).flat_map(|row| row.chunks(32));
    let whole = largest(values) / format.largest();
    let (mut codes, mut signal, mut noise, mut lost) = (Vec::new(), 0.0, 0.0, [0; 2]);
    for block in blocks() {
        let scale = match scaling {
            Scaling::Tensor if whole > 0.0 => whole,
            Scaling::Mx => (largest(block).log2().floor() - format.largest().log2().floor())
                .clamp(-127.0, 127.0)
                .exp2(),
            _ => 1.0,
        };
        for &x in block {
            let code = format.encode(x / scale, Rounding::Nearest, Overflow::Saturate);
            codes.push(code.unwrap_or(u64::MAX));
            if let Some(level) = code.map(|code| format.decode(code)).filter(|_| x.is_finite()) {
                (signal, noise) = (signal + x * x, noise + (x - level * scale).powi(2));
                lost[0] +=
                    u64::from(scaling != Scaling::Tensor && (x / scale).abs() > format.largest());
                lost[1] += u64::from(x != 0.0 && level == 0.0);
            }
        }
    }
    (
        codes.into_iter().collect::<Counts>().entropy(),
        10.0 * (signal / noise).log10(),
        lost,
        blocks().count(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_path_gives_what_the_definition_does(
        target in prop::sample::select(Format::standard().filter(|f| f.bits() <= 16).chain(Format::ideal(3, 3)).collect::<Vec<_>>()),
        stored in prop::sample::select(vec![Format::FLOAT64, Format::FLOAT32, Format::FLOAT16, Format::BFLOAT16, Format::FLOAT8_E5M2]),
        scaling in prop::sample::select(vec![Scaling::None, Scaling::Tensor, Scaling::Mx]),
        (rows, row) in prop_oneof![(1..40usize, 1..100usize), Just((1100, 33)), Just((2, 33_000)), Just((600, 64))],
        (twos, has_holes, column_major, seed) in (-12.0..12.0f64, any::<bool>(), any::<bool>(), any::<u64>()),
    ) {
        let holes = [f64::NAN, f64::NEG_INFINITY, -0.0];
        let drawn = draws::draws(rand_distr::StudentT::new(3.0).unwrap(), rows * row, seed);
        let encode = |(i, z): (usize, f64)| {
            let x = holes.get(i % 41).filter(|_| has_holes && i > 2).copied().unwrap_or(z * twos.exp2());
            stored.encode(x, Rounding::Nearest, Overflow::NonFinite).unwrap()
        };
        let codes: Vec<u64> = drawn.into_iter().enumerate().map(encode).collect();
        let order = (0..codes.len()).map(|i| if column_major { i % rows * row + i / rows } else { i });
        let bytes: Vec<u8> = order.flat_map(|i| codes[i].to_le_bytes().into_iter().take(stored.bits() as usize / 8)).collect();
        let values = Values::of_bytes(stored, &bytes).unwrap().with_shape(&[rows as u64, row as u64]).unwrap();
        let found = cast(&if column_major { values.column_major() } else { values }, target, scaling);

        let decoded: Vec<f64> = codes.iter().map(|&code| stored.decode(code)).collect();
        let (entropy, sqnr, lost, blocks) = plainly(&decoded, row, target, scaling);
        prop_assert!((found.entropy - entropy).abs() < 1e-12);
        prop_assert!(found.sqnr_db.map_or(sqnr.is_nan(), |db| db == sqnr || (db - sqnr).abs() < 1e-9), "{found:?} {sqnr}");
        prop_assert_eq!([found.clipped, found.flushed], lost);
        prop_assert!(scaling != Scaling::Mx || found.scale_bits == 8.0 * blocks as f64 / codes.len() as f64);
    }
}

#[test]
fn a_cast_lands_near_its_prediction() {
    let weights = draws::weights(200_000, 1, |_, z| 0.02 * z);
    let targets = [
        (Format::FLOAT8_E4M3FN.into(), Scaling::Tensor, Method::Counted),
        (Quantizer::grid(-127.0, 127.0, 255).unwrap(), Scaling::Tensor, Method::Counted),
        (Format::ieee(8, 20).unwrap().into(), Scaling::None, Method::Estimated),
    ];
    for (target, scaling, method) in targets {
        let found = cast(&Values::of_f32(&weights), target, scaling);
        assert_eq!(found.method, method);
        assert!((found.entropy - found.predicted.unwrap()).abs() < 0.02, "{found:?}");
    }
}

#[test]
fn a_wider_format_is_not_predicted_to_add_bits() {
    let short = draws::weights(200_000, 1, |_, z| draws::rounded(Format::BFLOAT16, z));
    let found = cast(&Values::of_f32(&short), Format::FLOAT32, Scaling::None);
    assert!((found.entropy - found.predicted.unwrap()).abs() < 0.02, "{found:?}");
}

#[test]
fn noise_is_measured_at_the_ends_of_float64() {
    let huge = cast(&Values::of_f64(&[1e308, -1e308, 0.0]), Format::FLOAT16, Scaling::None);
    assert!(huge.sqnr_db.unwrap().abs() < 1e-9 && huge.clipped == 2);
    let faint = cast(&Values::of_f64(&[1.0, 1e-200]), Format::FLOAT16, Scaling::None);
    assert!((faint.sqnr_db.unwrap() - 4000.0).abs() < 1e-9 && faint.flushed == 1);
    assert_eq!(cast(&Values::of_f64(&[0.0; 4]), Format::FLOAT16, Scaling::Tensor).sqnr_db, None);
}

#[test]
fn the_progress_of_a_cast_adds_up_to_one() {
    struct Shares(std::sync::Mutex<Vec<f64>>);
    impl quantize::Progress for Shares {
        fn advance(&self, share: f64) {
            self.0.lock().unwrap().push(share);
        }
    }
    let (shares, values) = (Shares(Default::default()), vec![0.5; 100_000]);
    let cast = Cast::new(Format::FLOAT4_E2M1FN, Scaling::Mx).unwrap();
    cast.apply(&values, &[1000, 100], &shares).unwrap();
    let shares = shares.0.into_inner().unwrap();
    assert!(shares.len() > 1 && (shares.iter().sum::<f64>() - 1.0).abs() < 1e-12, "{shares:?}");
}
