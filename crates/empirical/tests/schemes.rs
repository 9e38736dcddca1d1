//! Casts to schemes, against a plain transcription of their definition and against the theory.

mod draws;
mod plain;

use fp_distributions::{Distribution, Laplace, Mixed, Normal, StudentT};
use fp_empirical::{Cast, CastMeasurement, Meter, Scaling, Values};
use fp_schemes::{
    Codec, Figures, Group, MixedTheory, Rule, Scale, Scheme, Shape, Theory, named_elements,
};
use fpformat::Format;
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
        Quantizer::unsigned_integer(4),
        Quantizer::levels(vec![-2.0, 0.5, 0.6, 3.0]),
    ];
    let all = floats
        .map(Quantizer::from)
        .into_iter()
        .chain(others.map(Result::unwrap))
        .chain(named_elements());
    prop::sample::select(all.collect::<Vec<_>>())
}

/// With every rule, which gives way to the default where it has no meaning.
fn schemes(groups: impl Strategy<Value = Group>) -> impl Strategy<Value = Scheme> {
    let floats = [Format::FLOAT16, Format::FLOAT32, Format::FLOAT64, Format::FLOAT8_E4M3FN]
        .map(Scale::Float);
    let others = [Scale::Mx, Scale::MxUp, Scale::MxEven, Scale::TwoLevel(Format::FLOAT8_E4M3FN)];
    let rules = prop_oneof![
        4 => prop::sample::select(vec![Rule::Absmax, Rule::Signed, Rule::Min, Rule::Edge, Rule::Zero]),
        1 => prop::collection::vec(0.6..1.2f64, 1..4).prop_map(Rule::To),
    ];
    let scheme = |(element, group, scale, rule): (Quantizer, Group, Scale, Rule)| {
        let top = Scheme::plain(element.clone()).unwrap().top_level();
        let rule = match rule {
            Rule::To(shares) => Rule::To(shares.iter().map(|share| share * top).collect()),
            rule => rule,
        };
        Scheme::with_rule(element.clone(), group, scale, rule)
            .or_else(|_| Scheme::grouped(element, group, scale))
            .ok()
    };
    (elements(), groups, prop::sample::select([floats, others].concat()), rules)
        .prop_filter_map("mx-even needs float elements", scheme)
}

