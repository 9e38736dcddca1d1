//! Lloyd's iteration, accelerated by Newton's method.
//!
//! Lloyd's step moves each level to the mean of its bin. It never raises the error, but N levels need
//! some N² steps. It is also Newton's step with the couplings of the Hessian left out. So a *damping*
//! from 1 to 0 leads from one to the other. It falls while the error does, and rises when a step fails.

use quantize::Progress;

use super::centroids::{Scaler, Slopes};
use crate::Error;
use crate::theory::budget::Budget;

/// The families settle in some tens of steps, and tails that barely have a variance in hundreds.
const MAX_STEPS: usize = 4000;

/// What the damping is divided by after a good step, and multiplied by after a bad one.
const DAMPING_FACTOR: f64 = 4.0;

/// The Hessian's least eigenvalue is about 1/N² of its diagonal, so for any allowed number of levels
/// this damping is as good as none.
const MIN_DAMPING: f64 = 1e-10;

/// One step closes at most this share of the gap between two levels, so they keep their order.
const MAX_CLOSING: f64 = 0.75;

/// A step is bad if the error rises by this share of the table's tolerance. A smaller rise is
/// rounding, which hides the gain of the last steps.
const ROUNDING_SHARE: f64 = 0.01;

/// A level and its edges are rounded, so it cannot get nearer to its mean than this share of itself.
const LEVEL_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Levels must be this share of their magnitude apart, or their rounding would show in the ninth
/// digit of the error.
const MIN_GAP: f64 = 1e-11;

pub(super) const CROWDED: Error = Error::Inaccurate(
    "the levels lie too close together for float64, beside their distance from zero; use fewer, or \
     shift the density toward zero",
);

const UNSETTLED: Error = Error::Inaccurate(
    "the levels do not settle on the means of their bins; use fewer, or a lighter tail",
);

/// A search for levels, with what limits their moves.
pub(super) struct Descent<'a> {
    scaler: &'a Scaler<'a>,
    progress: &'a dyn Progress,
    /// The levels that stay.
    kept: Vec<f64>,
    /// The least and the greatest place that a level may move to.
    bounds: [f64; 2],
}

/// Levels at which Lloyd's iteration stands still.
pub(super) struct Settled {
    pub(super) levels: Vec<f64>,
    pub(super) noise: f64,
    /// How many levels are free to move, but get no values that count.
    pub(super) unused: usize,
}

impl Settled {
    /// Makes the levels mirror images, if only the `tolerance` of the search keeps them from it.
    pub(super) fn restore_symmetry(&mut self, tolerance: f64) {
        let pairs = || self.levels.iter().zip(self.levels.iter().rev());
        if pairs().all(|(a, b)| (a + b).abs() <= tolerance * (a.abs() + self.noise.sqrt())) {
            self.levels = pairs().map(|(a, b)| 0.5 * (a - b)).collect();
        }
    }
}

impl<'a> Descent<'a> {
    /// A search in which every level is free.
    pub(super) fn new(scaler: &'a Scaler<'a>, progress: &'a dyn Progress) -> Self {
        Self { scaler, progress, kept: Vec::new(), bounds: [f64::NEG_INFINITY, f64::INFINITY] }
    }

    /// The same, where a level at `level` stays.
    pub(super) fn keeping(mut self, level: f64) -> Self {
        self.kept.push(level);
        self
    }

    /// The same, where `level` stays, and stays the one of greatest magnitude. A tie would go to the
    /// positive one.
    pub(super) fn led_by(self, level: f64) -> Self {
        let highest = if level < 0.0 { (-level).next_down() } else { level };
        Self { bounds: [-level.abs(), highest], ..self.keeping(level) }
    }

