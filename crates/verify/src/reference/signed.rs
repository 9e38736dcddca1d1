//! The rule `+signed`, whose scale is e/M for a group's extreme element e.
//!
//! The magnitudes are cut into slices. If a draw's magnitude within its slice is taken as
//! independent of its sign and its error, every chance is a difference of powers of
//! G(t) = P(|X| ≤ t), and no density is integrated. That model is off by a series in the square of
//! the slices' width, so Richardson's extrapolation to a width of zero gives the true figures.

use anyhow::{Result, ensure};
use rug::ops::Pow;

use super::extrapolate::Extrapolation;
use super::law::Law;
use super::moments::{Rounded, mean_square, squared_error, up_to};
use super::scheme::{Scales, entropy};
use super::{Real, real};

/// What a piece may be off by, and what each tail may leave out: as a chance, and as a share of
/// E X² for an error. Over 10⁴ pieces that is still far below the budget.
const TOLERANCE: f64 = 1e-19;

/// A piece that has not settled in 2⁶ slices is halved, which closes in on a pole.
const MAX_HALVINGS: u32 = 6;

/// Beside a pole a piece's mass falls as a power of its width, so this depth is ample.
const MAX_DEPTH: u32 = 200;

/// M: the level of greatest magnitude, and the top one in a tie.
pub(crate) fn extreme_level(levels: &[Real]) -> &Real {
    let (bottom, top) = (&levels[0], &levels[levels.len() - 1]);
    if *bottom.as_abs() > *top { bottom } else { top }
}

/// What becomes of an element in groups of `size`, and the entropy of their scale with its sign.
/// `scales` holds the magnitudes of the scales, for the target |M|.
pub(crate) fn listed(
    law: &Law,
    levels: &[Real],
    size: u32,
    scales: &Scales,
) -> Result<(Rounded, Real)> {
    let groups = Groups { law, levels, size, mean_square: mean_square(law)? };
    let mut cuts = groups.powers_of_two()?;
    let (first, last) = (cuts[0].clone(), cuts[cuts.len() - 1].clone());
    cuts.extend(law.corners.iter().map(|corner| corner.clone().abs()));

    let (mut total, mut chances) = (Rounded::nothing(levels.len()), Vec::new());
    for (scale, [low, high]) in scales.cells() {
        let (low, high) = (low.max(&first), high.min(&last));
        if low >= high {
            continue;
        }
        let negative_e = if *extreme_level(levels) < 0 { scale.clone() } else { -scale.clone() };
        let mut cell = Cell {
            scales: [negative_e.clone(), -negative_e],
            rounded: Rounded::nothing(levels.len()),
            chances: [real(0), real(0)],
        };
        let edges = levels.windows(2).map(|pair| (real(&pair[0] + &pair[1]) * scale / 2u32).abs());
        let mut ends: Vec<Real> =
            edges.chain(cuts.iter().cloned()).filter(|end| *end > low && *end < high).collect();
        ends.extend([low, high]);
        ends.sort_by(Real::total_cmp);
        ends.dedup();
        for piece in ends.windows(2) {
            groups.add_piece(&mut cell, [&piece[0], &piece[1]], 0)?;
        }
        total.add(cell.rounded, &real(1));
        // Extrapolation can leave a chance of zero a rounding error below it.
        chances.extend(cell.chances.into_iter().filter(|chance| *chance > 0));
    }
    Ok((total, entropy(&chances)))
}

/// The groups whose scales have one magnitude. Pairs are for a negative and a positive e.
struct Cell {
    scales: [Real; 2],
    rounded: Rounded,
    chances: [Real; 2],
}

/// What a piece of the magnitudes adds for one sign of e.
struct Share {
    /// The chance that e is in the piece.
    chance: Real,
    /// The same for the extreme one of an element's n − 1 companions.
    chance_of_others: Real,
    /// The chances that both e and a given element are in the piece, by the element's sign.
    masses: [Real; 2],
    /// The squared error of such elements.
    error: Real,
}

