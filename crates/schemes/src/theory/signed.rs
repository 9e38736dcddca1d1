//! What one cell adds under the rule `+signed`, where the scale has the sign of e/M.
//!
//! Let a group have n draws, and G(t) = P(|X| < t). Its extreme element e lies at ±t in two ways. A
//! given element is itself the extreme one, with the density f(±t)·G(t)ⁿ⁻¹. Or another is, with the
//! density (n − 1)·f(±t)·G(t)ⁿ⁻², and the given one is any draw with |x| < t. Unlike their sum over
//! both signs, these have no closed integral over t, so the cell is integrated piece by piece.

use std::ops::Range;

use fp_numerics::gauss::integral_rule;

use super::absmax::Chances;
use super::codebook::{Codebook, surprise};
use super::scale_sum::{CellSums, ScaleSum};
use super::table::{Interval, Moments};
use crate::Error;

/// The order of the Gauss rule on a piece. Where G is constant, it is exact for a panel's polynomial
/// times a square.
const ORDER: usize = 8;

/// A piece is halved until the rule gives its known chance to this share of the table's tolerance.
const TOLERANCE_SHARE: f64 = 0.01;

/// An error in a piece's chance that is below the rounding of the total.
const NEGLIGIBLE_CHANCE: f64 = 1e-18;

/// Pairs are indexed by a sign, with the positive one first.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// The levels as each sign of the extreme element sees them. Under a negative scale they act as
/// their mirror image does under a positive one.
pub(super) struct SignedLevels {
    mirrored: Codebook,
    /// Whether M, the level that the extreme element is scaled to, is negative.
    is_level_negative: bool,
}

impl SignedLevels {
    pub(super) fn new(codebook: &Codebook, level: f64) -> Self {
        Self { mirrored: codebook.mirrored(), is_level_negative: level < 0.0 }
    }
}

/// The codebook for one sign of e, and the bins of it that a sum wants.
struct View<'a> {
    codebook: &'a Codebook,
    bins: Range<usize>,
    is_mirrored: bool,
}

impl View<'_> {
    /// The position among the sum's own bins of this codebook's `bin`.
    fn position(&self, bin: usize) -> usize {
        if self.is_mirrored { self.bins.end - 1 - bin } else { bin - self.bins.start }
    }
}

/// The integrals over one piece of a cell, for one sign of e, where e lies in the piece.
#[derive(Clone, Copy)]
struct PieceSums {
    /// The chance of that for a group.
    of_group: f64,
    /// The weight that this gives the density of an element below the piece.
    weight_below: f64,
    /// The weighted moments of an element in the piece or in its mirror image, about their origins.
    within: [Moments; 2],
}

impl PieceSums {
    const ZERO: Self = Self { of_group: 0.0, weight_below: 0.0, within: [Moments::ZERO; 2] };
}

