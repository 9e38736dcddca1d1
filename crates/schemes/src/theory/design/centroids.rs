//! The squared error of some levels, with its first and second derivatives.
//!
//! Let g be the density of y = x/s, weighted by s². The error is Σ ∫ g·(y − c)² over the bin of each
//! level c. Half its gradient is −∫ g·(y − c). Half its Hessian has ∫ g on the diagonal, and each
//! edge e takes g(e)·gap/4 from the four entries of the two levels that it parts.

use crate::Error;
use crate::rule::ExactRule;
use crate::theory::absmax::AbsmaxLaw;
use crate::theory::budget::Budget;
use crate::theory::codebook::Codebook;
use crate::theory::grouped;
use crate::theory::scale_sum::{CellSums, Centroid};
use crate::theory::table::{Interval, Table};

/// g at an edge is its mean over this share of the gap on each side. The bias is the square of that,
/// and the rounding is ε over it. Either only slows the search, and neither moves its end.
const PROBE_SHARE: f64 = 1e-5;

/// A probe is at least this share of its distance from zero, so that it holds some binary64 values.
const MIN_PROBE: f64 = 16.0 * f64::EPSILON;

/// What the values are divided by before they meet the levels.
pub(super) enum Scaler<'a> {
    /// Nothing: the levels are in the table's units.
    Unit(&'a Table<'a>),
    /// The scale of their group, with levels in units of 2^`exponent`.
    Grouped { table: &'a Table<'a>, absmax: AbsmaxLaw, rule: ExactRule, exponent: i64 },
}

/// The error of some levels, and how it changes with them.
pub(super) struct Slopes {
    pub(super) noise: f64,
    /// One for each level.
    pub(super) centroids: Vec<Centroid>,
    /// g(e)·gap/4, for each edge e between two levels.
    pub(super) couplings: Vec<f64>,
}

impl Scaler<'_> {
    pub(super) fn table(&self) -> &Table<'_> {
        match self {
            Self::Unit(table) | Self::Grouped { table, .. } => table,
        }
    }

    /// The sums over the bins that `inner_edges` part, each about its entry of `levels`.
    pub(super) fn sum(
        &self,
        levels: Vec<f64>,
        inner_edges: &[f64],
        budget: &Budget,
    ) -> Result<CellSums, Error> {
        match self {
            Self::Grouped { table, absmax, rule, exponent } => {
                let codebook = Codebook::with_edges(levels, inner_edges, *exponent);
                grouped::sum_with_centroids(table, &codebook, absmax, *rule, budget)
            }
            Self::Unit(table) => {
                let codebook = Codebook::with_edges(levels, inner_edges, table.unit());
                let mut sums = CellSums::zero(codebook.levels.len(), true);
                let line = Interval::between(f64::NEG_INFINITY, f64::INFINITY);
                let scaled = codebook.scaled(table, 1.0)?;
                scaled.for_each_bin(line, codebook.bins(), budget, |bin, moments| {
                    sums.add_bin(bin, 1.0, 1.0, moments);
                })?;
                Ok(sums)
            }
        }
    }

    /// The slopes at `levels`, which increase. One sum gives them all, as each bin is cut in three:
    /// a thin probe at each of its edges, and the rest.
    pub(super) fn slopes(&self, levels: &[f64], budget: &Budget) -> Result<Slopes, Error> {
        let (mut owners, mut edges) = (vec![levels[0]], Vec::new());
        for pair in levels.windows(2) {
            let (edge, gap) = (pair[0].midpoint(pair[1]), pair[1] - pair[0]);
            let probe = (PROBE_SHARE * gap).max(MIN_PROBE * edge.abs()).min(0.25 * gap);
            edges.extend([edge - probe, edge, edge + probe]);
            owners.extend([pair[0], pair[1], pair[1]]);
        }
        let CellSums { noise, centroids: parts, .. } = self.sum(owners, &edges, budget)?;

        let mut centroids = vec![Centroid::default(); levels.len()];
        for (index, &part) in parts.iter().enumerate() {
            centroids[(index + 1) / 3] += part;
        }
        let coupling = |index: usize| {
            let weight = parts[3 * index + 1].weight + parts[3 * index + 2].weight;
            let width = edges[3 * index + 2] - edges[3 * index];
            0.25 * weight * ((levels[index + 1] - levels[index]) / width)
        };
        Ok(Slopes { noise, centroids, couplings: (0..levels.len() - 1).map(coupling).collect() })
    }
}
