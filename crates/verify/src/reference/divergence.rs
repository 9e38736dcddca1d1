//! D and the bounds of Table II, summed over every bin. All in bits.

use anyhow::Result;
use rug::float::Special;

use super::entropy::{NEGLIGIBLE, mass, region, runs_with_mass};
use super::law::Law;
use super::levels::Levels;
use super::terms::Terms;
use super::{Real, bits, narrow, real, sum, superlevel};

pub(crate) struct Divergence {
    pub(crate) kl: Real,
    pub(crate) lower: Real,
    pub(crate) upper: Real,
    pub(crate) one_peak: Real,
    pub(crate) feasibility: Real,
}

/// The edges of the bins, less the runs that have no mass to speak of.
fn bins(law: &Law, levels: Levels) -> impl Iterator<Item = [Real; 2]> {
    let runs = runs_with_mass(law, &levels.runs(), NEGLIGIBLE).into_iter();
    runs.flat_map(|run| (0..run.count).map(move |index| [run.edge(index), run.edge(index + 1)]))
}

/// `None` for a bin with no mass to speak of.
fn searched(law: &Law, edges: [&Real; 2]) -> Result<Option<Terms>> {
    let mass = mass(law, edges[0], edges[1]);
    if mass <= NEGLIGIBLE {
        return Ok(None);
    }
    superlevel::terms(law, edges, &mass).map(Some)
}

fn total(law: &Law, levels: Levels, bins: &[Terms]) -> Divergence {
    let weighted = |term: fn(&Terms) -> Real| bits(sum(bins.iter().map(|b| term(b) * &b.mass)));
    // Λ is infinite at a pole, however little mass its bin has.
    let [low, high] = region(&levels.runs());
    let has_pole = law.poles().into_iter().any(|pole| low <= pole && pole <= high);
    let unless_pole = |term| if has_pole { real(Special::Infinity) } else { weighted(term) };
    Divergence {
        kl: weighted(|bin| bin.kl.clone()),
        lower: weighted(|bin| bin.lower.clone()),
        upper: weighted(|bin| bin.upper.clone()),
        one_peak: unless_pole(Terms::one_peak),
        feasibility: unless_pole(Terms::feasibility),
    }
}

/// By searches in MPFR, which take thousands of densities in each bin.
pub(crate) fn by_search(law: &Law, levels: Levels) -> Result<Divergence> {
    let mut terms = Vec::new();
    for edges in bins(law, levels) {
        terms.extend(searched(law, edges.each_ref())?);
    }
    Ok(total(law, levels, &terms))
}

/// From a polynomial in each bin that allows one, and by searches in the few others.
pub(crate) fn by_interpolation(law: &Law, levels: Levels) -> Result<Divergence> {
    let mut terms = Vec::new();
    for edges in bins(law, levels) {
        match narrow::terms(law, edges.each_ref()) {
            Some(fitted) => terms.push(fitted),
            None => terms.extend(searched(law, edges.each_ref())?),
        }
    }
    Ok(total(law, levels, &terms))
}

/// Kostina's bound, Σ pᵢ·Δ·max |(ln f)′|, for a log-concave density.
pub(crate) fn kostina(law: &Law, levels: Levels) -> Real {
    let mut total = real(0);
    for [low, high] in bins(law, levels) {
        let mass = mass(law, &low, &high);
        if mass > NEGLIGIBLE {
            total += superlevel::steepest(law, [&low, &high]) * (high - low) * mass;
        }
    }
    bits(total)
}
