//! Limits, rounding and bins, exhaustively up to 16 bits and by sampling beyond.

use std::collections::HashSet;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use fpformat::Overflow::{NonFinite, Saturate};
use fpformat::Rounding::{Down, Nearest, TowardZero, Up};
use fpformat::{BinKind, BinRun, Format, Rounding};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const DIRECTIONS: [Rounding; 4] = [Nearest, TowardZero, Down, Up];

fn small_formats() -> Vec<Format> {
    let ideal = (0..=7).flat_map(|e| [1, 2, 3, 8].map(|p| Format::ideal(e, p).unwrap()));
    let ieee = [(2, 1, 1), (3, 2, -5), (11, 4, 1072), (6, 10, 40)];
    let ieee = ieee.map(|(e, p, bias)| Format::ieee_with_bias(e, p, bias).unwrap());
    let finite =
        [(1, 1), (1, 4), (3, 1), (4, 4), (10, 3)].map(|(e, p)| Format::finite(e, p).unwrap());
    let named = Format::standard().filter(|format| format.bits() <= 16);
    named.chain(ideal).chain(ieee).chain(finite).collect()
}

fn values(format: Format) -> Vec<f64> {
    (0..format.value_count()).map(|index| format.value(index).unwrap()).collect()
}

fn edge(run: &BinRun, bin: u64) -> f64 {
    let half = 2f64.powi(run.exponent / 2);
    let root = if run.root_two { SQRT_2 } else { 1.0 };
    (run.start + run.width * bin as i64) as f64
        * root
        * half
        * 2f64.powi(run.exponent - run.exponent / 2)
}

#[test]
fn largest_values_are_the_published_ones() {
    let published = [
        ("double", f64::MAX),
        ("fp32", f32::MAX.into()),
        ("tf32", (2.0 - 2f64.powi(-10)) * 2f64.powi(127)),
        ("half", 65504.0),
        ("torch.BFloat16", (2.0 - 2f64.powi(-7)) * 2f64.powi(127)),
        ("e5m2", 57344.0),
        ("float8_e4m3", 240.0),
        ("e3m4", 15.5),
        ("F8_E4M3", 448.0),
        ("e4m3fnuz", 240.0),
        ("e4m3b11fnuz", 30.0),
        ("e5m2fnuz", 57344.0),
        ("e2m3", 7.5),
        ("fp6-e3m2", 28.0),
        ("fp4", 6.0),
        ("binary8p3", 49152.0),
        ("binary8p4", 224.0),
    ];
    for (name, largest) in published {
        assert_eq!(Format::from_name(name).unwrap().largest(), largest, "{name}");
    }
    assert_eq!(Format::from_name("fp8_e2m1"), None);
    assert_eq!(values(Format::ideal(0, 1).unwrap()), [-SQRT_2, SQRT_2]);
    assert_eq!(values(Format::ideal(1, 2).unwrap())[4..], [1.0, 1.5, 2.0, 3.0]);
}

#[test]
fn fields_out_of_range_are_named() {
    let message = |result: Result<Format, fpformat::Error>| result.unwrap_err().to_string();
    assert_eq!(message(Format::ideal(4, 0)), "precision p = 0 is out of range; use 1 to 53");
    assert!(message(Format::ieee(u32::MAX, 3)).contains("exponent bits"));
    assert!(message(Format::ieee_with_bias(11, 53, 1024)).contains("1023 to 1023"));
}

#[test]
fn every_code_survives_decoding_and_encoding() {
    for format in small_formats() {
        for code in 0..1 << format.bits() {
            let value = format.decode(code);
            // The values of E = 0 are irrational, so only the nearest code is sure to be theirs.
            for &rounding in &DIRECTIONS[..if format.exponent_bits() == 0 { 1 } else { 4 }] {
                let back = format.encode(value, rounding, NonFinite).unwrap();
                assert!(back == code || value.is_nan() && format.decode(back).is_nan());
            }
        }
        assert_eq!(format.encode(f64::NAN, Nearest, Saturate).is_some(), format.has_nan());
    }
}

#[test]
fn every_midpoint_and_its_neighbours_round_correctly() {
    let exact_midpoints = |format: &Format| format.exponent_bits() > 0 && format.bias() < 1000;
    for format in small_formats().into_iter().filter(exact_midpoints) {
        for pair in values(format).windows(2).filter(|pair| pair[0] != pair[1]) {
            let (low, high, middle) = (pair[0], pair[1], pair[0].midpoint(pair[1]));
            let round = |x: f64, rounding| format.round(x, rounding, NonFinite).unwrap();
            assert_eq!(round(middle.next_down(), Nearest), low, "{format} {middle}");
            assert_eq!(round(middle.next_up(), Nearest), high, "{format} {middle}");
            let low_is_even = format.encode(low, Nearest, Saturate).unwrap() % 2 == 0;
            let tie_goes_low = if format.is_ideal() { middle < 0.0 } else { low_is_even };
            assert_eq!(round(middle, Nearest), if tie_goes_low { low } else { high }, "{format}");
            for x in [low.next_up(), middle, high.next_down()] {
                assert_eq!((round(x, Down), round(x, Up)), (low, high), "{format} {x}");
                let inward = if (x < 0.0) == (low < 0.0 && high > 0.0) { low } else { high };
                assert_eq!(round(x, TowardZero), inward, "{format} {x}");
            }
        }
    }
}

