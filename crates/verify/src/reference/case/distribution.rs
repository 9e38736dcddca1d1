//! From a canonical spec to a density and point masses.

use anyhow::{Result, bail, ensure};

use super::Spec;
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::mixture::Part;
use crate::reference::{Real, real, sum};

/// The series for the incomplete gamma and beta functions take about √shape terms for each bin.
const MAX_SHAPE: f64 = 1e5;

/// Distribution functions are good to 1e-42, absolutely. Dividing by this mass leaves 1e-22, which
/// a million bins do not bring near to the last digit of a float64.
const MIN_TRUNCATED_MASS: f64 = 1e-20;

pub(super) struct Distribution {
    /// Scaled to a mass of 1, and the mass that it really has.
    pub(super) density: Option<(Law, Real)>,
    /// Each place with its mass.
    pub(super) points: Vec<(f64, Real)>,
}

impl Distribution {
    pub(super) fn parse(canonical: &str) -> Result<Self> {
        let (mut parts, mut points) = (Vec::new(), Vec::new());
        ensure!(!canonical.starts_with("mvnormal"), "it takes no vectors; try one component");
        for term in canonical.split(" + ") {
            let (weight, spec) = term.split_once('*').unwrap_or(("1", term));
            add_term(&Spec::new(spec), real(weight.parse::<f64>()?), &mut parts, &mut points)?;
        }
        parts.retain(|part| part.mass() > 0);
        let weight = sum(parts.iter().map(Part::mass));
        // Weights that are written in decimals add up to 1 only nearly.
        let total = sum(points.iter().map(|(_, mass)| mass.clone())) + &weight;
        points.iter_mut().for_each(|(_, mass)| *mass /= &total);
        let density = (!parts.is_empty()).then(|| (Law::mixture(parts), weight / total));
        Ok(Self { density, points })
    }
}

/// A family is shifted, then truncated, and then clipped.
fn add_term(
    spec: &Spec,
    weight: Real,
    parts: &mut Vec<Part>,
    points: &mut Vec<(f64, Real)>,
) -> Result<()> {
    let range = |low: &str, high: &str| -> Result<[f64; 2]> {
        Ok([
            spec.optional(low)?.unwrap_or(f64::NEG_INFINITY),
            spec.optional(high)?.unwrap_or(f64::INFINITY),
        ])
    };
    let shift = spec.optional("shift")?.unwrap_or(0.0);
    let ([min, max], [clip_min, clip_max]) = (range("min", "max")?, range("clip_min", "clip_max")?);
    if spec.name == "point" {
        points.push(((spec.get("at")? + shift).max(clip_min).min(clip_max), weight));
        return Ok(());
    }
    let factor = if spec.name == "beta" { spec.optional("scale")? } else { None };
    let mut part = Part {
        law: Law::new(family(spec)?),
        factor: real(factor.unwrap_or(1.0)),
        shift: real(shift),
        ends: [min, max].map(real),
        weight: real(1),
    };
    let kept = part.mass();
    ensure!(
        kept >= MIN_TRUNCATED_MASS,
        "min and max keep less than {MIN_TRUNCATED_MASS:e} of the mass of {}",
        spec.name
    );
    part.weight = weight / kept;
    let clipped = [part.below(&real(clip_min)), part.mass() - part.below(&real(clip_max))];
    points.extend([clip_min, clip_max].into_iter().zip(clipped).filter(|(_, mass)| *mass > 0));
    part.ends = [min.max(clip_min), max.min(clip_max)].map(real);
    if part.ends[0] < part.ends[1] {
        parts.push(part);
    }
    Ok(())
}

fn family(spec: &Spec) -> Result<Family> {
    let get = |key| spec.get(key);
    let shape = |key| {
        let value = get(key)?;
        ensure!(
            value <= MAX_SHAPE,
            "{key} = {value:e} is above {MAX_SHAPE:e}, where it is too slow"
        );
        Ok(value)
    };
    Ok(match spec.name {
        "normal" => Normal(get("mu")?, get("sigma")?),
        "uniform" => Uniform(get("a")?, get("b")?),
        "gamma" => Gamma(shape("shape")?, get("scale")?),
        "chi2" => ChiSquared(shape("k")?),
        "laplace" => Laplace(get("mu")?, get("b")?),
        "logistic" => Logistic(get("mu")?, get("s")?),
        "weibull" => Weibull(shape("shape")?, get("scale")?),
        "lognormal" => LogNormal(get("mu")?, get("sigma")?),
        "pareto" => Pareto(get("alpha")?, get("xm")?),
        "beta" => Beta(shape("alpha")?, shape("beta")?),
        "t" => Student(shape("nu")?, get("mu")?, get("scale")?),
        "gennorm" => GeneralizedNormal(shape("shape")?, get("mu")?, get("scale")?),
        "cauchy" => Cauchy(get("mu")?, get("scale")?),
        "exponential" => Exponential(get("scale")?),
        name => bail!("it has no distribution named {name}"),
    })
}
