//! The mass and the squared error of some bins, summed over all the cells of the scale.
//!
//! A float32 scale has 2²³ cells in a binade, too many to visit. But what a cell adds is a smooth
//! function of its index, except at a few known cuts. So each run of cells is cut there, and a Gauss
//! rule for sums adds up each piece from some tens of cells. Where two rules disagree, the piece is
//! halved.

use std::ops::{AddAssign, Range};

use fp_numerics::gauss::sum_rule_over;

use super::absmax::{AbsmaxLaw, Chances};
use super::budget::Budget;
use super::cells::CellRun;
use super::codebook::{Codebook, surprise};
use super::signed::SignedLevels;
use super::table::{Interval, Moments, Table};
use crate::Error;

/// The orders of the Gauss rules, which are tried in turn until two in a row agree.
const ORDERS: [usize; 4] = [4, 7, 11, 16];

/// Up to this many cells, two rules cost more than visiting each cell.
const MAX_ENUMERATED: u64 = 16;

/// CellRun with less than this share of the mass and of the error are left out: it is below rounding.
const NEGLIGIBLE_SHARE: f64 = 1e-16;

/// Two rules may always differ by this share of the total, which is some tens of roundings. The
/// higher rule is the one kept, and is far closer to the truth than that.
const ROUNDING_FLOOR: f64 = 1e-14;

/// A bound on −log₂ of the chance of any cell that counts. It turns an error in a chance into one
/// in the entropy of the scales.
const MAX_SURPRISE_BITS: f64 = 64.0;

/// Rules for 2ᵏ − 1 cells are cached. Building those for another count costs this many integrals.
const RULE_WORK: u64 = 256;

/// What some cells add to the figures of a scheme.
pub(super) struct CellSums {
    /// For each bin, the chance that an element lies in it and its group's absmax in these cells.
    pub(super) masses: Vec<f64>,
    /// Their part of the mean squared error.
    pub(super) noise: f64,
    /// Their part of the entropy of a group's scale.
    pub(super) scale_entropy: f64,
    /// Their part of each bin's centroid. Empty unless that is asked for.
    pub(super) centroids: Vec<Centroid>,
}

/// The sums that give a bin's mean. The level c has the least error at c + `pull` / `weight`.
#[derive(Clone, Copy, Default)]
pub(super) struct Centroid {
    /// E[s²; bin], where s is the scale.
    pub(super) weight: f64,
    /// E[s·(X − s·c); bin].
    pub(super) pull: f64,
}

impl AddAssign for Centroid {
    fn add_assign(&mut self, other: Self) {
        self.weight += other.weight;
        self.pull += other.pull;
    }
}

impl CellSums {
    pub(super) fn zero(bins: usize, has_centroids: bool) -> Self {
        let centroids = vec![Centroid::default(); if has_centroids { bins } else { 0 }];
        Self { masses: vec![0.0; bins], noise: 0.0, scale_entropy: 0.0, centroids }
    }

    /// Adds `weight` times the `moments` about a level under `scale`, to the bin at `position`.
    #[inline]
    pub(super) fn add_bin(&mut self, position: usize, scale: f64, weight: f64, moments: Moments) {
        let Moments { mass, first, second } = moments.times(weight);
        self.masses[position] += mass;
        self.noise += second;
        if let Some(centroid) = self.centroids.get_mut(position) {
            *centroid += Centroid { weight: scale * scale * mass, pull: scale * first };
        }
    }

    fn add(&mut self, other: &Self) {
        self.masses.iter_mut().zip(&other.masses).for_each(|(sum, mass)| *sum += mass);
        self.centroids.iter_mut().zip(&other.centroids).for_each(|(sum, part)| *sum += *part);
        self.noise += other.noise;
        self.scale_entropy += other.scale_entropy;
    }
}

/// A node of a Gauss rule: one cell, perhaps at a fractional index, that stands for `weight` cells.
struct Node {
    scale: f64,
    cell: Interval,
    weight: f64,
    chances: Chances,
}

