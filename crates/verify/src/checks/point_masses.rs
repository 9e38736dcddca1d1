//! The entropy and the squared error where there is mass at a point.

use anyhow::Result;
use fpentropy::{Comparison, DistributionSpec, parse_format, parse_scheme};

use super::distortion::{E4M3, FAMILIES, FP4, INT4};
use crate::budget::{Budget, EXACT, SQUARED_ERROR};
use crate::check::{Check, Job};
use crate::reference::law::Family::{self, Laplace, Normal};
use crate::reference::law::Law;
use crate::reference::levels::{BFLOAT16, FLOAT32, FLOAT64, Levels, SMALL};
use crate::reference::moments::Rounded;
use crate::reference::{Real, case, real};

/// Both zeros, ties that go up and down in FP4 and int4, a tie between −0 and the next value of FP4,
/// a place that is no tie, and one past the range of the small formats.
const PLACES: [f64; 8] = [0.0, -0.0, 1.75, 2.5, -1.5, -0.25, 0.3, 1e9];

/// Where a distribution is clipped. 2.5 is a tie in FP4 and int4.
const CLIP: [f64; 2] = [0.35, 2.5];

/// With two zeros and with one, and with each way of breaking a tie.
const NARROW: [Levels; 5] = [FP4, E4M3, SMALL[2], Levels::Ideal(2, 2), INT4];

pub(super) fn jobs() -> Vec<Job> {
    let mut jobs = Vec::new();
    for levels in NARROW {
        jobs.extend(PLACES.map(|at| beside_a_point(Normal(0.3, 1.0), at, levels)));
        jobs.extend(FAMILIES.map(|family| clipped(family, levels)));
    }
    let wide_cases = [
        "normal:clip_min=0",
        "0.9*point:at=0+0.1*laplace:b=0.02",
        // 1 + 2⁻⁸ is a tie in bfloat16, and 1 + 2⁻²⁴ in float32.
        "0.25*point:at=1.00390625+0.25*point:at=1.000000059604644775390625+0.5*normal",
    ];
    for levels in [BFLOAT16, FLOAT32, FLOAT64] {
        jobs.extend(wide_cases.map(|text| {
            Job::new(format!("points {text} in {levels}"), move || {
                Ok(vec![entropy(&text.parse()?, levels)?])
            })
        }));
    }
    jobs.push(clipped(Laplace(0.3, 2.0), BFLOAT16));
    jobs
}

/// A quarter of the mass at `at`, and the rest in `family`.
fn beside_a_point(family: Family, at: f64, levels: Levels) -> Job {
    let text = format!("0.25*point:at={at:?}+0.75*{family}");
    Job::new(format!("points {text} in {levels}"), move || {
        let (spec, values) = (text.parse()?, levels.values());
        let of_density = Rounded::all(&Law::new(family), &values, &real(1))?.error;
        let error = (of_density * 3u32 + squared_distance(at, &values)) / 4u32;
        Ok(vec![entropy(&spec, levels)?, squared_error(&spec, levels, &error)?])
    })
}

fn clipped(family: Family, levels: Levels) -> Job {
    let [low, high] = CLIP;
    let text = format!("{family},clip_min={low},clip_max={high}");
    Job::new(format!("points {text} in {levels}"), move || {
        let (spec, law, values) = (text.parse()?, Law::new(family), levels.values());
        let within = Rounded::within(&law, &values, &real(1), &CLIP.map(real))?.error;
        let below = law.below(&real(low)) * squared_distance(low, &values);
        let above = (1u32 - law.below(&real(high))) * squared_distance(high, &values);
        Ok(vec![entropy(&spec, levels)?, squared_error(&spec, levels, &(within + below + above))?])
    })
}

/// From `x` to the nearest of `values`.
fn squared_distance(x: f64, values: &[Real]) -> Real {
    let distances = values.iter().map(|value| real(value - x).square());
    distances.fold(real(f64::INFINITY), |least, distance| least.min(&distance))
}

fn entropy(spec: &DistributionSpec, levels: Levels) -> Result<Check> {
    let quantizer = parse_format(&levels.to_string())?;
    let ours = spec.entropy(&quantizer, &())?;
    let reference = case::entropy(&spec.to_string(), &quantizer.to_string(), Vec::new)?;
    let limit = ours.error_estimate.map_or(0.0, |estimate| estimate.min(EXACT.limit));
    Ok(Check::ours("entropy", ours.exact, &reference.bits, Budget { limit, ..EXACT }))
}

fn squared_error(spec: &DistributionSpec, levels: Levels, reference: &Real) -> Result<Check> {
    let comparison = Comparison::new(vec![parse_scheme(&levels.to_string())?])?;
    let ours = comparison.of_distribution(spec, &())?.remove(0);
    Ok(Check::ours("mse", ours.mse, reference, SQUARED_ERROR))
}
