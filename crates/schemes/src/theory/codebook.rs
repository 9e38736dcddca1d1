//! The levels of an element and the edges between them.

use std::ops::Range;

use fp_distributions::Wide;
use multiversion::multiversion;

use super::budget::Budget;
use super::table::{Cursor, FLOOR_EXPONENT, Interval, Moments, Table};
use crate::{Error, Scheme};

/// Each level has a mass of its own under each scale, so they are visited one by one.
const MAX_LEVELS: u64 = 1 << 16;

/// Levels and edges, in units of 2^⌊log T⌋, where T is the level that a group's absmax is scaled to.
#[derive(Clone)]
pub(super) struct Codebook {
    /// In increasing order. −0 and +0 may be two.
    pub(super) levels: Vec<f64>,
    /// Level i has the bin from edge i to edge i + 1. The outermost are infinite.
    pub(super) edges: Vec<f64>,
    /// ⌊log T⌋.
    pub(super) exponent: i64,
    /// The least magnitude of a level.
    pub(super) gap_at_zero: f64,
    /// The least magnitude of an edge other than zero, and at most T.
    pub(super) min_edge: f64,
    /// Whether these are a float format's levels.
    pub(super) is_float: bool,
    /// Whether twice a level is again a level, as far as they reach.
    pub(super) is_closed_under_doubling: bool,
}

impl Codebook {
    /// Refuses a scheme whose levels are too many to visit.
    pub(super) fn check_size(scheme: &Scheme) -> Result<(), Error> {
        let element = scheme.element();
        if element.level_count() > MAX_LEVELS {
            return Err(Error::Input(format!(
                "elements of {} bits are past the limit for the exact figures of a scaled scheme; \
                 use at most 16 bits, or no scale",
                element.bits()
            )));
        }
        Ok(())
    }

    pub(super) fn new(scheme: &Scheme) -> Result<Self, Error> {
        Self::check_size(scheme)?;
        let element = scheme.element();
        let exponent = Wide::from(scheme.top_level()).exponent();
        let in_units = |level: f64| Wide::new(level, -exponent).to_f64();
        let own: Vec<f64> = (0..).map_while(|index| element.level(index)).collect();
        let levels: Vec<f64> = own.iter().copied().map(in_units).collect();
        if levels[0].is_infinite() {
            return Err(Error::TOO_WIDE);
        }
        let midpoints = |levels: &[f64]| {
            levels.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect::<Vec<_>>()
        };
        let least = |values: &mut dyn Iterator<Item = f64>| {
            values.map(f64::abs).fold(f64::INFINITY, f64::min)
        };
        let top = in_units(scheme.top_level());
        // An edge that underflows in these units is not one at zero.
        let min_edge =
            in_units(least(&mut midpoints(&own).into_iter().filter(|&edge| edge != 0.0)));
        Ok(Self {
            edges: [vec![f64::NEG_INFINITY], midpoints(&levels), vec![f64::INFINITY]].concat(),
            exponent,
            gap_at_zero: least(&mut levels.iter().copied()),
            min_edge: min_edge.min(top),
            is_float: element.format().is_some(),
            is_closed_under_doubling: element.format().is_some() || element.is_integer(),
            levels,
        })
    }

    /// Bins that are parted by `inner_edges`, wherever their `levels` lie. Both are in units of
    /// 2^`exponent`.
    pub(super) fn with_edges(levels: Vec<f64>, inner_edges: &[f64], exponent: i64) -> Self {
        let nonzero_edges = inner_edges.iter().filter(|&&edge| edge != 0.0);
        Self {
            edges: [&[f64::NEG_INFINITY], inner_edges, &[f64::INFINITY]].concat(),
            exponent,
            gap_at_zero: levels.iter().map(|level| level.abs()).fold(f64::INFINITY, f64::min),
            min_edge: nonzero_edges.map(|edge| edge.abs()).fold(1.0, f64::min),
            is_float: false,
            is_closed_under_doubling: false,
            levels,
        }
    }

    pub(super) fn bins(&self) -> Range<usize> {
        0..self.levels.len()
    }

    /// The bin that holds `x`.
    pub(super) fn bin_of(&self, x: f64) -> usize {
        self.edges[1..self.levels.len()].partition_point(|&edge| edge <= x)
    }

    /// The bin that holds all of `interval` under `scale`. No edge may lie inside the interval.
    pub(super) fn bin_holding(&self, interval: Interval, scale: f64) -> usize {
        let inner_edges = &self.edges[1..self.levels.len()];
        inner_edges.partition_point(|edge| edge * scale - interval.origin <= interval.offsets[0])
    }

    /// The levels with their signs changed, again in increasing order.
    pub(super) fn mirrored(&self) -> Self {
        let mirror = |places: &[f64]| places.iter().rev().map(|place| -place).collect();
        Self { levels: mirror(&self.levels), edges: mirror(&self.edges), ..self.clone() }
    }

    /// These levels under `scale`, on `table`.
    pub(super) fn scaled<'a>(
        &'a self,
        table: &'a Table<'a>,
        scale: f64,
    ) -> Result<ScaledCodebook<'a>, Error> {
        let reaches_floor = || Wide::from(self.min_edge * scale) < Wide::new(1.0, FLOOR_EXPONENT);
        if !scale.is_normal() || (table.has_mass_at_floor() && reaches_floor()) {
            return Err(Error::TOO_WIDE);
        }
        Ok(ScaledCodebook { codebook: self, table, scale })
    }
}

/// A codebook under one scale.
pub(super) struct ScaledCodebook<'a> {
    codebook: &'a Codebook,
    table: &'a Table<'a>,
    scale: f64,
}

impl ScaledCodebook<'_> {
    /// Integrates the density over the part of `interval` that lies in each of `bins`. `receive` gets
    /// the index of each bin that the interval meets, and the moments there about the bin's level.
    #[inline]
    pub(super) fn for_each_bin(
        &self,
        interval: Interval,
        bins: Range<usize>,
        budget: &Budget,
        receive: impl FnMut(usize, Moments),
    ) -> Result<(), Error> {
        for_each_bin_dispatched(self, interval, bins, budget, receive)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn for_each_bin_dispatched<F: FnMut(usize, Moments)>(
    scaled: &ScaledCodebook,
    interval: Interval,
    bins: Range<usize>,
    budget: &Budget,
    mut receive: F,
) -> Result<(), Error> {
    let Codebook { levels, edges, .. } = scaled.codebook;
    let offset = |x: f64| x * scaled.scale - interval.origin;
    let mut cursor = Cursor::new(scaled.table, interval);
    let [low, high] = cursor.offsets();
    let passed = edges[bins.start + 1..=bins.end].partition_point(|&edge| offset(edge) <= low);
    cursor.skip_to(offset(edges[bins.start + passed]));
    for bin in bins.start + passed..bins.end {
        let ends = [offset(edges[bin]), offset(edges[bin + 1])];
        if ends[0] >= high {
            break;
        }
        receive(bin, cursor.take(ends, offset(levels[bin]))?);
    }
    budget.spend(cursor.work())
}

/// −p log₂ p.
pub(super) fn surprise(mass: f64) -> f64 {
    if mass > 0.0 && mass < 1.0 { -mass * mass.log2() } else { 0.0 }
}
