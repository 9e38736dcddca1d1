//! The inverse of a distribution function, with both tails to full relative precision.
//!
//! The line is cut into cells so fine that the density is as good as constant in each. Draws by
//! inversion move smoothly with the distribution's parameters, and so do the figures sampled from them.
//! A point mass is a cell of no width. Equal values are thus ranked by where in that cell they fall,
//! and the law of a group's absmax holds for those ranks.

use super::population::Population;
use crate::Error;
use crate::theory::budget::Budget;
use crate::theory::table::{Interval, Table};

/// The masses of a cell's halves differ by less than this share of their sum. To take the density as
/// constant there shifts a mean over draws by about the square of this, far below a standard error.
const MAX_IMBALANCE: f64 = 1.0 / 256.0;

/// A cell with less than this share of the nearer tail's mass is not cut further, even where the
/// density falls to zero in it.
const NEGLIGIBLE_SHARE: f64 = 1e-5;

/// Nor is one whose mass is below this share of its panel's, as at the very end of a support. The
/// extreme of 2⁴⁸ draws lies there once in 300,000.
const NEGLIGIBLE_PANEL_SHARE: f64 = 1e-20;

/// The chances from 0 to 1 are divided into this many buckets, each of which knows its first cell.
const BUCKETS: usize = 1 << 12;

/// A place, in the population's units, with the mass on each side of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub(super) at: f64,
    pub(super) below: f64,
    pub(super) above: f64,
}

impl Cut {
    /// The place that lies `share` of the way to `next`.
    fn toward(self, next: Self, share: f64) -> Self {
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        let blend = |a: f64, b: f64| a + share * (b - a);
        Self {
            at: blend(self.at, next.at),
            below: blend(self.below, next.below),
            above: blend(self.above, next.above),
        }
    }
}

pub(in crate::theory) struct Quantiles {
    /// The ends of the cells, in order.
    cuts: Vec<Cut>,
    /// For each bucket, how many cuts have less mass below them than its start.
    bucket_starts: Vec<usize>,
    /// For each magnitude a at which a cell ends, in order, the cuts at −a and at a. Where a point
    /// has that magnitude there are two pairs: one with the point beyond it, and one with it within.
    folded: Vec<[Cut; 2]>,
}

impl Quantiles {
    pub(in crate::theory) fn new(population: &Population) -> Result<Self, Error> {
        let cells = cells_with_points(population)?;
        let start = cells.first().ok_or(Error::TOO_WIDE)?.0[0];
        let mut cuts = vec![Cut { at: start, below: 0.0, above: 0.0 }];
        // The mass between each cut and the next.
        let mut masses = Vec::new();
        for &([low, high], mass) in &cells {
            let last = cuts[cuts.len() - 1];
            // A gap in the support is a cell with no mass.
            if low > last.at {
                cuts.push(Cut { at: low, ..last });
                masses.push(0.0);
            }
            cuts.push(Cut { at: high, below: last.below + mass, above: 0.0 });
            masses.push(mass);
        }
        // The upper tail is summed from its own end, so that it keeps its digits.
        let mut above = 0.0;
        for (cut, mass) in cuts.iter_mut().zip(masses).rev() {
            above += mass;
            cut.above = above;
        }

        let start_of =
            |bucket| cuts.partition_point(|cut| cut.below < bucket as f64 / BUCKETS as f64);
        let bucket_starts = (0..BUCKETS).map(start_of).chain([cuts.len()]).collect();
        let mut quantiles = Self { cuts, bucket_starts, folded: Vec::new() };
        let mut magnitudes: Vec<f64> =
            quantiles.cuts.iter().map(|cut| cut.at.abs()).chain([0.0]).collect();
        magnitudes.sort_by(f64::total_cmp);
        magnitudes.dedup();
        for a in magnitudes {
            let [negative, positive] = [-a, a].map(|at| quantiles.cuts_around(at));
            if population.points.iter().any(|(at, _)| at.abs() == a) {
                // A point at zero must be beyond one of the two cuts only.
                quantiles.folded.push([negative[usize::from(a > 0.0)], positive[0]]);
            }
            quantiles.folded.push([negative[0], positive[1]]);
        }
        Ok(quantiles)
    }

    /// The two ends of the cell that ends at the cut `end`, or of the nearest cell.
    fn cell(&self, end: usize) -> (Cut, Cut) {
        let end = end.clamp(1, self.cuts.len() - 1);
        (self.cuts[end - 1], self.cuts[end])
    }

    /// The cuts just below and just above `at`. They differ only where a point is.
    fn cuts_around(&self, at: f64) -> [Cut; 2] {
        let last = self.cut_at(at);
        let first = self.cuts.get(self.cuts.partition_point(|cut| cut.at < at));
        [first.copied().filter(|first| first.at == at).unwrap_or(last), last]
    }

