//! The one scale that gives the least error.
//!
//! The error E(s) has many near-equal minima. Bounds confine the search to some binades. There
//! every interval is halved for as long as E could dip inside it below the best value seen.

mod range;

use fp_distributions::Wide;
use fp_numerics::search::find_root;
use rayon::prelude::*;

use super::budget::Budget;
use super::codebook::{Codebook, surprise};
use super::table::{Interval, Moments, Table};
use crate::Error;

/// A minimum that is lower by less than this share is no better.
const TIE: f64 = 1e-11;

/// Where the density is smooth across each bin, E turns a few times in a binade at most. Probes
/// that lie this share of the scale apart see every turn.
const MAX_INTERVAL: f64 = 1.0 / 16.0;

/// An interval of this share of its scale holds only some binary64 values, and is not halved.
const MIN_INTERVAL: f64 = 16.0 * f64::EPSILON;

/// Below this share of E X², rounding the scale to binary64 changes the error's ninth digit.
const MIN_NOISE: f64 = 1e-20;

pub(super) struct Best {
    /// In the distribution's own units.
    pub(super) scale: f64,
    pub(super) entropy: f64,
    /// In the table's units.
    pub(super) noise: f64,
}

/// E at one scale.
#[derive(Clone, Copy)]
struct Probe {
    scale: f64,
    noise: f64,
    /// dE/ds. The edges move too, but a value on an edge errs alike on both sides.
    slope: f64,
    /// Σ mass·level² over the bins that are too wide for the density to be smooth across them.
    roughness: f64,
}

struct Search<'a> {
    table: &'a Table<'a>,
    codebook: &'a Codebook,
    budget: Budget,
    signal: f64,
}

pub(super) fn find(table: &Table, codebook: &Codebook) -> Result<Best, Error> {
    let Some(signal) = table.signal() else {
        return Err(Error::Input(
            "with no variance every scale has an infinite error, so none is best; use a lighter \
             tail, or a group such as @32"
                .to_owned(),
        ));
    };
    let search = Search { table, codebook, budget: Budget::default(), signal };
    let probes = search.refine(search.binades()?)?;
    let best = search.polish(&probes)?;
    let scale = Wide::new(best.scale, table.unit() - codebook.exponent).to_f64();
    if !(scale.is_normal() && best.noise.is_finite()) {
        return Err(Error::TOO_WIDE);
    }
    if best.noise < MIN_NOISE * signal {
        return Err(Error::TOO_NARROW);
    }
    let mut entropy = 0.0;
    search.for_each_bin(best.scale, |_, moments| entropy += surprise(moments.mass))?;
    Ok(Best { scale, entropy, noise: best.noise })
}

/// The index of the probe with the least error.
fn lowest(probes: &[Probe]) -> usize {
    (0..probes.len()).min_by(|&a, &b| probes[a].noise.total_cmp(&probes[b].noise)).unwrap_or(0)
}

impl Search<'_> {
    /// Gives `receive` the moments of the whole density in each bin under `scale`.
    fn for_each_bin(&self, scale: f64, receive: impl FnMut(usize, Moments)) -> Result<(), Error> {
        let everything = Interval::between(f64::NEG_INFINITY, f64::INFINITY);
        self.codebook.scaled(self.table, scale)?.for_each_bin(
            everything,
            self.codebook.bins(),
            &self.budget,
            receive,
        )
    }

    fn probe(&self, scale: f64) -> Result<Probe, Error> {
        let Codebook { levels, edges, .. } = self.codebook;
        let at_corners: Vec<usize> =
            self.table.corners().map(|at| self.codebook.bin_of(at / scale)).collect();
        let mut probe = Probe { scale, noise: 0.0, slope: 0.0, roughness: 0.0 };
        self.for_each_bin(scale, |bin, moments| {
            probe.noise += moments.second;
            probe.slope -= 2.0 * levels[bin] * moments.first;
            if at_corners.contains(&bin) {
                probe.roughness += moments.mass * levels[bin].powi(2);
            }
        })?;
        let mut panels = 0;
        for ([low, high], mass) in self.table.panel_masses() {
            let bin = self.codebook.bin_of(if low < 0.0 { low } else { high } / scale);
            if (edges[bin + 1] - edges[bin]) * scale >= 0.5 * (high - low) {
                probe.roughness += mass * levels[bin].powi(2);
            }
            panels += 1;
        }
        self.budget.spend(panels).map(|()| probe)
    }

    /// Adds probes between those given, in order, until no interval can hide a lower error.
    fn refine(&self, mut probes: Vec<Probe>) -> Result<Vec<Probe>, Error> {
        loop {
            let to_beat = probes[lowest(&probes)].noise * (1.0 - TIE);
            let open =
                probes.par_windows(2).filter(|pair| may_dip_below(&pair[0], &pair[1], to_beat));
            let middles = open.map(|pair| self.probe(pair[0].scale.midpoint(pair[1].scale)));
            let middles: Vec<Probe> = middles.collect::<Result<_, _>>()?;
            if middles.is_empty() {
                return Ok(probes);
            }
            probes.extend(middles);
            probes.sort_by(|a, b| a.scale.total_cmp(&b.scale));
        }
    }

    /// E is flat at its minimum, but the entropy is not. So the scale is the root of the slope.
    fn polish(&self, probes: &[Probe]) -> Result<Probe, Error> {
        let index = lowest(probes);
        let best = probes[index];
        let downhill = if best.slope > 0.0 { index.checked_sub(1) } else { Some(index + 1) };
        let Some(other) = downhill
            .and_then(|index| probes.get(index))
            .filter(|other| other.slope * best.slope < 0.0)
        else {
            return Ok(best);
        };
        let mut failure = Ok(());
        let slope = |scale: f64| {
            self.probe(scale).map_or_else(
                |error| {
                    failure = Err(error);
                    0.0
                },
                |probe| probe.slope,
            )
        };
        let ends = [best, *other].map(|probe| (probe.scale, probe.slope));
        let root = find_root(slope, ends, MIN_INTERVAL * best.scale, 0.0);
        let polished = failure.and_then(|()| self.probe(root))?;
        Ok(if polished.noise <= best.noise * (1.0 + TIE) { polished } else { best })
    }
}

fn may_dip_below(low: &Probe, high: &Probe, to_beat: f64) -> bool {
    let width = high.scale - low.scale;
    if width > MAX_INTERVAL * low.scale {
        return true;
    }
    // The smooth part falls no faster than it does at the ends.
    let from_low = low.noise + width * low.slope.min(0.0);
    let from_high = high.noise - width * high.slope.max(0.0);
    // Each value's error is the least of some parabolas in s, so the rough part bends upward by at
    // most twice the roughness, and dips by roughness·width²/4. That is doubled, as the roughness
    // inside may exceed that at the ends.
    let dip = 0.5 * low.roughness.max(high.roughness) * width * width;
    width > MIN_INTERVAL * low.scale && from_low.min(from_high) - dip < to_beat
}
