//! The entropy of any one case, from the canonical specs of its distribution and its format.
//!
//! An error here says why the reference cannot do the case.

mod bins;
mod distribution;

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};
use bins::Bins;
use distribution::Distribution;

use super::entropy::{NEGLIGIBLE, clipping, enumeration, expansion, runs_with_mass, surprise};
use super::law::Law;
use super::levels::Run;
use super::{Real, bits, real};

/// Up to this many bins with mass are listed, which covers every format of 16 bits.
const MAX_LISTED_BINS: u64 = 1 << 17;

/// So many bins are listed on each side of a corner. The expansion errs by the fourth power of a
/// bin's width over the length on which the density changes, and 4096⁻⁴ is 4e-15.
const NEAR: u64 = 4096;

/// An evaluation takes up to about 100 µs, so this many take some minutes.
const MAX_EVALUATIONS: u64 = 1 << 22;

/// An entropy in MPFR.
pub(crate) struct Reference {
    pub(crate) bits: Real,
    /// An estimate, on the high side, of the terms that an expansion leaves out, in bits.
    pub(crate) truncation_error: f64,
}

/// `listed` gives the levels of a format that is defined by nothing but a list of them.
pub(crate) fn entropy(
    distribution: &str,
    format: &str,
    listed: impl FnOnce() -> Vec<f64>,
) -> Result<Reference> {
    let Distribution { density, points } = Distribution::parse(distribution)?;
    let bins = Bins::parse(format, listed)?;
    let (mut nats, mut truncation_error) = (real(0), 0.0);
    if bins.count() == 1 {
        return Ok(Reference { bits: nats, truncation_error });
    }
    if let Some((law, weight)) = &density {
        let (alone, error) = entropy_of_density(law, &bins.runs)?;
        nats += alone * weight + surprise(weight.clone());
        truncation_error = bits(error).to_f64();
    }
    let mut point_masses = BTreeMap::new();
    for (at, mass) in points {
        *point_masses.entry(bins.index_of(at)).or_insert_with(|| real(0)) += mass;
    }
    for (index, point_mass) in point_masses {
        let [low, high] = bins.edges_with_tails(index);
        let shared = density
            .as_ref()
            .map_or_else(|| real(0), |(law, weight)| (law.below(&high) - law.below(&low)) * weight);
        nats += surprise(point_mass + &shared) - surprise(shared);
    }
    ensure!(nats.is_finite(), "its parameters are past the range of MPFR's exponents");
    Ok(Reference { bits: bits(nats), truncation_error })
}

/// In nats, with the error of truncation.
fn entropy_of_density(law: &Law, runs: &[Run]) -> Result<(Real, Real)> {
    let with_mass = runs_with_mass(law, runs, NEGLIGIBLE);
    let count: u64 = with_mass.iter().map(|run| run.count).sum();
    let in_short_runs: u64 = with_mass.iter().map(|run| run.count).filter(|&n| n <= NEAR).sum();
    let listed = match count {
        ..=MAX_LISTED_BINS => count,
        _ => in_short_runs + 2 * NEAR * law.corners.len() as u64,
    };
    ensure!(
        listed * law.parts.len() as u64 <= MAX_EVALUATIONS,
        "it would have to list {listed} bins for each part of the distribution; try fewer parts"
    );
    if count <= MAX_LISTED_BINS {
        return Ok((enumeration(law, runs) + clipping(law, runs), real(0)));
    }
    let found = expansion(law, runs, NEAR)?;
    Ok((found.nats + clipping(law, runs), found.truncation_error))
}

/// A canonical `name:key=value,...`.
struct Spec<'a> {
    name: &'a str,
    items: &'a str,
}

impl<'a> Spec<'a> {
    fn new(text: &'a str) -> Self {
        let (name, items) = text.split_once(':').unwrap_or((text, ""));
        Self { name, items }
    }

    fn pairs(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.items.split(',').filter_map(|item| item.split_once('='))
    }

    fn optional(&self, key: &str) -> Result<Option<f64>> {
        let text = self.pairs().find(|pair| pair.0 == key);
        Ok(text.map(|pair| pair.1.parse()).transpose()?)
    }

    fn get(&self, key: &str) -> Result<f64> {
        self.optional(key)?.with_context(|| format!("it needs the {key} of {}", self.name))
    }
}
