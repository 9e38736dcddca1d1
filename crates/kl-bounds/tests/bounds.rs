//! The bounds hold, they are tight, and the ledger closes.

#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_distributions::*;
use kl_bounds::{Analysis, BinProfile, Divergence};
use proptest::prelude::*;
use quantize::Quantizer;
use quantize::fpformat::Format;
use strategies::{centred, mixture, parts, seeded, shapes};

fn ideal(exponent_bits: u32, precision: u32) -> Quantizer {
    Format::ideal(exponent_bits, precision).unwrap().into()
}

fn divergence(quantizer: &Quantizer, distribution: &dyn Distribution) -> Divergence {
    Divergence::of(quantizer, distribution).unwrap().unwrap()
}

/// A scale from 2³⁰ below the format's range, at `place` −1, to as far above it, at 1.
fn scale(format: Format, place: f64) -> f64 {
    (place * f64::from(format.max_exponent().min(950) + 30)).exp2()
}

fn gap(analysis: &Analysis) -> f64 {
    (analysis.entropy.exact.unwrap() - analysis.smooth.unwrap()).abs()
}

/// What is true of every density.
fn check(analysis: &Analysis) -> Result<(), TestCaseError> {
    let (entropy, d) = (analysis.entropy, analysis.divergence.unwrap());
    prop_assert!(analysis.residual().unwrap().abs() < 1e-9, "{analysis:?}");
    prop_assert!((entropy.granular.unwrap() - entropy.binned.unwrap() - d.kl).abs() < 1e-9);
    prop_assert!(analysis.smoothing_term.unwrap().abs() <= 0.5 * analysis.dimension as f64);
    prop_assert!(gap(analysis) <= analysis.bound_corrected().unwrap());
    prop_assert!(0.0 <= d.lower && d.lower <= d.kl && d.kl <= d.upper && d.upper.is_finite());
    prop_assert!(d.upper <= d.one_peak && d.upper <= d.feasibility);
    Ok(())
}