#[test]
fn half_exponent_edges_are_decided_exactly() {
    // The binary64 √2 is above the true one, and its predecessor is below.
    let format = Format::ideal(0, 53).unwrap();
    assert_eq!(format.encode(SQRT_2, Down, Saturate), Some(0));
    assert_eq!(format.encode(SQRT_2, Up, Saturate), Some(1));
    assert_eq!(format.round(SQRT_2.next_down(), Down, Saturate), Some(-SQRT_2));
}

#[test]
fn overflow_follows_the_mode_and_direction() {
    let round = |format: Format, x: f64, rounding, mode| format.round(x, rounding, mode).unwrap();
    assert_eq!(round(Format::FLOAT16, 65520.0, Nearest, NonFinite), f64::INFINITY);
    assert_eq!(round(Format::FLOAT16, f64::NEG_INFINITY, Nearest, Saturate), -65504.0);
    assert_eq!(round(Format::FLOAT16, 1e9, TowardZero, NonFinite), 65504.0);
    assert_eq!(round(Format::FLOAT16, -1e9, Up, NonFinite), -65504.0);
    assert_eq!(round(Format::FLOAT8_E4M3FN, 464.0, Nearest, NonFinite), 448.0);
    assert_eq!(Format::FLOAT8_E4M3FN.encode(-464.1, Nearest, NonFinite), Some(0xFF));
    assert_eq!(Format::FLOAT8_E4M3FNUZ.encode(1e3, Nearest, NonFinite), Some(0x80));
    assert_eq!(round(Format::FLOAT4_E2M1FN, 1e3, Nearest, NonFinite), 6.0);
}

#[test]
fn bins_tile_the_granular_region_and_each_has_its_own_code() {
    for format in small_formats().into_iter().filter(|format| format.bias() < 1000) {
        for rounding in DIRECTIONS {
            let bins = format.bins(rounding);
            let (mut reached, high) = bins.granular_region();
            let mut codes = HashSet::new();
            for run in bins.runs() {
                assert!((edge(&run, 0) - reached).abs() <= 1e-15 * reached.abs(), "{format}");
                reached = edge(&run, run.count);
                for bin in 0..run.count {
                    let (low, high) = (edge(&run, bin), edge(&run, bin + 1));
                    let inside = [low + 1e-9 * (high - low), high - 1e-9 * (high - low)];
                    let [first, last] = inside.map(|x| format.encode(x, rounding, NonFinite));
                    assert!(first == last && codes.insert(first), "{format} {rounding:?} {low}");
                    assert_eq!(inside.map(|x| bins.run_at(x)), [Some(run); 2]);
                }
            }
            assert!((reached - high).abs() <= 1e-15 * high);
            let unreached_zero = format.has_negative_zero() && matches!(rounding, Down | Up);
            assert_eq!(codes.len() as u64, format.value_count() - u64::from(unreached_zero));
            assert_eq!(bins.width_at(high * 1.001), None);
        }
    }
}

/// The appendix's bound, behind Theorem 2.
#[test]
fn smooth_width_is_within_root_two_of_the_true_width() {
    let mut kinds = HashSet::new();
    for format in small_formats().into_iter().chain([Format::FLOAT32]).filter(|f| f.bias() < 1000) {
        for run in format.bins(Nearest).runs().filter(|run| run.kind != BinKind::Underflow) {
            kinds.insert(run.kind);
            for x in [edge(&run, 0), edge(&run, run.count)] {
                let ratio = format.smooth_width(x) / (edge(&run, 1) - edge(&run, 0));
                assert!((FRAC_1_SQRT_2 - 1e-12..=SQRT_2 + 1e-12).contains(&ratio), "{format} {x}");
            }
        }
    }
    assert_eq!(kinds.len(), 3);
    assert_eq!(Format::BFLOAT16.bins(Nearest).width_at(1.0), Some(0.75 / 128.0));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn float32_matches_the_hardware_cast(bits: u32, dropped in 0..8u32, noise in -1..=1i64) {
        // Eighths of a step, and one binary64 step to each side, reach every tie and near-tie.
        let (low, high) = (f32::from_bits(bits), f32::from_bits(bits.wrapping_add(1)));
        let x = f64::from(low) + (f64::from(high) - f64::from(low)) * f64::from(dropped) / 8.0;
        let x = f64::from_bits(x.to_bits().saturating_add_signed(noise));
        if !x.is_nan() {
            let code = Format::FLOAT32.encode(x, Nearest, NonFinite);
            prop_assert_eq!(code, Some((x as f32).to_bits().into()));
            prop_assert_eq!(Format::FLOAT32.encode(low, Up, NonFinite), Some(bits.into()));
        }
    }

    #[test]
    fn float64_is_the_identity(bits: u64, shift in 0..2u32) {
        let bits = bits >> (12 * shift);
        let x = f64::from_bits(bits);
        if !x.is_nan() {
            prop_assert_eq!(Format::FLOAT64.encode(x, Down, NonFinite), Some(bits));
            prop_assert_eq!(Format::FLOAT64.decode(bits).to_bits(), bits);
        }
    }
}
