//! The masses and the error of some bins, summed over the cells of the scale.
//!
//! A float32 scale has 2²³ cells in a binade. What a cell adds is a smooth function of its index
//! between a few known cuts, so a Gauss rule for sums adds them up from some tens of values. A
//! stretch is halved until two rules agree, and both give its chance.

use std::ops::Range;

use fp_numerics::gauss::sum_rule_over;

use super::budget::Budget;
use super::cells::Cells;
use super::codebook::{Codebook, surprise};
use super::largest::{Chances, Largest};
use super::table::{Table, Window};
use crate::Error;

/// The rules to try in turn.
const ORDERS: [usize; 4] = [4, 7, 11, 16];

/// Up to this many cells, two rules cost more than visiting each.
const MAX_ENUMERATED: u64 = 16;

/// A stretch with less than this share of the mass and of the error is left out.
const NEGLIGIBLE_SHARE: f64 = 1e-16;

/// Two rules may always differ by this share of the whole. The higher, which is kept, is far closer.
const FLOOR: f64 = 1e-14;

/// What the rules for a stretch of an odd length cost to build, in integrals of a polynomial.
const RULE_WORK: u64 = 256;

/// What some cells add.
pub(super) struct Tally {
    /// One for each bin.
    pub(super) masses: Vec<f64>,
    pub(super) noise: f64,
    pub(super) scale_entropy: f64,
}

impl Tally {
    fn add(&mut self, other: &Self) {
        self.masses.iter_mut().zip(&other.masses).for_each(|(sum, mass)| *sum += mass);
        self.noise += other.noise;
        self.scale_entropy += other.scale_entropy;
    }
}

/// A cell, or its shape moved to a fractional index, that stands for `weight` cells.
struct Node {
    scale: f64,
    shell: Window,
    weight: f64,
    chances: Chances,
}

#[derive(Clone)]
pub(super) struct ScaleSum<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) codebook: &'a Codebook,
    pub(super) largest: &'a Largest,
    pub(super) budget: &'a Budget,
    /// The table's features.
    pub(super) features: &'a [f64],
    /// About the size of the whole error, or less. `None` where that is infinite.
    pub(super) guess: Option<f64>,
    pub(super) bins: Range<usize>,
}

