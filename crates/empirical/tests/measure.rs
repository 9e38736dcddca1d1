//! Counting, estimating and fitting.

mod draws;

use draws::{coin, draws, gaussian, rounded, sources, weights};
use fp_distributions::{Family, StudentT};
use fp_empirical::{Counts, Measurement, Meter, Method, Values};
use fpformat::{Dtype, Format};
use quantize::Quantizer;

fn measure(values: &[f32]) -> Measurement {
    Meter::new().measure(&Values::of_f32(values)).unwrap()
}

#[test]
fn narrow_types_are_counted_by_field() {
    let codes: [u16; 8] = [0x3F80, 0x3F80, 0xBF80, 0x3FC0, 0x0000, 0x8000, 0x7F80, 0x7FC0];
    let values = Values::of_bytes(Format::BFLOAT16, bytemuck::cast_slice(&codes)).unwrap();
    let found = Meter::new().measure(&values).unwrap();
    assert_eq!((found.entropy, found.method, found.undersampled), (2.75, Method::Counted, true));
    assert_eq!(found.exponent_entropy, Some(1.5));
    assert!((found.sign_entropy.unwrap() - coin(0.25)).abs() < 1e-15);
    assert_eq!(found.mantissa_entropy, found.sign_entropy);
    assert_eq!([found.zeros, found.nans, found.infinities], [2, 1, 1]);
    assert_eq!(found.effective_precision, 2);
}

#[test]
fn wide_tensors_with_few_values_are_counted_exactly() {
    let cases: [(Vec<f32>, Format); 5] = [
        (weights(300_000, 1, |_, z| rounded(Format::BFLOAT16, z)), Format::BFLOAT16),
        (weights(5000, 2, |_, z| rounded(Format::FLOAT16, 1e-3 * z)), Format::FLOAT16),
        (weights(131_072, 3, |i, _| ((i / 2 + 2) as f64).ln()), Format::FLOAT32),
        (weights(100_000, 4, |i, z| if i % 20 == 0 { z } else { 0.0 }), Format::FLOAT32),
        (
            weights(9000, 5, |i, z| if i == 0 { f64::NAN } else { rounded(Format::FLOAT16, z) }),
            Format::FLOAT16,
        ),
    ];
    for (index, (values, format)) in cases.into_iter().enumerate() {
        let expected = values.iter().map(|x| u64::from(x.to_bits())).collect::<Counts>().entropy();
        let found = measure(&values);
        assert_eq!((found.method, found.value_format), (Method::Counted, Some(format)), "{index}");
        assert!((found.entropy - expected).abs() < 1e-12);

        let doubles: Vec<f64> = values.iter().copied().map(f64::from).collect();
        let found = Meter::new().measure(&Values::of_f64(&doubles)).unwrap();
        assert_eq!((found.method, found.value_format), (Method::Counted, Some(format)), "{index}");
        assert!((found.entropy - expected).abs() < 1e-12);
    }
}

#[test]
fn just_past_either_limit_a_tensor_is_estimated() {
    let one_value_too_many = weights(131_074, 1, |i, _| ((i / 2 + 2) as f64).ln());
    let too_many_singles = weights(100_000, 2, |i, z| if i % 19 == 0 { z } else { 0.0 });
    assert_eq!(
        [one_value_too_many, too_many_singles].map(|v| measure(&v).method),
        [Method::Estimated; 2]
    );
}

#[test]
fn estimates_are_close_to_the_entropy_of_the_source() {
    for (name, value, expected) in sources() {
        let found = measure(&weights(100_000, 7, value));
        assert_eq!(found.method, Method::Estimated, "{name}");
        assert!((found.entropy - expected).abs() < 0.05, "{name}: {}", found.entropy - expected);
    }
}

#[test]
fn a_field_in_float64_holds_no_more_than_its_integers() {
    let (_, value, expected) = sources()[12];
    let normal = draws(rand_distr::StandardNormal, 60_000, 1);
    let field: Vec<f64> = normal.iter().enumerate().map(|(i, &z)| value(i, z)).collect();
    let found = Meter::new().measure(&Values::of_f64(&field)).unwrap();
    assert_eq!((found.method, found.unsettled), (Method::Estimated, false));
    assert!((found.entropy - expected).abs() < 0.05, "{}", found.entropy - expected);
}

#[test]
fn repeats_that_cannot_settle_the_figure_are_marked() {
    let once = weights(20_000, 1, |_, z| z);
    assert!(!measure(&once).unsettled);
    let partly_copied = measure(&[&once[..], &once[..5000]].concat());
    assert!(partly_copied.unsettled);
    let (_, field, _) = sources()[12];
    assert!(measure(&weights(2000, 1, field)).unsettled);
}

#[test]
fn a_few_repeats_do_not_overrule_what_the_bits_show() {
    let (_, fixed_point, expected) = sources()[8];
    for seed in 0..20 {
        assert!((measure(&weights(4096, seed, fixed_point)).entropy - expected).abs() < 0.1);
    }
}

#[test]
fn a_small_float64_tensor_is_estimated() {
    let doubles = draws(rand_distr::StandardNormal, 4096, 2);
    let found = Meter::new().measure(&Values::of_f64(&doubles)).unwrap();
    assert!((found.entropy - gaussian(Format::FLOAT64, 0.0, 1.0)).abs() < 0.05);
    assert_eq!(found.effective_precision, 53);
}

#[test]
fn decimals_in_float64_are_seen_without_repeats() {
    let decimals: Vec<f64> = draws(rand_distr::StandardNormal, 4096, 3)
        .iter()
        .map(|z| (1e8 * z).round() / 1e8)
        .collect();
    let found = Meter::new().measure(&Values::of_f64(&decimals)).unwrap();
    let expected = gaussian(Quantizer::grid(-8.0, 8.0, 1_600_000_001).unwrap(), 0.0, 1.0);
    assert!((found.entropy - expected).abs() < 0.05, "{}", found.entropy);
}