impl Share {
    const LEN: usize = 5;

    fn from_figures(figures: &[Real]) -> Self {
        let [chance, chance_of_others, negative, positive, error] =
            std::array::from_fn(|k| figures[k].clone());
        Self { chance, chance_of_others, masses: [negative, positive], error }
    }

    fn into_figures(self) -> [Real; Self::LEN] {
        let [negative, positive] = self.masses;
        [self.chance, self.chance_of_others, negative, positive, self.error]
    }
}

/// The partial moments up to −t and up to t.
type Boundary = [[Real; 3]; 2];

struct Groups<'a> {
    law: &'a Law,
    levels: &'a [Real],
    size: u32,
    mean_square: Real,
}

impl Groups<'_> {
    fn boundary(&self, magnitude: &Real) -> Result<Boundary> {
        Ok([up_to(self.law, &-magnitude.clone())?, up_to(self.law, magnitude)?])
    }

    /// The powers of two that span every absmax that matters, in order. As cuts, they keep a wide
    /// cell from hiding all its mass in one slice.
    fn powers_of_two(&self) -> Result<Vec<Real>> {
        let inside = |magnitude: &Real, order: usize| -> Result<Real> {
            let [below, above] = self.boundary(magnitude)?;
            Ok(real(&above[order] - &below[order]))
        };
        let mut power = self.mean_square.clone().sqrt().log2().floor().exp2();
        while (1u32 - inside(&power, 0)?) * self.size > TOLERANCE
            || 1u32 - inside(&power, 2)? / &self.mean_square > TOLERANCE
        {
            power <<= 1;
        }
        let mut powers = vec![power.clone()];
        while inside(&power, 0)?.pow(self.size) > TOLERANCE {
            power >>= 1;
            powers.push(power.clone());
        }
        powers.reverse();
        Ok(powers)
    }

    /// Adds the groups whose absmax is in a piece that holds no corner and no edge of a bin.
    fn add_piece(&self, cell: &mut Cell, [low, high]: [&Real; 2], depth: u32) -> Result<()> {
        ensure!(depth < MAX_DEPTH, "the reference's slices do not converge");
        let middle = real(low + high) / 2u32;
        let codes = cell.scales.each_ref().map(|scale| {
            [-real(&middle / scale), real(&middle / scale)].map(|ratio| self.code(&ratio))
        });
        let dequantized = [0, 1]
            .map(|sign| codes[sign].map(|code| real(&self.levels[code] * &cell.scales[sign])));
        let Some(shares) = self.extrapolated([low, high], &dequantized)? else {
            self.add_piece(cell, [low, &middle], depth + 1)?;
            return self.add_piece(cell, [&middle, high], depth + 1);
        };
        for (sign, share) in shares.into_iter().enumerate() {
            if !share.chance_of_others.is_zero() {
                cell.rounded.add(self.below(low, &cell.scales[sign])?, &share.chance_of_others);
            }
            for (code, mass) in codes[sign].into_iter().zip(share.masses) {
                cell.rounded.masses[code] += mass;
            }
            cell.rounded.error += share.error;
            cell.chances[sign] += share.chance;
        }
        Ok(())
    }

    /// The index of the level nearest to `ratio`. Of two zeros, it is the one with the ratio's sign.
    fn code(&self, ratio: &Real) -> usize {
        let twice = real(ratio * 2u32);
        self.levels.windows(2).take_while(|pair| real(&pair[0] + &pair[1]) < twice).count()
    }

    /// The draws of less than some `magnitude`, rounded under a `scale` of either sign.
    fn below(&self, magnitude: &Real, scale: &Real) -> Result<Rounded> {
        let ends = [-magnitude.clone(), magnitude.clone()];
        if *scale > 0 {
            return Rounded::within(self.law, self.levels, scale, &ends);
        }
        let mirrored: Vec<Real> = self.levels.iter().rev().map(|level| -level.clone()).collect();
        let mut rounded = Rounded::within(self.law, &mirrored, &-scale.clone(), &ends)?;
        rounded.masses.reverse();
        Ok(rounded)
    }

    /// The limit of [`Self::sliced`] for ever finer slices, or `None` if it does not settle.
    fn extrapolated(
        &self,
        [low, high]: [&Real; 2],
        dequantized: &[[Real; 2]; 2],
    ) -> Result<Option<[Share; 2]>> {
        let mut boundaries = vec![self.boundary(low)?, self.boundary(high)?];
        let (mut limit, mut before) = (Extrapolation::new(real(0)), Vec::new());
        for halvings in 0..=MAX_HALVINGS {
            let width = real(high - low) >> halvings;
            for index in (1..1usize << halvings).step_by(2) {
                boundaries.insert(index, self.boundary(&(real(&width * index) + low))?);
            }
            let figures = [0, 1]
                .into_iter()
                .flat_map(|sign| self.sliced(&boundaries, sign, &dequantized[sign]).into_figures());
            let estimate = limit.push(width.square(), figures.collect());
            let changes: Vec<Real> = estimate
                .iter()
                .zip(&before)
                .map(|(now, before)| real(now - before).abs())
                .collect();
            let is_small = |change: &[Real]| {
                let mut change = Share::from_figures(change);
                change.error /= &self.mean_square;
                change.into_figures().iter().all(|change| *change <= TOLERANCE)
            };
            if halvings > 0 && changes.chunks(Share::LEN).all(is_small) {
                return Ok(Some([0, Share::LEN].map(|at| Share::from_figures(&estimate[at..]))));
            }
            before = estimate;
        }
        Ok(None)
    }

    /// The sliced model's figures for one `sign` of e, under which the piece's negative and positive
    /// elements are `dequantized` to these two values.
    fn sliced(&self, boundaries: &[Boundary], sign: usize, dequantized: &[Real; 2]) -> Share {
        let mut share = Share::from_figures(&vec![real(0); Share::LEN]);
        let (mut masses_below, mut error_below) = ([real(0), real(0)], real(0));
        for slice in boundaries.windows(2) {
            let (inner, outer) = (&slice[0], &slice[1]);
            let sides = [(&outer[0], &inner[0]), (&inner[1], &outer[1])]
                .map(|(from, to)| [0, 1, 2].map(|k| real(&to[k] - &from[k])));
            let mass = real(&sides[0][0] + &sides[1][0]);
            if mass <= 0 {
                continue;
            }
            let [lower, upper] = [inner, outer].map(|[below, above]| real(&above[0] - &below[0]));
            let [others_lower, others_upper] = [&lower, &upper].map(|g| real(g.pow(self.size - 1)));
            let has_sign = real(&sides[sign][0] / &mass);
            let holds_absmax = upper * &others_upper - lower * &others_lower;

            // An element below the slice sees e in it whenever the extreme companion is.
            let others = real(&others_upper - others_lower) * &has_sign;
            for (sum, below) in share.masses.iter_mut().zip(&masses_below) {
                *sum += real(below * &others);
            }
            share.error += real(&error_below * &others);
            share.chance_of_others += others;

            // An element in the slice is e itself, as each of the n is equally often, or else is
            // outdone by a companion in the slice.
            let is_extreme = real(&holds_absmax / &mass) / self.size;
            let is_outdone = (others_upper - &is_extreme) * &has_sign;
            for (side, moments) in sides.iter().enumerate() {
                let weight = real(&is_extreme * u32::from(side == sign)) + &is_outdone;
                let error = squared_error(moments, &dequantized[side]);
                share.masses[side] += real(&moments[0] * &weight);
                share.error += weight * &error;
                masses_below[side] += &moments[0];
                error_below += error;
            }
            share.chance += holds_absmax * has_sign;
        }
        share
    }
}