/// The sum for some of a codebook's bins.
#[derive(Clone)]
pub(super) struct ScaleSum<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) codebook: &'a Codebook,
    pub(super) absmax: &'a AbsmaxLaw,
    pub(super) budget: &'a Budget,
    /// The places where the density is not smooth, from [`Table::features`].
    pub(super) features: &'a [f64],
    /// Present if the scale takes the sign of the extreme element.
    pub(super) signed: Option<&'a SignedLevels>,
    /// About the whole mean squared error, or less. Tolerances on the error are shares of it.
    /// `None` where the error is infinite.
    pub(super) expected_noise: Option<f64>,
    pub(super) bins: Range<usize>,
    /// Whether the sums include each bin's [`Centroid`].
    pub(super) has_centroids: bool,
}

impl ScaleSum<'_> {
    /// The sums over all the cells of `runs`.
    pub(super) fn over(&self, runs: &[CellRun]) -> Result<CellSums, Error> {
        let mut total = self.zero();
        for &run in runs {
            if self.is_negligible(run, &self.chances(run.span())?) {
                continue;
            }
            let (mut rest, mut passed) = (run, 0);
            for cut in self.cuts(run) {
                let piece;
                [piece, rest] = rest.split(cut - passed);
                self.add_smooth(piece, &mut total)?;
                passed = cut;
            }
            self.add_smooth(rest, &mut total)?;
        }
        Ok(total)
    }

    fn zero(&self) -> CellSums {
        CellSums::zero(self.bins.len(), self.has_centroids)
    }

    /// The chances that a group's absmax lies in `cells`.
    fn chances(&self, cells: Interval) -> Result<Chances, Error> {
        self.absmax.chances(self.table, cells, self.budget)
    }

    /// Whether `run`, which holds the absmax with these `chances`, adds nothing that shows.
    fn is_negligible(&self, run: CellRun, chances: &Chances) -> bool {
        let chance = chances.of_element.max(chances.of_group);
        // No value errs by more than its own magnitude plus that of the level nearest to zero.
        let max_scale = run.scale((run.count - 1) as f64);
        let max_error = run.span().ends()[1] + self.codebook.gap_at_zero * max_scale;
        let has_little_error = self
            .expected_noise
            .is_none_or(|noise| chance * max_error * max_error <= NEGLIGIBLE_SHARE * noise);
        chance == 0.0 || (chance <= NEGLIGIBLE_SHARE && has_little_error)
    }

    /// The indices in `run`, in order, at which the summand stops being smooth.
    ///
    /// The edges of the bins and the ends of the cell all move with the scale. The summand has a
    /// kink wherever one of them crosses a feature of the density, or an edge crosses an end.
    fn cuts(&self, run: CellRun) -> Vec<u64> {
        if run.count <= MAX_ENUMERATED {
            return Vec::new();
        }
        let edges = &self.codebook.edges[self.bins.start..=self.bins.end];
        let mut scales = Vec::new();
        for feature in self.features {
            // edge·s = feature, and target·s + offset = |feature|.
            scales.extend(edges.iter().map(|edge| feature / edge));
            scales.extend(run.offsets.map(|offset| (feature.abs() - offset) / run.target));
        }
        for edge in edges {
            // |edge|·s = target·s + offset.
            scales.extend(run.offsets.map(|offset| offset / (edge.abs() - run.target)));
        }
        let indices = scales.into_iter().map(|scale| ((scale - run.first_scale) / run.step).ceil());
        let inside = indices.filter(|&index| index > 0.0 && index < run.count as f64);
        let mut cuts: Vec<u64> = inside.map(|index| index as u64).collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts
    }

    /// Adds to `total` a `run` that has no cut within it.
    fn add_smooth(&self, run: CellRun, total: &mut CellSums) -> Result<(), Error> {
        let chances = self.chances(run.span())?;
        if self.is_negligible(run, &chances) {
            return Ok(());
        }
        if run.count <= MAX_ENUMERATED {
            let every_cell = (0..run.count).map(|index| (index as f64, 1.0));
            total.add(&self.sum_nodes(&self.nodes(run, every_cell)?)?);
        } else if let Some(sums) = self.sum_by_rules(run, &chances)? {
            total.add(&sums);
        } else {
            // With the middle cell apart, the halves of 2ᵏ − 1 cells have cached rules too.
            let [lower, rest] = run.split(run.count / 2);
            let [middle, upper] = rest.split(1);
            [lower, middle, upper].into_iter().try_for_each(|part| self.add_smooth(part, total))?;
        }
        Ok(())
    }

    /// The sums over `run` by the first Gauss rule that agrees with the one before it, if any does.
    /// A rule counts only if it also gives the `known` chances of the whole run.
    fn sum_by_rules(&self, run: CellRun, known: &Chances) -> Result<Option<CellSums>, Error> {
        if !(run.count + 1).is_power_of_two() {
            self.budget.spend(RULE_WORK)?;
        }
        let (count, chance) = (run.count as f64, known.of_element + known.of_group);
        // In a heavy tail even a tiny chance carries error, so a rule must find half of it at least.
        let allowed = (self.table.tolerance() * chance + ROUNDING_FLOOR).min(0.5 * chance);
        let mut previous: Option<CellSums> = None;
        for order in ORDERS {
            let rule = sum_rule_over(run.count, order);
            let places = rule
                .iter()
                .map(|(node, weight)| (0.5 * (count - 1.0) + node * count, weight * count));
            let nodes = self.nodes(run, places)?;
            let found: f64 = nodes
                .iter()
                .map(|node| node.weight * (node.chances.of_element + node.chances.of_group))
                .sum();
            if (found - chance).abs() > allowed {
                continue;
            }
            let sums = self.sum_nodes(&nodes)?;
            if previous.is_some_and(|previous| self.agree(&previous, &sums, chance)) {
                return Ok(Some(sums));
            }
            previous = Some(sums);
        }
        Ok(None)
    }

    /// Whether a lower and a higher rule give the same sums, over cells that have this `chance`.
    fn agree(&self, lower: &CellSums, higher: &CellSums, chance: f64) -> bool {
        let tolerance = self.table.tolerance();
        let is_close = |a: f64, b: f64, floor: f64| (a - b).abs() <= tolerance * b + floor;
        let pairs = lower.masses.iter().zip(&higher.masses);
        let mass_moved: f64 = pairs.map(|(a, b)| (a - b).abs()).sum();
        let noise_agrees = |noise: f64| is_close(lower.noise, higher.noise, ROUNDING_FLOOR * noise);
        mass_moved <= tolerance * chance + ROUNDING_FLOOR
            && is_close(
                lower.scale_entropy,
                higher.scale_entropy,
                MAX_SURPRISE_BITS * ROUNDING_FLOOR,
            )
            && self.expected_noise.is_none_or(noise_agrees)
    }

    /// The nodes at `places`, each of which is an index in `run` and a weight.
    fn nodes(
        &self,
        run: CellRun,
        places: impl Iterator<Item = (f64, f64)>,
    ) -> Result<Vec<Node>, Error> {
        let node = |(index, weight)| {
            let cell = run.cell(index);
            Ok(Node { scale: run.scale(index), cell, weight, chances: self.chances(cell)? })
        };
        places.map(node).collect()
    }

    /// Integrates the density over the bins under each node's scale. [`AbsmaxLaw`] says how it is
    /// weighted: in one way in the core below the cell, and in another in the cell and its mirror image.
    fn sum_nodes(&self, nodes: &[Node]) -> Result<CellSums, Error> {
        let mut sums = self.zero();
        for node in nodes.iter().filter(|node| node.chances.of_element > 0.0) {
            let Node { scale, cell, weight, chances } = node;
            if let Some(levels) = self.signed {
                self.add_signed_cell(levels, (*cell, *scale, *weight), &mut sums)?;
                continue;
            }
            sums.scale_entropy += weight * surprise(chances.of_group);
            let scaled = self.codebook.scaled(self.table, *scale)?;
            let (cell_start, [positive, negative]) = (cell.ends()[0], cell.both_signs());
            let core = Interval::between(-cell_start, cell_start);
            let parts =
                [(core, chances.core), (positive, chances.shell), (negative, chances.shell)];
            for (interval, share) in parts.into_iter().filter(|&(_, share)| share > 0.0) {
                scaled.for_each_bin(interval, self.bins.clone(), self.budget, |bin, moments| {
                    sums.add_bin(bin - self.bins.start, *scale, weight * share, moments);
                })?;
            }
        }
        Ok(sums)
    }
}
