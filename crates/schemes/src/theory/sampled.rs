//! The figures of a scheme whose scales depend on more than a group's extreme element, from casts
//! of seeded draws.
//!
//! Under heavy tails rare groups hold most of the error, and plain sampling misses them. So groups
//! are stratified by their absmax, whose law is known. The strata end where the chance of a larger
//! absmax is ½, 10⁻¹, 10⁻², …, and each is weighted by its chance.

mod draws;
mod population;
mod quantiles;
mod stratum;

use std::f64::consts::LOG10_E;

use fp_numerics::Wide;

use self::draws::GroupDraws;
pub(super) use self::population::Population;
pub(super) use self::quantiles::Quantiles;
use self::stratum::{Sampler, Stratum};
use crate::rule::Choice;
use crate::scheme::Grouping;
use crate::{Codec, Error, Group, Scale, Scheme, Shape};

/// The standard error of the SQNR is at most this many dB.
const MAX_STANDARD_ERROR_DB: f64 = 0.01;

/// Codes that were never drawn may leave the coded size of an element this many bits short.
const MAX_BIAS_BITS: f64 = 0.002;

/// The batches that are shared among the strata at first: a million elements. That mostly gives
/// half the standard error that is allowed, so the size seldom changes along a sweep.
const FIRST_BATCHES: f64 = 256.0;

/// The most elements that are drawn for one scheme, which take a few seconds.
const MAX_DRAWS: u64 = 1 << 27;

/// A forecast of the draws that are needed may be this many times too high, as it rests on a variance.
const FORECAST_MARGIN: f64 = 2.0;

/// Of a larger group, only the extremes and this many elements are drawn, if its rule needs no more.
const MAX_DRAWN: usize = 256;

/// The strata end where the groups beyond have less than this share of the chance and of the error.
/// That is a five-hundredth of the standard error.
const NEGLIGIBLE_SHARE: f64 = 4e-6;

/// The draws' own unit is within this many binades of 1, so that none of them overflows or underflows.
const MAX_UNIT_BINADES: i64 = 500;

/// What a sample gives.
pub(super) struct Estimate {
    /// The entropy of an element's code.
    pub(super) entropy: f64,
    /// That of an entry in each of the scheme's scale lists, where they are coded.
    pub(super) list_entropies: Vec<f64>,
    /// The mean squared error, in the population's units.
    pub(super) noise: f64,
    /// That of the SQNR. It means nothing where X has no variance.
    pub(super) standard_error_db: f64,
}