    /// Moves `levels` until each free one is the mean of its bin.
    pub(super) fn settle(&self, mut levels: Vec<f64>) -> Result<Settled, Error> {
        let (budget, tolerance) = (Budget::default(), self.scaler.table().tolerance());
        let is_kept: Vec<bool> = levels.iter().map(|level| self.kept.contains(level)).collect();
        let (mut slopes, mut damping) = (self.slopes(&levels, &budget)?, 1.0);
        for _ in 0..MAX_STEPS {
            if self.progress.should_stop() {
                return Err(quantize::Error::Stopped.into());
            }
            // A move of d gains weight·d². In a bin with its share of the error, this gain is that
            // of a move by `tolerance` times the bin's standard deviation.
            let negligible_gain = tolerance.powi(2) * slopes.noise / levels.len() as f64;
            let (mut is_free, mut is_settled, mut unused) = (vec![false; levels.len()], true, 0);
            for index in (0..levels.len()).filter(|&index| !is_kept[index]) {
                let (level, centroid) = (levels[index], slopes.centroids[index]);
                let to_mean =
                    if centroid.weight > 0.0 { centroid.pull / centroid.weight } else { 0.0 };
                let reach = widest_gap(&levels, index).max(to_mean.abs());
                if centroid.weight * reach * reach <= negligible_gain {
                    unused += usize::from(levels.len() > 1);
                } else if level != self.bounds[usize::from(to_mean > 0.0)] {
                    is_free[index] = true;
                    is_settled &= centroid.pull * to_mean <= negligible_gain
                        || to_mean.abs() <= LEVEL_ROUNDING * level.abs();
                }
            }
            if is_settled {
                return Ok(Settled { levels, noise: slopes.noise, unused });
            }

            let moves = loop {
                match solve(&slopes, &is_free, damping) {
                    Some(moves) => break moves,
                    None if damping == 1.0 => return Err(UNSETTLED),
                    None => damping = (damping * DAMPING_FACTOR).min(1.0),
                }
            };
            let share = if damping == 1.0 { 1.0 } else { share_that_keeps_order(&levels, &moves) };
            let [lowest, highest] = self.bounds;
            let moved = levels.iter().zip(moves).map(|(level, by)| level + share * by);
            let moved: Vec<f64> = moved.map(|level| level.clamp(lowest, highest)).collect();
            let allowed = slopes.noise * (1.0 + ROUNDING_SHARE * tolerance);
            // Lloyd's own step needs no test, as it cannot raise the error.
            let is_lloyd = damping == 1.0;
            let trial = (is_lloyd || are_apart(&moved)).then(|| self.slopes(&moved, &budget));
            match trial.transpose()?.filter(|trial| is_lloyd || trial.noise <= allowed) {
                Some(trial) => {
                    (levels, slopes) = (moved, trial);
                    damping = (damping / DAMPING_FACTOR).max(MIN_DAMPING);
                }
                None => damping = (damping * DAMPING_FACTOR.powi(2)).min(1.0),
            }
        }
        Err(UNSETTLED)
    }

    fn slopes(&self, levels: &[f64], budget: &Budget) -> Result<Slopes, Error> {
        if levels.is_empty() || levels.iter().any(|level| !level.is_finite()) {
            return Err(Error::TOO_WIDE);
        }
        if !are_apart(levels) {
            return Err(CROWDED);
        }
        let slopes = self.scaler.slopes(levels, budget)?;
        let is_finite = slopes.centroids.iter().all(|sums| (sums.weight + sums.pull).is_finite());
        if is_finite && slopes.noise.is_normal() { Ok(slopes) } else { Err(Error::TOO_WIDE) }
    }
}

fn are_apart(levels: &[f64]) -> bool {
    levels.is_sorted_by(|low, high| high - low > MIN_GAP * low.abs())
}

/// The greater distance from the level at `index` to a neighbour, or zero if it has none.
fn widest_gap(levels: &[f64], index: usize) -> f64 {
    let near = &levels[index.saturating_sub(1)..levels.len().min(index + 2)];
    near.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}

/// The greatest share of `moves`, up to all, that closes no gap by more than [`MAX_CLOSING`].
fn share_that_keeps_order(levels: &[f64], moves: &[f64]) -> f64 {
    let pairs = levels.windows(2).zip(moves.windows(2)).filter(|(_, by)| by[0] > by[1]);
    pairs.map(|(at, by)| MAX_CLOSING * (at[1] - at[0]) / (by[0] - by[1])).fold(1.0, f64::min)
}

/// Newton's step for the free levels, with the couplings reduced by `damping`. The system is
/// tridiagonal, and is solved by elimination. `None` unless it is positive definite, as the step
/// could then lead uphill.
fn solve(slopes: &Slopes, is_free: &[bool], damping: f64) -> Option<Vec<f64>> {
    let count = is_free.len();
    // The coupling across the lower edge of the bin at `index`.
    let coupling = |index: usize| match index {
        _ if index == 0 || index == count || damping == 1.0 => 0.0,
        _ => (1.0 - damping) * slopes.couplings[index - 1],
    };
    // Each move is its entry of `moves`, plus its entry of `ratios` times the next move.
    let (mut moves, mut ratios) = (vec![0.0; count], vec![0.0; count]);
    for index in (0..count).filter(|&index| is_free[index]) {
        let (centroid, below, above) =
            (slopes.centroids[index], coupling(index), coupling(index + 1));
        let (last_move, last_ratio) =
            index.checked_sub(1).map_or((0.0, 0.0), |last| (moves[last], ratios[last]));
        let pivot = centroid.weight - below - above - below * last_ratio;
        if pivot <= 0.0 {
            return None;
        }
        (moves[index], ratios[index]) =
            ((centroid.pull + below * last_move) / pivot, above / pivot);
    }
    for index in (1..count).rev() {
        moves[index - 1] += ratios[index - 1] * moves[index];
    }
    moves.iter().all(|by| by.is_finite()).then_some(moves)
}
