//! Casts to schemes, against a plain transcription of their definition and against the theory.

mod draws;

use std::collections::HashMap;

use fp_distributions::{Distribution, Laplace, Normal, StudentT};
use fp_empirical::{Cast, CastMeasurement, Counts, Meter, Scaling, Values};
use fp_schemes::{Codec, Group, Scale, Scheme, Shape, Theory, named_elements};
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;

fn casts(values: &Values, schemes: &[Scheme]) -> Vec<CastMeasurement> {
    let casts = schemes.iter().map(|scheme| Cast::of_scheme(scheme.clone()).unwrap());
    casts.fold(Meter::new(), Meter::with_cast).measure(values).unwrap().casts
}

fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = prop::test_runner::RngSeed::Fixed(1);
    ProptestConfig {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 20,
        ..ProptestConfig::default()
    }
}

fn elements() -> impl Strategy<Value = Quantizer> {
    let floats = [
        Format::FLOAT4_E2M1FN,
        Format::FLOAT8_E4M3FN,
        Format::FLOAT8_E5M2FNUZ,
        Format::ideal(2, 2).unwrap(),
    ];
    let others = [
        Quantizer::integer(4),
        Quantizer::integer(8),
        Quantizer::levels(vec![-2.0, 0.5, 0.6, 3.0]),
    ];
    let all = floats
        .map(Quantizer::from)
        .into_iter()
        .chain(others.map(Result::unwrap))
        .chain(named_elements());
    prop::sample::select(all.collect::<Vec<_>>())
}

fn schemes(groups: impl Strategy<Value = Group>) -> impl Strategy<Value = Scheme> {
    let floats = [Format::FLOAT16, Format::FLOAT32, Format::FLOAT64, Format::FLOAT8_E4M3FN]
        .map(Scale::Float);
    let scales =
        [Scale::Mx, Scale::MxUp, Scale::TwoLevel(Format::FLOAT8_E4M3FN)].into_iter().chain(floats);
    (elements(), groups, prop::sample::select(scales.collect::<Vec<_>>()))
        .prop_map(|(element, group, scale)| Scheme::grouped(element, group, scale).unwrap())
}

fn any_group() -> impl Strategy<Value = Group> {
    prop_oneof![
        (1..130u64).prop_map(Group::Block),
        prop::sample::select(vec![997, 991, 4099]).prop_map(Group::Block),
        (1..140u64, 1..140u64).prop_map(|(rows, columns)| Group::Tile(rows, columns)),
        Just(Group::Row),
        Just(Group::Tensor),
    ]
}

fn plain_scale(scale: Scale, [largest, of_tensor]: [f64; 2], top: f64) -> f64 {
    let stored = |format: Format, x: f64| {
        format
            .round(x, Rounding::Nearest, Overflow::Saturate)
            .unwrap()
            .max(format.smallest_positive())
    };
    match scale {
        Scale::Float(format) => stored(format, largest / top),
        Scale::TwoLevel(format) => {
            let outer = stored(Format::FLOAT32, of_tensor / top / format.largest());
            stored(format, largest / top / outer) * outer
        }
        Scale::Mx => (largest.log2().floor() - top.log2().floor()).clamp(-127.0, 127.0).exp2(),
        _ => (largest / top).log2().ceil().clamp(-127.0, 127.0).exp2(),
    }
}

/// The entropy, the rate of the scales, the root mean square error and the number flushed.
fn plainly(values: &[f64], shape: Shape, scheme: &Scheme) -> [f64; 4] {
    let (group, scale) = scheme.grouping().unwrap();
    let sides = group.within(shape);
    let group_of =
        |i: u64| (i / shape.columns() / sides.rows(), i % shape.columns() / sides.columns());
    let mut largest = HashMap::<_, f64>::new();
    for (i, x) in (0..).zip(values) {
        let most = largest.entry(group_of(i)).or_default();
        *most = if x.is_finite() { most.max(x.abs()) } else { *most };
    }
    let of_tensor = largest.values().copied().fold(0.0, f64::max);
    let scales: HashMap<_, f64> = largest
        .into_iter()
        .map(|(group, a)| (group, plain_scale(scale, [a, of_tensor], scheme.top_level())))
        .collect();

    let (mut codes, mut noise, mut finite, mut flushed) = (Vec::new(), 0.0, 0.0, 0.0);
    for (i, &x) in (0..).zip(values) {
        let scale = scales[&group_of(i)];
        let level = scheme.element().round(x / scale).unwrap_or(f64::NAN);
        codes.push(level.to_bits());
        if x.is_finite() {
            (noise, finite) = (noise + (x - level * scale).powi(2), finite + 1.0);
            flushed += f64::from(x != 0.0 && level == 0.0);
        }
    }
    let coded = scales.values().map(|scale| scale.to_bits()).collect::<Counts>().entropy();
    let of_group = if scale.is_coded() { coded } else { scale.bits().into() };
    let scale_rate = (of_group * scales.len() as f64 + f64::from(scheme.outer_scale_bits()))
        / values.len() as f64;
    [codes.into_iter().collect::<Counts>().entropy(), scale_rate, (noise / finite).sqrt(), flushed]
}