#[test]
fn missing_bits_that_are_no_shorter_format_are_not_taken_for_one() {
    let subnormal = measure(&weights(200_000, 1, |_, z| 1e-40 * z));
    assert!((subnormal.predicted.unwrap() - gaussian(Format::FLOAT32, 0.0, 1e-40)).abs() < 0.01);
    let ternary = measure(&weights(999, 1, |i, _| (i % 3) as f64 * 0.013));
    assert_eq!([subnormal.value_format, ternary.value_format], [Some(Format::FLOAT32); 2]);
}

#[test]
fn moments_survive_the_ends_of_float64() {
    for scale in [1e-310, 1.0, 1e300] {
        let values: Vec<f64> = (0..100_000).map(|i| scale * (1e3 + f64::from(i % 4))).collect();
        let found = Meter::new().measure(&Values::of_f64(&values)).unwrap();
        assert!((found.mean.unwrap() / (1001.5 * scale) - 1.0).abs() < 1e-12);
        assert!((found.deviation.unwrap() / (1.25f64.sqrt() * scale) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn the_prediction_is_in_the_format_that_the_values_use() {
    let found = measure(&weights(50_000, 1, |_, z| rounded(Format::FLOAT16, 0.1 + z)));
    let expected = gaussian(Format::FLOAT16, found.mean.unwrap(), found.deviation.unwrap());
    assert_eq!((found.effective_precision, found.predicted), (11, Some(expected)));
}

#[test]
fn constants_masks_and_empty_tensors_get_no_prediction() {
    for values in
        [&[][..], &[0.3; 9], &[0.0, -0.0, 1.0], &[0.0, f32::NEG_INFINITY, -1e4], &[f32::NAN]]
    {
        let found = Meter::new().with_fit(true).measure(&Values::of_f32(values)).unwrap();
        assert_eq!((found.predicted, found.fit), (None, None), "{values:?}");
        assert!(found.entropy >= 0.0);
    }
}

#[test]
fn the_fit_finds_the_family_that_made_the_values() {
    let fit = |values: Vec<f64>| {
        let values: Vec<f32> = values.iter().map(|x| (0.5 + 0.02 * x) as f32).collect();
        Meter::new().with_fit(true).measure(&Values::of_f32(&values)).unwrap().fit.unwrap()
    };
    let shares = || draws(rand_distr::Open01, 100_000, 1).into_iter();
    let laplace = shares().map(|u| (2.0 * u.min(1.0 - u)).ln().copysign(u - 0.5)).collect();
    let is_near = |x: f64, expected: f64| (x / expected - 1.0).abs() < 0.02;
    assert!(
        matches!(fit(laplace).family, Family::Laplace { mu, b } if is_near(mu, 0.5) && is_near(b, 0.02))
    );
    let logistic = shares().map(|u| (u / (1.0 - u)).ln()).collect();
    assert!(matches!(fit(logistic).family, Family::Logistic { s, .. } if is_near(s, 0.02)));
    let normal = draws(rand_distr::StandardNormal, 100_000, 2);
    assert!(matches!(fit(normal).family, Family::Normal { sigma, .. } if is_near(sigma, 0.02)));

    let student = fit(draws(rand_distr::StudentT::new(3.0).unwrap(), 400_000, 3));
    assert!(
        matches!(student.family, Family::StudentT { nu, scale, .. } if is_near(nu, 3.0) && is_near(scale, 0.02))
    );
    let expected = Quantizer::float(Format::FLOAT32)
        .exact_entropy(&StudentT::new(3.0, 0.5, 0.02).unwrap())
        .unwrap();
    assert!((student.entropy - expected).abs() < 0.02);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let values = weights(5 << 20, 1, |_, z| z);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| measure(&values))
    });
    assert_eq!(one, three);
    assert!((one.entropy - gaussian(Format::FLOAT32, 0.0, 1.0)).abs() < 0.005);
}

#[test]
fn values_that_do_not_fit_their_description_are_refused() {
    assert!(Values::of_bytes(Format::FLOAT16, &[0; 3]).is_err());
    assert!(Values::of_bytes(Dtype::I8, &[0; 6]).unwrap().with_shape(&[2, 2]).is_err());
    assert!(Meter::new().measure(&Values::of_bytes(Format::TF32, &[0; 4]).unwrap()).is_err());
    let pairs = Values::of_bytes(Format::FLOAT4_E2M1FN, &[0x01, 0x21]).unwrap();
    assert!(Meter::new().measure(&pairs).unwrap_err().to_string().contains("float4_e2m1fn_x2"));
}

#[test]
fn the_estimated_mantissa_of_float32_has_the_entropy_that_the_theory_gives() {
    let normal = fp_distributions::Normal::new(0.0, 1.0).unwrap();
    let expected = |format| Quantizer::float(format).field_entropies(&normal).unwrap().unwrap();
    let short = Format::ieee(8, 20).unwrap();
    let whole = weights(400_000, 1, |_, z| z);
    let shortened: Vec<f32> = whole.iter().map(|&x| rounded(short, x.into()) as f32).collect();
    for (values, format) in [(whole, Format::FLOAT32), (shortened, short)] {
        // The estimate of all the bits together has a deviation of 0.004 at a quarter of this size.
        let error = measure(&values).mantissa_entropy.unwrap() - expected(format).mantissa;
        assert!(error.abs() < 0.01, "{format}: {error}");
    }
}