/// Samples `scheme`, which has this `grouping`, in a tensor of `shape`.
pub(super) fn estimate(
    population: &Population,
    quantiles: &Quantiles,
    scheme: &Scheme,
    grouping: &Grouping,
    shape: Shape,
) -> Result<Estimate, Error> {
    if population.unit.abs() > MAX_UNIT_BINADES {
        return Err(Error::TOO_WIDE);
    }
    let codec = Codec::new(with_a_row_for_each_group(scheme, grouping)?)?;
    let sampler =
        Sampler { codec: &codec, quantiles, unit: Wide::new(1.0, population.unit).to_f64() };
    let mut strata = Vec::new();
    for (size, count) in grouping.unit().sizes(shape) {
        let draws = GroupDraws { size, drawn: elements_to_draw(&grouping.choice, size) };
        let share = (size * count) as f64 / shape.count() as f64;
        for chances in strata_ends(population, quantiles, scheme, draws)?.windows(2) {
            strata.push(Stratum::new(strata.len() as u64, draws, [chances[0], chances[1]], share));
        }
    }

    // Two batches in each stratum show where the error lies, and then the sample grows there.
    let (has_variance, mut batches) = (population.has_variance(), 0.0);
    loop {
        let wanted = allocate(&strata, batches, has_variance);
        let draws = strata.iter().zip(&wanted).map(|(stratum, &count)| stratum.draws_for(count));
        let draws = draws.fold(0, u64::saturating_add);
        if draws > MAX_DRAWS {
            return Err(too_many_draws(population));
        }
        for (stratum, count) in strata.iter_mut().zip(wanted) {
            stratum.grow_to(count, &sampler)?;
        }
        let (noise, standard_error_db) = noise_of(&strata);
        let is_lossless = noise == 0.0 && population.has_one_magnitude();
        let standard_error_db = if is_lossless { 0.0 } else { standard_error_db };
        // Beside point masses, the first few batches may hold no value that has an error.
        if noise == 0.0 && batches == 0.0 && !population.points.is_empty() {
            batches = FIRST_BATCHES;
            continue;
        }
        if has_variance && batches > 0.0 {
            population.check_rare_parts(noise)?;
        }
        if has_variance && !noise.is_normal() && !is_lossless {
            return Err(if noise == 0.0 { Error::TOO_NARROW } else { Error::TOO_WIDE });
        }
        let entropies = stratum::entropies(&strata);
        let (of_element, of_lists) = (entropies[0], &entropies[1..]);
        let lists = scheme.scale_lists(shape).into_iter().zip(of_lists);
        let bias_of_lists: f64 =
            lists.map(|(list, entropy)| entropy.bias * list.count as f64).sum();
        let is_accurate = of_element.bias + bias_of_lists / shape.count() as f64 <= MAX_BIAS_BITS
            && (standard_error_db <= MAX_STANDARD_ERROR_DB || !has_variance);
        if batches > 0.0 && is_accurate {
            let list_entropies = of_lists.iter().map(|entropy| entropy.bits).collect();
            return Ok(Estimate {
                entropy: of_element.bits,
                list_entropies,
                noise,
                standard_error_db,
            });
        }
        // A standard error falls with the root of the draws, which shows early what is out of reach.
        let needed = draws as f64 * (standard_error_db / MAX_STANDARD_ERROR_DB).powi(2);
        if has_variance && batches > FIRST_BATCHES && needed > FORECAST_MARGIN * MAX_DRAWS as f64 {
            return Err(too_many_draws(population));
        }
        batches = FIRST_BATCHES.max(2.0 * batches);
    }
}

fn too_many_draws(population: &Population) -> Error {
    Error::Inaccurate(if population.points.is_empty() {
        "a sample to 0.01 dB needs more than the limit of 2^27 draws; use smaller groups, or a rule \
         that is exact, such as +signed"
    } else {
        "a sample to 0.01 dB needs more than the limit of 2^27 draws; give the points less of the \
         mass, use a format with no scale, or compare an array of draws"
    })
}

/// `scheme` as it acts on a matrix whose rows are its units. As in the exact figures, a two-level
/// scale gets an unbounded exponent in place of its outer scale.
fn with_a_row_for_each_group(scheme: &Scheme, grouping: &Grouping) -> Result<Scheme, Error> {
    let group =
        if matches!(grouping.choice, Choice::Search(_)) { grouping.group } else { Group::Row };
    let scale = match grouping.scale {
        Scale::TwoLevel(format) => Scale::Float(super::cells::unbounded(format)),
        scale => scale,
    };
    Scheme::with_rule(scheme.element().clone(), group, scale, grouping.rule.clone())
}

fn elements_to_draw(choice: &Choice, size: u64) -> usize {
    match choice {
        Choice::Absmax(_) | Choice::Signed { .. } | Choice::Range { .. } => {
            MAX_DRAWN.min(size as usize)
        }
        Choice::LeastError(_) | Choice::Search(_) => size as usize,
    }
}

/// The chances of a larger absmax at which the strata meet, from 1 down.
fn strata_ends(
    population: &Population,
    quantiles: &Quantiles,
    scheme: &Scheme,
    draws: GroupDraws,
) -> Result<Vec<f64>, Error> {
    // No quantizer with N levels gets far below 1/N² of a wide density's power.
    // Points may lose nothing, so they do not count.
    let levels = scheme.element().level_count() as f64;
    let least_noise = population.density_power().map(|power| power / levels.powi(2));
    let (mut ends, mut chance) = (vec![1.0, 0.5], 0.1);
    while chance >= f64::MIN_POSITIVE {
        ends.push(chance);
        let absmax = quantiles.with_mass_beyond(draws.element_chance(chance)).0[1].at;
        // No element errs by more than twice the absmax, which is one of n draws.
        let noise_beyond = 4.0 * draws.size as f64 * population.power_beyond(absmax)?;
        if population.is_negligible(chance, absmax)
            && least_noise.is_none_or(|least| noise_beyond <= NEGLIGIBLE_SHARE * least)
        {
            return Ok(ends);
        }
        chance *= 0.1;
    }
    Err(Error::TOO_WIDE)
}