fn real_formats() -> impl Strategy<Value = Format> {
    prop::sample::select(Format::standard().collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn the_printed_bound_holds_for_table_one(shape in centred(), e in 0..=8u32, p in 1..=24u32, place in -1.0..1.0f64) {
        let format = Format::ideal(e, p).unwrap();
        let analysis = Analysis::of(&format.into(), &*shape.at(scale(format, place))).unwrap();
        prop_assert!(gap(&analysis) <= analysis.bound().unwrap(), "{analysis:?}");
        check(&analysis)?;
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_ledger_closes_in_real_formats(shape in shapes(), format in real_formats(), place in -1.0..1.0f64) {
        check(&Analysis::of(&format.into(), &*shape.at(scale(format, place))).unwrap())?;
    }

    /// Proposition 1.
    #[test]
    fn superlevel_sets_are_no_wider_than_feasible(
        shape in shapes(), p in 1..=4u32, x in -3.0..3.0f64, level in 0.0..3.0f64,
    ) {
        let distribution = shape.at(1.0);
        let Some(bin) = BinProfile::at(&ideal(2, p), &*distribution, x).unwrap() else { return Ok(()) };
        let width = bin.superlevel_width(level.exp());
        prop_assert!((0.0..=(-level).exp() * (1.0 + 1e-12)).contains(&width));
        prop_assert!(bin.superlevel_width(1.001 * level.exp()) <= width);
        prop_assert!(bin.best_ratio() >= 1.0 && bin.best_ratio() <= bin.peak_ratio());
    }

    #[test]
    fn kostina_bounds_the_divergence_on_grids(shape in shapes(), count in 2..2000u64) {
        let d = divergence(&Quantizer::grid(-8.0, 8.0, count).unwrap(), &*shape.at(1.0));
        prop_assert!(d.kostina.is_none_or(|bound| d.kl <= bound));
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_ledger_closes_for_mixtures(parts in parts(), format in real_formats(), place in -0.5..0.5f64) {
        check(&Analysis::of(&format.into(), &mixture(&parts, scale(format, place))).unwrap())?;
    }

    #[test]
    fn the_ledger_closes_for_independent_components(parts in parts(), e in 0..=4u32, p in 1..=8u32) {
        let components: Vec<_> = parts.iter().map(|(_, shape, twos)| shape.at(twos.exp2())).collect();
        let components: Vec<&dyn Distribution> = components.iter().map(|part| &**part).collect();
        check(&Analysis::of_independent(&ideal(e, p), &components).unwrap())?;
    }

    #[test]
    fn the_ledger_closes_for_pairs(twos in [-8.0..8.0f64, -8.0..8.0f64], rho in -0.999..0.999f64, e in 0..=3u32, p in 1..=3u32) {
        let [a, b] = twos.map(f64::exp2);
        let pair = GaussianVector::new(&[[a * a, rho * a * b], [rho * a * b, b * b]]).unwrap();
        check(&Analysis::of_gaussian_vector(&ideal(e, p), &pair, &()).unwrap())?;
    }
}

#[test]
fn the_bounds_are_tight_for_a_smooth_density() {
    let smooth: [&dyn Distribution; 2] =
        [&Normal::new(0.0, 1.0).unwrap(), &Gamma::new(3.0, 1.0).unwrap()];
    for (distribution, p) in smooth.into_iter().flat_map(|d| [10, 23, 52].map(|p| (d, p))) {
        let [coarse, fine] = [p, p + 1].map(|p| divergence(&ideal(8, p), distribution));
        assert!((coarse.kl / fine.kl - 4.0).abs() < 0.02, "{p}");
        assert!((coarse.upper / fine.upper - 2.0).abs() < 0.01, "{p}");
        assert!((fine.lower / fine.kl - 2.0 / 9.0).abs() < 1e-4, "{p}");
    }
}

/// Beside a peak the slope of ln f is a difference, and a float64 bin is narrow enough to show it.
#[test]
fn a_peak_in_float64_is_not_mistaken_for_noise() {
    let part = |mu| (1.0, Box::new(Normal::new(mu, 1.0).unwrap()) as Box<dyn Distribution>);
    let peaked: [&dyn Distribution; 5] = [
        &Weibull::new(2.0, 0.189).unwrap(),
        &Weibull::new(813.0, 1.0).unwrap(),
        &Beta::new(2.0, 5.0).unwrap(),
        &Beta::new(0.5, 0.264).unwrap(),
        &Mixture::new(vec![part(1.0), part(4.5)]).unwrap(),
    ];
    for distribution in peaked {
        check(&Analysis::of(&Format::FLOAT64.into(), distribution).unwrap()).unwrap();
    }
}

/// Theorem 1's upper bound is ∫ f log R over {R ≥ 1}. Here that and D come from a midpoint rule.
#[test]
fn a_bin_with_two_peaks_matches_direct_integration() {
    let peak = |mu, sigma| Box::new(Normal::new(mu, sigma).unwrap()) as Box<dyn Distribution>;
    let mixture = Mixture::new(vec![(1.0, peak(-0.4, 0.1)), (2.0, peak(0.5, 0.05))]).unwrap();
    let bin =
        BinProfile::at(&Quantizer::grid(-2.0, 2.0, 3).unwrap(), &mixture, 0.0).unwrap().unwrap();
    let places = (0..400_000).map(|k| (f64::from(k) + 0.5) / 200_000.0 - 1.0);
    let ratios: Vec<f64> =
        places.map(|x| 2.0 * mixture.ln_density(x.into(), 0).exp() / bin.mass()).collect();
    let mean =
        |f: &dyn Fn(f64) -> f64| ratios.iter().map(|&r| f(r)).sum::<f64>() / ratios.len() as f64;
    assert!((bin.share().kl - bin.mass() * mean(&|r| r * r.log2())).abs() < 1e-9);
    assert!((bin.share().upper - bin.mass() * mean(&|r| r * r.log2().max(0.0))).abs() < 1e-8);
    assert!((bin.superlevel_width(2.0) - mean(&|r| f64::from(r >= 2.0))).abs() < 1e-5);
    assert!((bin.peak_ratio() / ratios.iter().copied().fold(0.0, f64::max) - 1.0).abs() < 1e-8);
}

#[test]
fn the_shares_of_the_bins_add_up() {
    let (quantizer, beta) = (ideal(3, 6), Beta::new(0.5, 0.7).unwrap());
    let shares: Vec<Divergence> =
        BinProfile::all(&quantizer, &beta).map(|bin| bin.unwrap().share()).collect();
    let whole = divergence(&quantizer, &beta);
    for field in [|d: &Divergence| d.kl, |d: &Divergence| d.lower, |d: &Divergence| d.upper] {
        assert!((shares.iter().map(field).sum::<f64>() / field(&whole) - 1.0).abs() < 1e-7);
    }
}

/// A user's own density has no formula for the ratio of two of its values.
#[test]
fn a_density_on_plain_values_has_the_divergence_of_its_family() {
    struct Plain;
    impl Density for Plain {
        fn ln_pdf(&self, x: f64) -> f64 {
            -x.abs() - 2.0 * (-x.abs()).exp().ln_1p()
        }
        fn cdf(&self, x: f64) -> f64 {
            (1.0 + (-x).exp()).recip()
        }
        fn sf(&self, x: f64) -> f64 {
            (1.0 + x.exp()).recip()
        }
    }
    let [plain, family] = [&Plain as &dyn Distribution, &Logistic::new(0.0, 1.0).unwrap()]
        .map(|each| divergence(&ideal(4, 3), each));
    assert!(
        (plain.kl / family.kl - 1.0).abs() < 1e-6
            && (plain.upper / family.upper - 1.0).abs() < 1e-6
    );
}
