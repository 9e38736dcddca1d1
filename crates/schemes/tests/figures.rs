//! A scheme's exact figures.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use closed_forms::LogMoments;
use fp_distributions::*;
use fp_schemes::{Figures, Group, Scale, Scheme, Shape, Theory, named_elements};
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;
use strategies::{mixture, parts, seeded, shapes};

fn figures(distribution: &dyn Distribution, scheme: &Scheme) -> Figures {
    Theory::new(distribution).figures(scheme, None).unwrap()
}

fn named(name: &str) -> Scheme {
    Scheme::from_name(name).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(found == expected || (found / expected - 1.0).abs() < 1e-9, "{found:e} {expected:e}");
}

#[track_caller]
fn assert_bits(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-10, "{found} {expected}");
}

fn elements() -> impl Strategy<Value = Quantizer> {
    prop_oneof![
        (1..=3u32, 1..=3u32).prop_map(|(e, p)| Format::finite(e, p).unwrap().into()),
        (0..=2u32, 1..=2u32).prop_map(|(e, p)| Format::ideal(e, p).unwrap().into()),
        (2..=5u32).prop_map(|bits| Quantizer::integer(bits).unwrap()),
        prop::sample::select(named_elements().collect::<Vec<_>>()),
        prop::collection::vec(-9.0..9.0, 2..6)
            .prop_map(|levels| Quantizer::levels(levels).unwrap()),
    ]
}

/// Those whose every value can be listed.
fn narrow_scales() -> impl Strategy<Value = Scale> {
    let ideal = Format::ideal(3, 2).unwrap();
    let formats = [Format::FLOAT8_E4M3FN, Format::FLOAT8_E5M2, Format::ieee(3, 7).unwrap(), ideal];
    prop::sample::select([&[Scale::Mx, Scale::MxUp][..], &formats.map(Scale::Float)].concat())
}

fn schemes() -> impl Strategy<Value = Scheme> {
    let wide = [Format::FLOAT16, Format::FLOAT32].map(Scale::Float);
    let scales = prop_oneof![
        narrow_scales(),
        prop::sample::select(wide.to_vec()),
        Just(Scale::TwoLevel(Format::FLOAT8_E4M3FN))
    ];
    let groups =
        prop_oneof![(1..200u64).prop_map(Group::Block), Just(Group::Row), Just(Group::Tensor)];
    (elements(), groups, scales)
        .prop_map(|(element, group, scale)| Scheme::grouped(element, group, scale).unwrap())
}

/// Each scale with the largest magnitude at which it ends.
fn cells(scale: Scale, top: f64) -> Vec<(f64, f64)> {
    let powers = |end: f64| (-127..=127).map(|k| (2f64.powi(k), end * 2f64.powi(k))).collect();
    let mut cells: Vec<(f64, f64)> = match scale {
        Scale::Mx => powers(2.0 * top.log2().floor().exp2()),
        Scale::MxUp => powers(top),
        Scale::Float(format) => {
            let values: Vec<f64> =
                (0..).map_while(|i| format.value(i)).filter(|&v| v > 0.0).collect();
            let end = |i: usize| top * values[i].midpoint(*values.get(i + 1).unwrap_or(&0.0));
            (0..values.len()).map(|i| (values[i], end(i))).collect()
        }
        _ => unreachable!(),
    };
    cells.last_mut().unwrap().1 = f64::INFINITY;
    cells
}

/// The entropy of the elements, that of the scale, and the error: cell by cell and bin by bin, from
/// the distribution itself.
fn enumerated(distribution: &dyn Distribution, scheme: &Scheme, size: u64) -> [f64; 3] {
    let (measure, element) = (Measure::new(distribution), scheme.element());
    let levels: Vec<f64> = (0..).map_while(|i| element.level(i)).collect();
    let surprise = |p: f64| if p > 0.0 { -p * p.log2() } else { 0.0 };
    let mass = |low: f64, high: f64| measure.mass_between(low.into(), high.into());
    let (mut masses, mut scale_entropy, mut error, mut low) =
        (vec![0.0; levels.len()], 0.0, 0.0, 0.0);
    for (scale, high) in cells(scheme.grouping().unwrap().1, scheme.top_level()) {
        let (shell, inside) = (mass(low, high) + mass(-high, -low), mass(-high, high));
        let fall = |power: u64| {
            if power == 0 {
                0.0
            } else {
                -(power as f64 * (-(shell / inside).min(1.0)).ln_1p()).exp_m1()
            }
        };
        let others = inside.powi(size as i32 - 1);
        let chance = if shell > 0.0 { others * inside * fall(size) } else { 0.0 };
        scale_entropy += surprise(chance);
        let windows =
            [(-low, low, others * fall(size - 1)), (low, high, others), (-high, -low, others)];
        for (from, to, weight) in
            windows.into_iter().filter(|_| chance * high.max(1.0).powi(2) > 1e-25)
        {
            for (i, &level) in levels.iter().enumerate() {
                let edge = |other: Option<&f64>, end| {
                    other.map_or(end, |other| scale * level.midpoint(*other))
                };
                let (a, b) = (
                    edge(levels.get(i.wrapping_sub(1)), from).max(from),
                    edge(levels.get(i + 1), to).min(to),
                );
                if a < b && weight > 0.0 {
                    masses[i] += weight * mass(a, b);
                    error += weight
                        * measure
                            .squared_distance(a.into(), b.into(), (scale * level).into())
                            .unwrap()
                            .to_f64();
                }
            }
        }
        low = high;
    }
    [masses.into_iter().map(surprise).sum(), scale_entropy, error]
}