/// How many of about `batches` each stratum gets: its share of the elements, which the entropy
/// needs, or else its share of the error. Each gets two at least, which give a variance.
fn allocate(strata: &[Stratum], batches: f64, has_variance: bool) -> Vec<usize> {
    let (noise, _) = noise_of(strata);
    let count = |stratum: &Stratum| {
        let of_noise = if has_variance { stratum.noise().0 / noise } else { 0.0 };
        // Before the first draw the share of the error is NaN, which `max` passes over.
        ((batches * stratum.weight().max(of_noise)).ceil() as usize).max(2)
    };
    strata.iter().map(count).collect()
}

/// The mean squared error, and its standard error in dB.
fn noise_of(strata: &[Stratum]) -> (f64, f64) {
    let noise: f64 = strata.iter().map(|stratum| stratum.noise().0).sum();
    let variance: f64 = strata.iter().map(|stratum| (stratum.noise().1 / noise).powi(2)).sum();
    (noise, 10.0 * LOG10_E * variance.sqrt())
}

#[cfg(test)]
mod tests {
    use fp_distributions::{Distribution, StudentT};
    use fpformat::Format;
    use proptest::prelude::*;
    use quantize::Quantizer;

    use super::*;
    use crate::strategies::{seeded, shapes};
    use crate::{Figures, Rule, Theory};

    /// The exact figures, and the sampled ones.
    fn both(
        distribution: &dyn Distribution,
        scheme: &Scheme,
        shape: Option<Shape>,
    ) -> [Figures; 2] {
        let theory = Theory::new(distribution);
        let sampled = theory.sampled(scheme, scheme.as_grouped().unwrap(), shape);
        [theory.figures(scheme, shape).unwrap(), sampled.unwrap()]
    }

    /// How many standard errors the sampled SQNR is off. It checks the other figures too.
    fn deviation([exact, sampled]: [Figures; 2]) -> f64 {
        assert!(!exact.sampled && sampled.sampled);
        // This is half of the 0.01 bit that the documentation states.
        assert!((exact.entropy - sampled.entropy).abs() < 0.005, "{exact:?} {sampled:?}");
        assert!((exact.scale_rate - sampled.scale_rate).abs() < 0.005, "{exact:?} {sampled:?}");
        let Some(standard_error) = sampled.standard_error_db else {
            assert_eq!(exact.distortion.sqnr_db(), None);
            return 0.0;
        };
        assert!(standard_error <= 0.01);
        (sampled.distortion.sqnr_db().unwrap() - exact.distortion.sqnr_db().unwrap())
            / standard_error
    }

    fn exact_schemes() -> Vec<Scheme> {
        let (int8, f16) = (Quantizer::integer(8).unwrap(), Scale::Float(Format::FLOAT16));
        let large = [
            Scheme::with_rule(int8.clone(), Group::Tensor, f16, Rule::Signed),
            Scheme::grouped(int8, Group::Row, f16),
        ];
        let named =
            ["mxfp4", "nvfp4", "nf4", "q4_0", "w4a16"].map(|name| Scheme::from_name(name).unwrap());
        named.into_iter().chain(large.map(Result::unwrap)).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(40) })]

        #[test]
        fn sampled_figures_lie_within_their_error_of_exact_ones(
            shape in shapes(),
            scheme in prop::sample::select(exact_schemes()),
            is_ragged in any::<bool>(),
        ) {
            let tensor = is_ragged.then(|| Shape::new(3000, 200).unwrap());
            let deviation = deviation(both(&*shape.at(0.05), &scheme, tensor));
            // A normal deviate passes 4 once in 16,000.
            prop_assert!(deviation.abs() < 4.0, "{deviation}");
        }
    }

    #[test]
    fn tails_that_barely_have_a_variance_are_followed() {
        for nu in [2.2, 2.5, 3.0] {
            for scheme in exact_schemes() {
                let deviation =
                    deviation(both(&StudentT::new(nu, 0.0, 0.02).unwrap(), &scheme, None));
                assert!(deviation.abs() < 4.0, "{nu} {scheme}: {deviation}");
            }
        }
    }
}