/// The same elements with the first axis varying fastest.
fn transposed(values: &[f64], axes: &[u64]) -> Vec<f64> {
    let source_of = |place: u64| {
        axes.iter()
            .fold((place, 0), |(rest, index), axis| (rest / axis, index * axis + rest % axis))
            .1
    };
    (0..values.len() as u64).map(|place| values[source_of(place) as usize]).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn casts_that_share_a_read_give_what_the_definition_does(
        schemes in prop::collection::vec(schemes(any_group()), 1..4),
        axes in prop_oneof![
            6 => prop::collection::vec(1..40u64, 0..4),
            1 => Just(vec![3, 70, 200]),
            1 => Just(vec![40, 30, 3, 3]),
            1 => Just(vec![2, 140_000]),
            1 => Just(vec![300, 1100]),
        ],
        (twos, is_narrow, column_major, seed) in (-30.0..20.0f64, any::<bool>(), any::<bool>(), any::<u64>()),
    ) {
        let shape = Shape::of_tensor(&axes).unwrap();
        let mut values = draws::draws(rand_distr::StudentT::new(3.0).unwrap(), shape.count() as usize, seed);
        for (i, x) in values.iter_mut().enumerate() {
            *x = match i % 1000 {
                17 => f64::NAN,
                18 => f64::NEG_INFINITY,
                300..600 => 0.0,
                _ if is_narrow => draws::rounded(Format::BFLOAT16, *x * twos.exp2()),
                _ => *x * twos.exp2(),
            };
        }
        let stored = if column_major { transposed(&values, &axes) } else { values.clone() };
        let source = Values::of_f64(&stored).with_shape(&axes).unwrap();
        let source = if column_major { source.column_major() } else { source };
        for (scheme, found) in schemes.iter().zip(casts(&source, &schemes)) {
            let found = [found.entropy, found.scale_rate, found.rmse.unwrap(), found.flushed as f64];
            for (found, expected) in found.into_iter().zip(plainly(&values, shape, scheme)) {
                prop_assert!((found - expected).abs() <= 1e-11 * expected, "{scheme}: {found} {expected}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// The first has one window, and the second has many and may need a table of scales.
    #[test]
    fn a_slice_dequantizes_to_what_a_streamed_cast_gives(
        scheme in prop_oneof![6 => schemes(any_group()), 1 => elements().prop_map(|e| Scheme::best(e).unwrap())],
        axes in prop::sample::select(vec![[1, 1], [7, 45], [2, 140_000], [300, 1100]]),
        seed in any::<u64>(),
    ) {
        let shape = Shape::of_tensor(&axes).unwrap();
        let drawn = draws::draws(rand_distr::StudentT::new(3.0).unwrap(), shape.count() as usize, seed);
        let values: Vec<f64> = drawn.into_iter().map(|x| draws::rounded(Format::BFLOAT16, x)).collect();
        let narrow: Vec<f32> = values.iter().map(|&x| x as f32).collect();
        let quantized = Codec::new(scheme.clone()).unwrap().quantize(&narrow, shape).unwrap();
        let streamed = Cast::of_scheme(scheme).unwrap().apply(&values, &axes, &()).unwrap();
        prop_assert!(quantized.dequantize::<f64>() == streamed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    /// Sixteen tensors give the standard error of their mean.
    #[test]
    fn draws_agree_with_the_theory(
        scheme in schemes(prop_oneof![(2..70u64).prop_map(Group::Block), Just(Group::Tile(4, 16)), Just(Group::Row)]),
        (family, twos, seed) in (0..3, -6.0..2.0f64, 0..1u64 << 32),
    ) {
        const TENSORS: u64 = 16;
        let (scale, shape) = (twos.exp2(), Shape::new(250, 100).unwrap());
        let draw = |seed: u64| {
            let count = shape.count() as usize;
            let standard = match family {
                0 => draws::draws(rand_distr::StandardNormal, count, seed),
                1 => draws::draws(rand_distr::StudentT::new(9.0).unwrap(), count, seed),
                _ => draws::draws(rand_distr::Exp1, 2 * count, seed).chunks(2).map(|pair| 0.5 + pair[0] - pair[1]).collect(),
            };
            standard.into_iter().map(|z| z * scale).collect::<Vec<f64>>()
        };
        let distribution: Box<dyn Distribution> = match family {
            0 => Box::new(Normal::new(0.0, scale).unwrap()),
            1 => Box::new(StudentT::new(9.0, 0.0, scale).unwrap()),
            _ => Box::new(Laplace::new(0.5 * scale, scale).unwrap()),
        };
        let exact = Theory::new(&*distribution).figures(&scheme, Some(shape)).unwrap();
        let measure = |index| {
            let values = draw(seed + index);
            casts(&Values::of_f64(&values).with_shape(&[250, 100]).unwrap(), std::slice::from_ref(&scheme))[0]
        };
        let found: Vec<CastMeasurement> = (0..TENSORS).map(measure).collect();
        // Counting falls short by Miller and Madow's (K − 1)/2n nats, for up to K codes.
        let bias = scheme.element().level_count() as f64 / (2.0 * shape.count() as f64 * 2f64.ln());
        let entropies: Vec<f64> = found.iter().map(|cast| cast.entropy).collect();
        let errors: Vec<f64> = found.iter().map(|cast| cast.rmse.unwrap().powi(2)).collect();
        for (samples, expected, bias) in [(entropies, exact.entropy, bias), (errors, exact.distortion.mse(), 0.0)] {
            let count = samples.len() as f64;
            let mean = samples.iter().sum::<f64>() / count;
            let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0) / count;
            // A t with 15 degrees of freedom passes 5 once in 6,000.
            prop_assert!((mean - expected).abs() <= 5.0 * variance.sqrt() + bias, "{scheme}: {mean} {expected}");
        }
    }

    #[test]
    fn no_fixed_scale_beats_the_best(element in elements(), count in prop::sample::select(vec![5, 3000, 150_000]), seed in any::<u64>()) {
        let values = draws::draws(rand_distr::StudentT::new(4.0).unwrap(), count, seed);
        let rmse = |values: &[f64], scheme: Scheme| casts(&Values::of_f64(values), &[scheme])[0].rmse.unwrap();
        let best = Scheme::best(element.clone()).unwrap();
        let (top, least) = (best.top_level(), rmse(&values, best));
        for step in 0..40 {
            let scale = (0.17 * f64::from(step)).exp2() / top;
            let scaled: Vec<f64> = values.iter().map(|x| x / scale).collect();
            // The search stops within 1e-4 of the least squared error.
            prop_assert!(least <= scale * rmse(&scaled, Scheme::plain(element.clone()).unwrap()) * (1.0 + 1e-4));
        }
    }
}

#[test]
fn no_result_depends_on_the_number_of_threads() {
    let weights = draws::weights(5_000_000, 1, |_, z| 0.02 * z);
    let values = Values::of_f32(&weights).with_shape(&[5000, 1000]).unwrap();
    let tiled = Scheme::grouped(Format::FLOAT8_E4M3FN, Group::Tile(1000, 300), Scale::Mx);
    let others = [tiled, Scheme::best(Format::FLOAT4_E2M1FN)].map(Result::unwrap);
    let schemes: Vec<Scheme> = Scheme::standard().chain(others).collect();
    let [one, five] = [1, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| casts(&values, &schemes))
    });
    assert_eq!(one, five);
}

#[test]
fn a_cast_under_one_scale_adds_no_entropy() {
    let weights = draws::weights(100_000, 1, |_, z| 0.02 * z);
    for target in [Format::FLOAT64, Format::FLOAT32, Format::ieee(9, 40).unwrap()] {
        let meter = Meter::new().with_cast(Cast::new(target, Scaling::Tensor).unwrap());
        let found = meter.measure(&Values::of_f32(&weights)).unwrap();
        assert!((0.0..0.5).contains(&(found.entropy - found.casts[0].entropy)), "{found:?}");
    }
}

#[test]
fn uneven_levels_are_scaled_to_the_top_one() {
    let grid = Quantizer::grid(-128.0, 127.0, 256).unwrap();
    for (scaling, values) in
        [(Scaling::Tensor, [127.0, -3.0, 64.0]), (Scaling::Mx, [100.0, -3.0, 64.0])]
    {
        let meter = Meter::new().with_cast(Cast::new(grid.clone(), scaling).unwrap());
        let found = meter.measure(&Values::of_f64(&values)).unwrap().casts[0];
        assert_eq!((found.clipped, found.rmse), (0, Some(0.0)));
    }
}

#[test]
fn a_fit_improves_the_prediction_of_a_block_scaled_cast() {
    let values = draws::draws(rand_distr::StudentT::new(4.0).unwrap(), 400_000, 1);
    let cast = Cast::of_scheme(Scheme::from_name("nf4").unwrap()).unwrap();
    let [gaussian, fitted] = [false, true].map(|fit| {
        let meter = Meter::new().with_cast(cast.clone()).with_fit(fit);
        let found = meter.compare(&Values::of_f64(&values), &()).unwrap().casts[0];
        [
            found.predicted.unwrap() - found.entropy,
            found.predicted_sqnr_db.unwrap() - found.sqnr_db.unwrap(),
        ]
    });
    assert!(gaussian[0] > 0.2 && gaussian[1] > 1.0, "{gaussian:?}");
    assert!(fitted[0].abs() < 0.01 && fitted[1].abs() < 0.1, "{fitted:?}");
}