fn assert_equals_enumeration(
    distribution: &dyn Distribution,
    element: Quantizer,
    size: u64,
    scale: Scale,
) {
    let scheme = Scheme::grouped(element, Group::Block(size), scale).unwrap();
    let found = figures(distribution, &scheme);
    let [entropy, scale_entropy, error] = enumerated(distribution, &scheme, size);
    assert_bits(found.entropy, entropy);
    assert_bits(found.scale_rate, scale_entropy / size as f64);
    assert_close(found.distortion.mse(), error);
}

fn has_variance(distribution: &dyn Distribution) -> bool {
    Measure::new(distribution).mean_square().unwrap().is_finite()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_figures_equal_enumeration(shape in shapes(), twos in -10.0..10.0f64, element in elements(), size in 1..70u64, scale in narrow_scales()) {
        assert_equals_enumeration(&*shape.at(twos.exp2()), element, size, scale);
    }

    #[test]
    fn no_scheme_beats_shannons_bound(shape in shapes(), twos in -10.0..10.0f64, scheme in schemes()) {
        let distribution = shape.at(twos.exp2());
        prop_assume!(has_variance(&*distribution));
        let found = figures(&*distribution, &scheme);
        let entropy = LogMoments::of(&*distribution).unwrap().differential_entropy;
        prop_assert!(found.distortion.shannon_gap(found.rate(), entropy).unwrap() >= 0.0);
        prop_assert!(found.rate() <= found.bits + 1e-12);
    }

    #[test]
    fn no_fixed_scale_beats_the_best(shape in shapes(), element in elements(), others in prop::collection::vec(-4.0..4.0f64, 20)) {
        let distribution = shape.at(1.0);
        prop_assume!(has_variance(&*distribution));
        let best = figures(&*distribution, &Scheme::best(element.clone()).unwrap());
        let error_at = |scale: f64| element.distortion(&*shape.at(scale.recip())).unwrap().mse() * scale * scale;
        let (scale, least) = (best.scale.unwrap(), best.distortion.mse());
        assert_close(least, error_at(scale));
        for binades in others.iter().flat_map(|&far| [far, far / 30.0]) {
            prop_assert!(error_at(scale * binades.exp2()) >= least * (1.0 - 1e-9), "{binades}");
        }
    }

    #[test]
    fn a_power_of_two_changes_no_mx_figure(shape in shapes(), element in elements(), size in 8..100u64, twos in -30..30) {
        // The scale must stay in its range.
        prop_assume!(shape.at(1.0).sf(1e20) < 1e-60 && shape.at(1.0).cdf(1e-20) - shape.at(1.0).cdf(-1e-20) < 1e-2);
        let scheme = Scheme::grouped(element, Group::Block(size), Scale::Mx).unwrap();
        let [plain, scaled] = [1.0, 2f64.powi(twos)].map(|scale| figures(&*shape.at(scale), &scheme));
        assert_bits(plain.distortion.sqnr_db().unwrap(), scaled.distortion.sqnr_db().unwrap());
        assert_bits(plain.rate(), scaled.rate());
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn so_do_those_of_a_mixture(parts in parts(), element in elements(), size in 1..70u64, scale in narrow_scales()) {
        assert_equals_enumeration(&mixture(&parts, 1.0), element, size, scale);
    }
}

/// A lone element is its sign and its scale, so the scheme is the scale's format.
#[test]
fn a_group_of_one_is_its_scale() -> Result<(), fp_schemes::Error> {
    let normal = Normal::new(0.0, 1.0)?;
    for format in [Format::BFLOAT16, Format::FLOAT32, Format::FLOAT64] {
        let scheme =
            Scheme::grouped(Quantizer::integer(2)?, Group::Block(1), Scale::Float(format))?;
        let (lone, plain) = (figures(&normal, &scheme), figures(&normal, &Scheme::plain(format)?));
        assert_bits(lone.entropy, 1.0);
        assert_close(lone.distortion.mse(), plain.distortion.mse());
        assert_bits(
            lone.scale_rate,
            if format.bits() == 16 { plain.entropy - 1.0 } else { format.bits().into() },
        );
    }
    Ok(())
}

#[test]
fn ragged_blocks_weigh_their_sizes() -> Result<(), fp_schemes::Error> {
    let laplace = Laplace::new(0.3, 1.0)?;
    let of_size =
        |size| Scheme::grouped(Format::FLOAT4_E2M1FN, Group::Block(size), Scale::Mx).unwrap();
    let ragged = Theory::new(&laplace).figures(&of_size(32), Some(Shape::new(5, 72)?))?;
    let [whole, short] = [32, 8].map(|size| figures(&laplace, &of_size(size)).distortion.mse());
    assert_close(ragged.distortion.mse(), (64.0 * whole + 8.0 * short) / 72.0);
    assert_close(ragged.bits, 4.0 + 3.0 * 8.0 / 72.0);
    Ok(())
}

/// So far out, each binade loses the same share of its power, and they hold nearly all of it.
#[test]
fn a_tail_that_barely_has_a_variance_is_followed_to_its_end() -> Result<(), fp_schemes::Error> {
    let alpha = 2.0 + 1.0 / 128.0;
    let pareto = Pareto::new(alpha, 1.0)?;
    let scale = Format::ieee(8, 4).unwrap();
    let scheme = Scheme::grouped(Quantizer::integer(2)?, Group::Block(1), Scale::TwoLevel(scale))?;
    let measure = Measure::new(&pareto);
    let round = |x: f64| scale.round(x, Rounding::Nearest, Overflow::Saturate).unwrap();
    let of_half_bin = |k: u8| {
        let (low, high) = (1.0 + f64::from(k) / 16.0, 1.0 + f64::from(k + 1) / 16.0);
        measure
            .squared_distance(low.into(), high.into(), round(low.midpoint(high)).into())
            .unwrap()
            .to_f64()
    };
    let first_binade: f64 = (0..16).map(of_half_bin).sum();
    assert_close(
        figures(&pareto, &scheme).distortion.mse(),
        first_binade / (1.0 - (2.0 - alpha).exp2()),
    );
    Ok(())
}

/// From the Quartet notebooks (IST-DASLab).
#[test]
fn the_published_errors_of_a_gaussian_are_reproduced() -> Result<(), fp_schemes::Error> {
    let normal = Normal::new(0.0, 1.0)?;
    let even = |count| Quantizer::grid(-1.0, 1.0, count).unwrap();
    let cases = [
        (Format::FLOAT4_E2M1FN.into(), 0.01268490413872),
        (even(4), 0.11884605039),
        (even(8), 0.03743965939),
    ];
    for (element, published) in cases {
        assert_close(figures(&normal, &Scheme::best(element)?).distortion.mse(), published);
    }
    Ok(())
}

#[test]
fn what_cannot_be_answered_is_refused() -> Result<(), fp_schemes::Error> {
    let refusal = |distribution: &dyn Distribution, scheme: Scheme| {
        Theory::new(distribution).figures(&scheme, None).unwrap_err().to_string()
    };
    let (normal, fp4) = (Normal::new(0.0, 1.0)?, Format::FLOAT4_E2M1FN);
    assert!(refusal(&normal, Scheme::best(Format::FLOAT32)?).contains("16 bits"));
    assert!(refusal(&StudentT::new(2.0, 0.0, 1.0)?, Scheme::best(fp4)?).contains("no variance"));
    assert!(refusal(&StudentT::new(0.01, 0.0, 1.0)?, named("nvfp4")).contains("binades"));
    assert!(refusal(&Normal::new(1.0, 1e-9)?, named("nf4")).contains("too narrow"));
    assert!(Scheme::grouped(fp4, Group::Tile(0, 4), Scale::Mx).is_err());
    assert!(Scheme::plain(Quantizer::float(fp4).with_rounding(Rounding::Up)).is_err());
    Ok(())
}

#[test]
fn a_row_is_the_last_axis_unless_that_is_short() {
    let shapes: [&[u64]; 5] = [&[], &[7], &[4, 6, 32], &[64, 8, 3, 3], &[5, 3]];
    let found = shapes.map(|axes| Shape::of_tensor(axes).unwrap().to_string());
    assert_eq!(found, ["1x1", "1x7", "24x32", "64x72", "5x3"]);
    assert_eq!(Group::Tile(16, 32).count(Shape::new(64, 72).unwrap()), 12);
}

#[test]
fn the_closed_forms_are_near_a_wide_densitys_figures() -> Result<(), fp_schemes::Error> {
    let student = StudentT::new(4.0, 0.0, 0.02)?;
    let exact = figures(&student, &Scheme::plain(Format::FLOAT32)?);
    let gap =
        exact.distortion.shannon_gap(exact.rate(), LogMoments::of(&student)?.differential_entropy);
    assert!((exact.distortion.sqnr_db().unwrap() - closed_forms::smooth_sqnr_db(24)).abs() < 1e-3);
    assert!((gap.unwrap() - closed_forms::smooth_gap(&student)?).abs() < 1e-3);
    Ok(())
}

/// Beside its peak this density falls by 10¹⁷ nats within one interval.
#[test]
fn a_cliff_is_not_taken_for_noise() {
    assert_equals_enumeration(
        &Weibull::new(119.0, 1.0).unwrap(),
        Format::FLOAT4_E2M1FN.into(),
        32,
        Scale::Mx,
    );
}
