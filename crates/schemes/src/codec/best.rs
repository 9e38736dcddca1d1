//! The one scale that gives a tensor the least error.
//!
//! The error E(s) of each value is the least of some parabolas, so E(s) − s²·Σ level² is concave.
//! That bounds how far E can dip between two probes, and the interval with the lowest bound is
//! halved until none can hide a better scale.

mod sorted;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub use self::sorted::SortedValues;
use crate::Scheme;

/// An error that is lower by less than this share, 0.0004 dB, is not worth the search.
const TIE: f64 = 1e-4;

/// The search ends once it has visited this many bins, which takes some tens of milliseconds.
/// Elements of up to 8 bits seldom need as many.
const MAX_BINS: usize = 1 << 20;

/// Elements with many levels pass [`MAX_BINS`] at once, and still get this many probes. That is
/// enough, as their error is nearly smooth in the scale.
const MIN_PROBES: usize = 64;

/// Each step of least squares at the end can only lower the error, and a few reach a fixed point.
const POLISHING_STEPS: usize = 8;

/// The absmax is never scaled to a level that is smaller than this share of the top one.
const MIN_LEVEL: f64 = 1.0 / (1u64 << 60) as f64;

/// The error at one scale, with what bounds it at the scales nearby.
#[derive(Clone, Copy)]
struct Probe {
    scale: f64,
    /// The sum of the squared errors.
    noise: f64,
    /// The part of the noise from values past the outermost levels and zero.
    clipping: f64,
    /// Σ level² over the values.
    curvature: f64,
    /// Σ level·value.
    product: f64,
    /// How many bins hold values, which is what the probe has cost.
    bins: usize,
}

/// Levels are in units of T, and values in the unit of the sorted values.
struct Search<'a> {
    sorted: &'a SortedValues,
    levels: Vec<f64>,
}

/// The scale under which `scheme` gives the `sorted` values the least squared error.
pub(super) fn scale(scheme: &Scheme, sorted: &SortedValues) -> f64 {
    if sorted.absmax() == 0.0 {
        return 1.0;
    }
    let (element, top) = (scheme.element(), scheme.top_level());
    let levels: Vec<f64> =
        (0..).map_while(|index| element.level(index)).map(|level| level / top).collect();
    // Where twice a level is a level, a scale that clips nothing gains nothing by doubling.
    let least_useful = if element.format().is_some() || element.is_integer() {
        0.5
    } else {
        let sizes = levels.iter().map(|level| level.abs());
        sizes.filter(|&size| size >= MIN_LEVEL).fold(1.0, f64::min)
    };
    let search = Search { sorted, levels };
    let best = search.polish(search.refine(search.binades(sorted.absmax() / least_useful)));
    (best.scale / top / sorted.unit()).clamp(0.0f64.next_up(), f64::MAX)
}

impl Search<'_> {
    /// Walks the values and the bins together, from the lowest.
    fn probe(&self, scale: f64) -> Probe {
        let (levels, values) = (&self.levels, self.sorted.values());
        let edge_above = |index: usize| scale * levels[index].midpoint(levels[index + 1]);
        let mut probe =
            Probe { scale, noise: 0.0, clipping: 0.0, curvature: 0.0, product: 0.0, bins: 0 };
        let (mut start, mut index, last) = (0, 0, levels.len() - 1);
        while start < values.len() {
            let rest = (last - index) as u64;
            index += fp_numerics::search::first_index(rest, |k| {
                edge_above(index + k as usize) > values[start]
            }) as usize;
            let edge = if index == last { f64::INFINITY } else { edge_above(index) };
            let end = start + values[start..].partition_point(|&x| x < edge).max(1);
            let sums = self.sorted.sums(start..end);
            probe.noise += sums.squared_distance(scale * levels[index]);
            probe.curvature += sums.count * levels[index] * levels[index];
            probe.product += sums.first * levels[index];
            probe.bins += 1;
            start = end;
        }
        let [low, high] = [levels[0].min(0.0), levels[last].max(0.0)].map(|level| scale * level);
        let below = self.sorted.sums(0..values.partition_point(|&x| x < low));
        let above = self.sorted.sums(values.partition_point(|&x| x <= high)..values.len());
        Probe { clipping: below.squared_distance(low) + above.squared_distance(high), ..probe }
    }

    /// Probes from `highest` down by halves, until the clipping alone is worse than one of them.
    fn binades(&self, highest: f64) -> Vec<Probe> {
        let mut probes = vec![self.probe(highest)];
        let mut least = probes[0].noise;
        while let Some(&last) = probes.last()
            && (probes.len() < 3 || last.clipping < least * (1.0 - TIE))
            && last.scale.is_normal()
        {
            let lower = self.probe(0.5 * last.scale);
            least = least.min(lower.noise);
            probes.push(lower);
        }
        probes
    }

    /// The best of `probes`, which fall in scale, and of those that are worth making between them.
    fn refine(&self, mut probes: Vec<Probe>) -> Probe {
        let lower = |a: Probe, b: Probe| if b.noise < a.noise { b } else { a };
        let mut best = probes.iter().copied().fold(probes[0], lower);
        // Numbers that are not negative are in the order of their bits.
        let interval = |probes: &[Probe], low: usize, high: usize| {
            Reverse((least_between(&probes[low], &probes[high]).to_bits(), low, high))
        };
        let mut open: BinaryHeap<_> =
            (1..probes.len()).map(|low| interval(&probes, low, low - 1)).collect();
        let mut bins = 0;
        while let Some(Reverse((bound, low, high))) = open.pop()
            && f64::from_bits(bound) < best.noise * (1.0 - TIE)
            && (bins < MAX_BINS || probes.len() < MIN_PROBES)
        {
            let middle = self.probe(probes[low].scale.midpoint(probes[high].scale));
            (best, bins) = (lower(best, middle), bins + middle.bins);
            probes.push(middle);
            let index = probes.len() - 1;
            if probes[low].scale < middle.scale && middle.scale < probes[high].scale {
                open.extend([interval(&probes, low, index), interval(&probes, index, high)]);
            }
        }
        best
    }

    /// While each value keeps its level, the best scale is Σ level·value / Σ level².
    fn polish(&self, mut best: Probe) -> Probe {
        for _ in 0..POLISHING_STEPS {
            let scale = best.product / best.curvature;
            if !(scale.is_normal() && scale > 0.0) || scale == best.scale {
                break;
            }
            best = self.probe(scale);
        }
        best
    }
}

/// A bound on the error between two probes: their chord, less the parabola of the most curvature.
fn least_between(low: &Probe, high: &Probe) -> f64 {
    let sag = low.curvature.max(high.curvature) * (high.scale - low.scale).powi(2);
    let rise = high.noise - low.noise;
    let share = if sag > 0.0 { (0.5 - 0.5 * rise / sag).clamp(0.0, 1.0) } else { 0.0 };
    let bound = low.noise + share * rise - sag * share * (1.0 - share);
    // Clipping only grows as the scale falls.
    bound.min(high.noise).max(high.clipping).max(0.0)
}