fn searches() -> Vec<Scheme> {
    Scheme::standard().filter(|scheme| matches!(scheme.rule(), Some(Rule::Search(_)))).collect()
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
    #![proptest_config(seeded(150))]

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
                700..900 => -0.75 * twos.round().exp2(),
                _ if is_narrow => draws::rounded(Format::BFLOAT16, *x * twos.exp2()),
                _ => *x * twos.exp2(),
            };
        }
        let stored = if column_major { transposed(&values, &axes) } else { values.clone() };
        let source = Values::of_f64(&stored).with_shape(&axes).unwrap();
        let source = if column_major { source.column_major() } else { source };
        for (scheme, found) in schemes.iter().zip(casts(&source, &schemes)) {
            let found = [found.entropy, found.scale_rate, found.rmse.unwrap(), found.flushed as f64];
            for (found, expected) in found.into_iter().zip(plain::figures(&values, shape, scheme)) {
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
        scheme in prop_oneof![6 => schemes(any_group()), 2 => prop::sample::select(searches()), 1 => elements().prop_map(|e| Scheme::best(e).unwrap())],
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

fn drawn_shape() -> Shape {
    Shape::new(250, 100).unwrap()
}

/// Casts 16 tensors, each of which `draw` makes from its index. The codes of each count as so many
/// `independent` draws.
fn assert_draws_agree(
    scheme: &Scheme,
    exact: &Figures,
    independent: u64,
    draw: impl Fn(u64) -> Vec<f64>,
) {
    let measure = |index| {
        let values = draw(index);
        let values = Values::of_f64(&values).with_shape(&[250, 100]).unwrap();
        casts(&values, std::slice::from_ref(scheme))[0]
    };
    let found: Vec<CastMeasurement> = (0..16).map(measure).collect();
    // Counting falls short by Miller and Madow's (K − 1)/2n nats, for up to K codes.
    let bias = scheme.element().level_count() as f64 / (2.0 * independent as f64 * 2f64.ln());
    let entropies: Vec<f64> = found.iter().map(|cast| cast.entropy).collect();
    let errors: Vec<f64> = found.iter().map(|cast| cast.rmse.unwrap().powi(2)).collect();
    // Sampled figures have standard errors of their own. That of an entropy is about a
    // bit over the root of a million draws.
    let of_entropy = if exact.sampled { 0.001 } else { 0.0 };
    let of_error =
        exact.distortion.mse() * exact.standard_error_db.unwrap_or(0.0) * 10f64.ln() / 10.0;
    for (samples, expected, own_error, bias) in [
        (entropies, exact.entropy, of_entropy, bias),
        (errors, exact.distortion.mse(), of_error, 0.0),
    ] {
        let count = samples.len() as f64;
        let mean = samples.iter().sum::<f64>() / count;
        let variance =
            samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0) / count;
        // A t with 15 degrees of freedom passes 5 once in 6,000.
        let tolerance = 5.0 * (variance + own_error * own_error).sqrt() + bias;
        assert!((mean - expected).abs() <= tolerance, "{scheme}: {mean} {expected}");
    }
}

#[test]
fn draws_of_a_relu_and_of_a_pruned_laplace_agree_with_the_theory() {
    let count = drawn_shape().count() as usize;
    let gaussian = Mixed::from_density(Box::new(Normal::new(0.0, 1.0).unwrap()));
    let relu = gaussian.clipped(0.0, f64::INFINITY).unwrap();
    let draw_relu = |seed| -> Vec<f64> {
        let draws = draws::draws(rand_distr::StandardNormal, count, seed).into_iter();
        draws.map(|z| if z > 0.0 { z } else { 0.0 }).collect()
    };
    let laplace = Mixed::from_density(Box::new(Laplace::new(0.0, 1.0).unwrap()));
    let pruned = Mixed::mixture(vec![(0.8, Mixed::point(0.0).unwrap()), (0.2, laplace)]).unwrap();
    // An exponential draw passes ln 5 once in five, and the difference of two is a Laplace.
    let draw_pruned = |seed| -> Vec<f64> {
        let draws = draws::draws(rand_distr::Exp1, 3 * count, seed);
        draws.chunks(3).map(|e| if e[0] > 5f64.ln() { e[1] - e[2] } else { 0.0 }).collect()
    };

    let plain = [Format::FLOAT4_E2M1FN, Format::FLOAT8_E4M3FN].map(|f| Scheme::plain(f).unwrap());
    let grouped = ["mxfp4", "nf4", "q4_1"].map(|name| Scheme::from_name(name).unwrap());
    for scheme in plain.iter().chain(&grouped) {
        let figures = |mixed| MixedTheory::new(mixed).figures(scheme, Some(drawn_shape())).unwrap();
        assert_eq!(figures(&relu).sampled, grouped.contains(scheme));
        assert_draws_agree(scheme, &figures(&relu), count as u64, draw_relu);
        // Under an offset, a group's zeros share a code that differs from group to group.
        let independent = if scheme.rule() == Some(&Rule::Min) { count / 32 } else { count };
        assert_draws_agree(scheme, &figures(&pruned), independent as u64, draw_pruned);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    /// Sixteen tensors give the standard error of their mean.
    #[test]
    fn draws_agree_with_the_theory(
        scheme in schemes(prop_oneof![(2..70u64).prop_map(Group::Block), Just(Group::Tile(4, 16)), Just(Group::Row)]),
        (family, twos, seed) in (0..3, -6.0..2.0f64, 0..1u64 << 32),
    ) {
        let (scale, shape) = (twos.exp2(), drawn_shape());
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
        assert_draws_agree(&scheme, &exact, shape.count(), |index| draw(seed + index));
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
    let (f16, targets) = (Scale::Float(Format::FLOAT16), Rule::To(vec![6.0, 4.0]));
    let tried = Scheme::with_rule(Format::FLOAT4_E2M1FN, Group::Tile(1000, 300), f16, targets);
    let others = [tiled, tried, Scheme::best(Format::FLOAT4_E2M1FN)].map(Result::unwrap);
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

/// The figures are those of ggml's own quantizers on N(0, 0.02²), which the search is held to within
/// 0.03 dB. Two million draws add a standard error of 0.005 dB.
#[test]
fn searches_lose_what_ggml_does() {
    let weights = draws::weights(1 << 21, 1, |_, z| 0.02 * z);
    let values = Values::of_f32(&weights).with_shape(&[2048, 1024]).unwrap();
    let of_ggml = [
        ("q3_k", 16.42),
        ("q4_k", 22.94),
        ("q5_k", 28.85),
        ("q6_k", 35.02),
        ("iq4_nl", 22.37),
        ("iq4_xs", 22.30),
    ];
    for (name, expected) in of_ggml {
        let found = casts(&values, &[Scheme::from_name(name).unwrap()])[0].sqnr_db.unwrap();
        assert!((found - expected).abs() < 0.045, "{name}: {found}");
    }
}

#[test]
fn a_search_takes_ragged_rows_special_groups_and_any_layout() {
    // A row is two super-blocks and a ragged one, whose last block is short too.
    let axes = [40, 590];
    let mut values = draws::draws(rand_distr::StandardNormal, 40 * 590, 1);
    values[..590].fill(0.0);
    values[590..2 * 590].fill(-3.0);
    values[2 * 590..3 * 590].fill(3.0);
    values[3 * 590..4 * 590].fill(f64::NAN);
    (values[4 * 590 + 7], values[5 * 590 + 300]) = (f64::NAN, f64::INFINITY);
    let by_rows = casts(&Values::of_f64(&values).with_shape(&axes).unwrap(), &searches());
    let stored = transposed(&values, &axes);
    let by_columns =
        casts(&Values::of_f64(&stored).with_shape(&axes).unwrap().column_major(), &searches());
    let ordinary =
        casts(&Values::of_f64(&values[6 * 590..]).with_shape(&[34, 590]).unwrap(), &searches());

    for (k, scheme) in searches().into_iter().enumerate() {
        assert_eq!(by_rows[k].entropy, by_columns[k].entropy, "{scheme}");
        assert!((by_rows[k].rmse.unwrap() / by_columns[k].rmse.unwrap() - 1.0).abs() < 1e-12);
        // Three of the 39 rows with values lose next to nothing, which lowers the error by 4%.
        assert!(
            (0.94..0.98).contains(&(by_rows[k].rmse.unwrap() / ordinary[k].rmse.unwrap())),
            "{scheme}"
        );

        let constants =
            Cast::of_scheme(scheme.clone()).unwrap().apply(&values[..3 * 590], &[3, 590], &());
        for (x, found) in values.iter().zip(constants.unwrap()) {
            // A float16 scale has eleven bits, and is never below 2⁻²⁴.
            assert!((x - found).abs() <= x.abs() / 2048.0 + 1e-7, "{scheme}: {x} {found}");
        }
    }
}

#[test]
fn tensors_that_share_a_sample_get_the_prediction_of_their_own() {
    for name in ["q4_k", "w4a16_asym", "nvfp4_46"] {
        let scheme = Scheme::from_name(name).unwrap();
        let meter = Meter::new().with_cast(Cast::of_scheme(scheme.clone()).unwrap());
        for (mean, deviation, allowed_db) in
            [(0.0, 0.02, 0.0), (0.0, 3.0, 0.0), (1.0, 0.1, 0.14), (0.0, 1e-6, 0.14)]
        {
            let weights =
                draws::draws(rand_distr::Normal::new(mean, deviation).unwrap(), 300 * 320, 1);
            let found = meter
                .compare(&Values::of_f64(&weights).with_shape(&[300, 320]).unwrap(), &())
                .unwrap();
            let normal = Normal::new(found.mean.unwrap(), found.deviation.unwrap()).unwrap();
            let own = Theory::new(&normal).figures(&scheme, Shape::new(300, 320).ok()).unwrap();
            let gap = found.casts[0].predicted_sqnr_db.unwrap() - own.distortion.sqnr_db().unwrap();
            // Half a step of the cache's grid, and three standard errors of the two samples.
            assert!(gap.abs() < allowed_db + 0.04, "{name} {mean} {deviation}: {gap}");
        }
    }
}

#[test]
fn a_single_column_gets_a_prediction_at_its_own_size() {
    let values = draws::weights(4096, 1, |_, z| 0.02 * z);
    let cast = Cast::of_scheme(Scheme::from_name("iq4_xs").unwrap()).unwrap();
    let column = Values::of_f32(&values).with_shape(&[4096, 1]).unwrap();
    let found = Meter::new().with_cast(cast).compare(&column, &()).unwrap().casts[0];
    // The error of 4,096 draws has a standard error of about 0.1 dB.
    assert!((found.sqnr_db.unwrap() - found.predicted_sqnr_db.unwrap()).abs() < 0.5, "{found:?}");
}