impl ScaleSum<'_> {
    /// Adds to `sums` the `cell` whose scale has the magnitude `scale`, `weight` times.
    pub(super) fn add_signed_cell(
        &self,
        levels: &SignedLevels,
        (cell, scale, weight): (Interval, f64, f64),
        sums: &mut CellSums,
    ) -> Result<(), Error> {
        let views = SIGNS.map(|sign| self.view(levels, sign));
        let mut add = |view: &View, bin: usize, moments: Moments| {
            let signed_scale = if view.is_mirrored { -scale } else { scale };
            sums.add_bin(view.position(bin), signed_scale, weight, moments);
        };

        // From the top of the cell down, so that each piece knows the weight of those above it.
        let (mut pieces, mut above) = (self.pieces(cell, scale), [PieceSums::ZERO; 2]);
        while let Some(piece) = pieces.pop() {
            let whole = self.both_moments(piece)?;
            let Some(integrals) = self.integrate(piece, whole)? else {
                pieces.extend(piece.halves());
                continue;
            };
            for ((view, own), above) in views.iter().zip(integrals).zip(&mut above) {
                for (side, interval) in piece.both_signs().into_iter().enumerate() {
                    let bin = view.codebook.bin_holding(interval, scale);
                    if view.bins.contains(&bin) {
                        let mut moments = own.within[side];
                        moments += whole[side].times(above.weight_below);
                        add(
                            view,
                            bin,
                            moments
                                .about_lower(interval.origin - view.codebook.levels[bin] * scale),
                        );
                    }
                }
                above.weight_below += own.weight_below;
                above.of_group += own.of_group;
            }
        }

        let core = Interval::between(-cell.ends()[0], cell.ends()[0]);
        for (view, whole_cell) in
            views.iter().zip(above).filter(|(_, cell)| cell.weight_below > 0.0)
        {
            let scaled = view.codebook.scaled(self.table, scale)?;
            scaled.for_each_bin(core, view.bins.clone(), self.budget, |bin, moments| {
                add(view, bin, moments.times(whole_cell.weight_below));
            })?;
        }
        sums.scale_entropy += weight * (surprise(above[0].of_group) + surprise(above[1].of_group));
        Ok(())
    }

    fn view<'v>(&'v self, levels: &'v SignedLevels, sign: f64) -> View<'v> {
        let (Range { start, end }, count) = (self.bins.clone(), self.codebook.levels.len());
        if (sign < 0.0) == levels.is_level_negative {
            View { codebook: self.codebook, bins: start..end, is_mirrored: false }
        } else {
            View { codebook: &levels.mirrored, bins: count - end..count - start, is_mirrored: true }
        }
    }

    /// `cell` in pieces, from the lowest. Neither a piece nor its mirror image holds the edge of a
    /// bin or the end of a panel.
    fn pieces(&self, cell: Interval, scale: f64) -> Vec<Interval> {
        let edges = &self.codebook.edges[self.bins.start..=self.bins.end];
        let places = edges.iter().map(|edge| edge * scale).chain(self.table.panel_ends(cell));
        let [low, high] = cell.offsets;
        let offsets = places.map(|place| place.abs() - cell.origin);
        let mut cuts: Vec<f64> =
            offsets.filter(|&offset| low < offset && offset < high).chain([low, high]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        cuts.windows(2)
            .map(|ends| Interval { origin: cell.origin, offsets: [ends[0], ends[1]] })
            .collect()
    }

    /// The moments in `interval` and in its mirror image, each about its origin.
    fn both_moments(&self, interval: Interval) -> Result<[Moments; 2], Error> {
        let [positive, negative] =
            interval.both_signs().map(|side| self.table.moments(side, self.budget));
        Ok([positive?, negative?])
    }

    /// The integrals over a `piece` that has the moments `whole`. `None` if it must be halved.
    fn integrate(
        &self,
        piece: Interval,
        whole: [Moments; 2],
    ) -> Result<Option<[PieceSums; 2]>, Error> {
        let mass = whole[0].mass + whole[1].mass;
        let known = self.absmax.chances(self.table, piece, self.budget)?;
        if mass == 0.0 || known.shell == 0.0 {
            return Ok(Some([PieceSums::ZERO; 2]));
        }
        let [low, high] = piece.offsets;
        let (mut sums, mut of_element) = ([PieceSums::ZERO; 2], 0.0);
        for &(node, share) in integral_rule(ORDER) {
            let offset = low + (0.5 + node) * (high - low);
            let densities =
                SIGNS.map(|sign| self.table.density(sign * piece.origin, sign * offset));
            let ([Some(positive), Some(negative)], true) =
                (densities, low < offset && offset < high)
            else {
                return Ok(Some(as_one_point(whole, &known)));
            };
            let below = self.both_moments(Interval { offsets: [low, offset], ..piece })?;
            let mass_above = mass - below[0].mass - below[1].mass;
            let ln_ratio = (-(mass_above / known.ln_within.exp()).clamp(0.0, 1.0)).ln_1p();
            let weights = self.absmax.extreme_weights(known.ln_within + ln_ratio);

            for (sign, density) in [positive, negative].into_iter().enumerate() {
                let (sums, node_mass) = (&mut sums[sign], density * share * (high - low));
                let at_node =
                    Moments { mass: node_mass, ..Moments::ZERO }.about_lower(SIGNS[sign] * offset);
                sums.within[sign] += at_node.times(weights.itself);
                for (within, below) in sums.within.iter_mut().zip(below) {
                    *within += below.times(node_mass * weights.another);
                }
                sums.weight_below += node_mass * weights.another;
                sums.of_group += node_mass * weights.of_group;
                of_element += node_mass * weights.of_element;
            }
        }
        let allowed =
            TOLERANCE_SHARE * self.table.tolerance() * known.of_element + NEGLIGIBLE_CHANCE;
        Ok(((of_element - known.of_element).abs() <= allowed).then_some(sums))
    }
}

/// The integrals over a piece in which the sign of e does not depend on the magnitudes. That holds
/// where no polynomial follows the density: a sliver at a pole is as good as one point, and a far
/// tail never has two draws of one group.
fn as_one_point(whole: [Moments; 2], known: &Chances) -> [PieceSums; 2] {
    let mass = whole[0].mass + whole[1].mass;
    // The weights of an element in the piece that is the extreme one, and of one that is not.
    let itself = known.of_being_extreme / mass;
    let another = (known.shell - itself).max(0.0);
    [0, 1].map(|sign| {
        let share = whole[sign].mass / mass;
        let mut within = whole.map(|moments| moments.times(share * another));
        within[sign] += whole[sign].times(itself);
        PieceSums { of_group: share * known.of_group, weight_below: share * known.core, within }
    })
}