impl ScaleSum<'_> {
    pub(super) fn over(&self, runs: &[Cells]) -> Result<Tally, Error> {
        let mut total = self.empty();
        for &run in runs {
            if self.is_negligible(run, &self.chances(run)?) {
                continue;
            }
            let (mut rest, mut passed) = (run, 0);
            for cut in self.cuts(run) {
                let stretch;
                [stretch, rest] = rest.split(cut - passed);
                self.add_smooth(stretch, &mut total)?;
                passed = cut;
            }
            self.add_smooth(rest, &mut total)?;
        }
        Ok(total)
    }

    fn empty(&self) -> Tally {
        Tally { masses: vec![0.0; self.bins.len()], noise: 0.0, scale_entropy: 0.0 }
    }

    fn chances(&self, cells: Cells) -> Result<Chances, Error> {
        self.largest.chances(self.table, cells.shell(0.0, (cells.count - 1) as f64), self.budget)
    }

    /// No value errs by more than its magnitude and that of the level nearest to zero.
    fn is_negligible(&self, cells: Cells, chances: &Chances) -> bool {
        let chance = chances.of_element.max(chances.of_group);
        let worst =
            cells.ends()[1] + self.codebook.gap_at_zero * cells.scale((cells.count - 1) as f64);
        let has_little_error =
            self.guess.is_none_or(|guess| chance * worst * worst <= NEGLIGIBLE_SHARE * guess);
        chance == 0.0 || (chance <= NEGLIGIBLE_SHARE && has_little_error)
    }

    /// The indices, in order, before which an edge, a feature or an end of the shell meets another.
    fn cuts(&self, run: Cells) -> Vec<u64> {
        if run.count <= MAX_ENUMERATED {
            return Vec::new();
        }
        let top = self.codebook.top;
        let edges = &self.codebook.edges[self.bins.start..=self.bins.end];
        let mut scales = Vec::new();
        for feature in self.features {
            scales.extend(edges.iter().map(|edge| feature / edge));
            scales.extend(run.offsets.map(|offset| (feature.abs() - offset) / top));
        }
        for edge in edges {
            scales.extend(run.offsets.map(|offset| offset / (edge.abs() - top)));
        }
        let indices = scales.into_iter().map(|scale| ((scale - run.first) / run.step).ceil());
        let inside = indices.filter(|&index| index > 0.0 && index < run.count as f64);
        let mut cuts: Vec<u64> = inside.map(|index| index as u64).collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts
    }

    /// Adds cells that have no cut among them.
    fn add_smooth(&self, cells: Cells, total: &mut Tally) -> Result<(), Error> {
        let chances = self.chances(cells)?;
        if self.is_negligible(cells, &chances) {
            return Ok(());
        }
        if cells.count <= MAX_ENUMERATED {
            let each = (0..cells.count).map(|index| (index as f64, 1.0));
            total.add(&self.tally(&self.nodes(cells, each)?)?);
        } else if let Some(tally) = self.by_rules(cells, &chances)? {
            total.add(&tally);
        } else {
            // The halves of 2ᵏ − 1 cells are of that form again, and those rules are kept.
            let [lower, rest] = cells.split(cells.count / 2);
            let [middle, upper] = rest.split(1);
            [lower, middle, upper].into_iter().try_for_each(|part| self.add_smooth(part, total))?;
        }
        Ok(())
    }

    fn by_rules(&self, cells: Cells, whole: &Chances) -> Result<Option<Tally>, Error> {
        if !(cells.count + 1).is_power_of_two() {
            self.budget.spend(RULE_WORK)?;
        }
        let (count, tolerance) = (cells.count as f64, self.table.tolerance());
        let chance = whole.of_element + whole.of_group;
        let mut previous: Option<Tally> = None;
        for order in ORDERS {
            let rule = sum_rule_over(cells.count, order);
            let places = rule
                .iter()
                .map(|(node, weight)| (0.5 * (count - 1.0) + node * count, weight * count));
            let nodes = self.nodes(cells, places)?;
            let found: f64 = nodes
                .iter()
                .map(|node| node.weight * (node.chances.of_element + node.chances.of_group))
                .sum();
            // In a heavy tail even a tiny chance carries error, so the rule must at least see it.
            if (found - chance).abs() > (tolerance * chance + FLOOR).min(0.5 * chance) {
                continue;
            }
            let tally = self.tally(&nodes)?;
            if previous.is_some_and(|previous| self.agree(&previous, &tally, chance)) {
                return Ok(Some(tally));
            }
            previous = Some(tally);
        }
        Ok(None)
    }

    fn agree(&self, lower: &Tally, higher: &Tally, chance: f64) -> bool {
        let tolerance = self.table.tolerance();
        let moved: f64 = lower.masses.iter().zip(&higher.masses).map(|(a, b)| (a - b).abs()).sum();
        let is_close = |a: f64, b: f64, floor: f64| (a - b).abs() <= tolerance * b + floor;
        // The log of a cell's chance is some tens of bits.
        moved <= tolerance * chance + FLOOR
            && is_close(lower.scale_entropy, higher.scale_entropy, 64.0 * FLOOR)
            && self.guess.is_none_or(|guess| is_close(lower.noise, higher.noise, FLOOR * guess))
    }

    /// The nodes at `places`, each an index and a weight.
    fn nodes(
        &self,
        cells: Cells,
        places: impl Iterator<Item = (f64, f64)>,
    ) -> Result<Vec<Node>, Error> {
        let node = |(index, weight)| {
            let shell = cells.shell(index, 0.0);
            let chances = self.largest.chances(self.table, shell, self.budget)?;
            Ok(Node { scale: cells.scale(index), shell, weight, chances })
        };
        places.map(node).collect()
    }

    fn tally(&self, nodes: &[Node]) -> Result<Tally, Error> {
        let mut tally = self.empty();
        for Node { scale, shell, weight, chances } in
            nodes.iter().filter(|node| node.chances.of_element > 0.0)
        {
            tally.scale_entropy += weight * surprise(chances.of_group);
            let scaled = self.codebook.scaled(self.table, *scale)?;
            let (inner, [above, below]) = (shell.ends()[0], shell.both_signs());
            let core = Window::between(-inner, inner);
            for (window, share) in
                [(core, chances.core), (above, chances.shell), (below, chances.shell)]
            {
                if share > 0.0 {
                    scaled.pour(window, self.bins.clone(), self.budget, |bin, moments| {
                        tally.masses[bin - self.bins.start] += weight * share * moments.mass;
                        tally.noise += weight * share * moments.second;
                    })?;
                }
            }
        }
        Ok(tally)
    }
}