    /// Above the point at `at`, if there is one.
    fn cut_at(&self, at: f64) -> Cut {
        let (low, high) = self.cell(self.cuts.partition_point(|cut| cut.at <= at));
        // Measuring from the upper end gives that end its own masses exactly.
        let cut =
            if at >= high.at { high } else { low.toward(high, (at - low.at) / (high.at - low.at)) };
        Cut { at, ..cut }
    }

    /// The place with the mass `below` it.
    pub(super) fn with_mass_below(&self, below: f64) -> Cut {
        let bucket = ((below * BUCKETS as f64) as usize).min(BUCKETS - 1);
        let [first, last] = [bucket, bucket + 1].map(|bucket| self.bucket_starts[bucket]);
        let (low, high) =
            self.cell(first + self.cuts[first..last].partition_point(|cut| cut.below <= below));
        low.toward(high, (below - low.below) / (high.below - low.below))
    }

    /// The place with the mass `above` it.
    pub(super) fn with_mass_above(&self, above: f64) -> Cut {
        let (low, high) = self.cell(self.cuts.partition_point(|cut| cut.above > above));
        high.toward(low, (above - high.above) / (low.above - high.above))
    }

    /// The magnitude a that is exceeded with the chance `beyond`, as the cuts at −a and at a. With
    /// them comes the chance that a value of that magnitude is positive.
    pub(super) fn with_mass_beyond(&self, beyond: f64) -> ([Cut; 2], f64) {
        let mass_beyond = |[negative, positive]: &[Cut; 2]| negative.below + positive.above;
        let end = self.folded.partition_point(|ends| mass_beyond(ends) > beyond);
        let end = end.clamp(1, self.folded.len() - 1);
        let (inner, outer) = (self.folded[end - 1], self.folded[end]);
        let mass = mass_beyond(&inner) - mass_beyond(&outer);
        let share = (beyond - mass_beyond(&outer)) / mass;
        let ends = [0, 1].map(|side| outer[side].toward(inner[side], share));
        (ends, (inner[1].above - outer[1].above) / mass)
    }
}

/// The cells of the density and of the points, in order. A point splits the cell that holds it.
fn cells_with_points(population: &Population) -> Result<Vec<([f64; 2], f64)>, Error> {
    let mut points = population.points.iter().map(|&(at, mass)| ([at; 2], mass)).peekable();
    let mut all = Vec::new();
    if let Some((table, weight)) = population.density {
        let stretch = population.stretch(table);
        for (ends, mass) in cells(table)? {
            let ([mut low, high], mut mass) = (ends.map(|end| end * stretch), mass * weight);
            while let Some(point @ ([at, _], _)) = points.next_if(|([at, _], _)| *at < high) {
                if at > low {
                    let lower = mass * ((at - low) / (high - low));
                    all.push(([low, at], lower));
                    (low, mass) = (at, mass - lower);
                }
                all.push(point);
            }
            all.push(([low, high], mass));
        }
    }
    all.extend(points);
    Ok(all)
}

/// The ends and the mass of each cell that has any, in order. What lies beyond the table's reach is
/// left out.
fn cells(table: &Table) -> Result<Vec<([f64; 2], f64)>, Error> {
    let budget = Budget::default();
    let mass = |low: f64, high: f64| {
        Ok::<_, Error>(table.moments(Interval::between(low, high), &budget)?.mass)
    };
    let panels: Vec<_> =
        table.panel_masses().filter(|([low, high], _)| (high - low).is_finite()).collect();
    let mut cells = Vec::new();
    for (index, &(ends, whole)) in panels.iter().enumerate() {
        let total = |panels: &[([f64; 2], f64)]| panels.iter().map(|panel| panel.1).sum::<f64>();
        let is_polynomial = table.density(ends[0], 0.0).is_some();
        // Each cell that is yet to be judged, with the masses below it, in it and above it.
        let mut pending =
            vec![(ends, [total(&panels[..index]), whole, total(&panels[index + 1..])])];
        while let Some(([low, high], [below, own, above])) = pending.pop() {
            let middle = low.midpoint(high);
            let is_negligible =
                own < (NEGLIGIBLE_SHARE * below.min(above)).max(NEGLIGIBLE_PANEL_SHARE * whole);
            if is_polynomial && !is_negligible && low < middle && middle < high {
                let [lower, upper] =
                    [mass(low, middle)?, mass(middle, high)?].map(|mass| mass.max(0.0));
                // The halves of a cell around a peak may balance, so a large one is cut in any case.
                if (lower - upper).abs() > MAX_IMBALANCE * own || own > MAX_IMBALANCE * whole {
                    pending.push(([middle, high], [below + lower, upper, above]));
                    pending.push(([low, middle], [below, lower, above + upper]));
                    continue;
                }
            }
            cells.push(([low, high], own));
        }
    }
    Ok(cells)
}
