//! A bin with a narrow peak, a jump, a pole or an end of the support.

use std::f64::consts::LN_2;

use fp_distributions::{Distribution, LandmarkKind, Measure, Point, Wide};
use fp_numerics::search::find_root;
use quantize::Error;

use super::density::cuts;
use crate::superlevel::LevelSets;

/// The share of a bin's mass that may be left out beside a pole. It is below the density's error.
const POLE_REMAINDER: f64 = 1e-14;

/// The logarithm of the least share of a piece that a `Wide` can hold.
const DEEPEST: f64 = -1e16;

/// A depth is found to this share of itself, a few dozen roundings.
const DEPTH_ACCURACY: f64 = 1e-14;

/// Past this depth, its own error would show in the eleventh digit of a size.
const BESIDE_POLE: f64 = -1e3;

pub(super) struct Steep<'a> {
    distribution: &'a dyn Distribution,
    width: Wide,
    mass: f64,
    /// ln(g·2^unit), with the width's exponent as the unit.
    ln_mean: f64,
    pieces: Vec<Piece>,
}

/// An interval over which the density falls. A depth is the log of a share of its length.
struct Piece {
    peak: Point,
    /// From the peak to the other end.
    reach: Wide,
    is_pole: bool,
    /// ln R at the peak, or as near to a pole as matters.
    top: f64,
    /// ln R at the other end.
    bottom: f64,
}

impl Piece {
    fn at(&self, depth: f64) -> Point {
        self.peak + self.reach * Wide::exp(depth)
    }

    fn span_to(&self, depth: f64) -> (Point, Point) {
        if self.reach.is_positive() {
            (self.peak, self.at(depth))
        } else {
            (self.at(depth), self.peak)
        }
    }
}

/// −1, −2, −4, …
fn depths() -> impl Iterator<Item = f64> {
    std::iter::successors(Some(-1.0), |depth| Some(2.0 * depth))
        .take_while(|&depth| depth > DEEPEST)
}

impl<'a> Steep<'a> {
    pub(super) fn new(measure: &Measure<'a>, low: Point, high: Point) -> Self {
        let (width, mass) = (high - low, measure.mass_between(low, high));
        let ln_mean = mass.ln() - width.times_power_of_two(-width.exponent()).ln();
        let mut bin =
            Self { distribution: measure.distribution(), width, mass, ln_mean, pieces: Vec::new() };
        for ends in cuts(measure, low, high).windows(2) {
            bin.pieces.push(bin.piece(measure, ends[0], ends[1]));
        }
        bin
    }

    /// The monotone piece between two places, walked from its higher end.
    fn piece(&self, measure: &Measure, low: Point, high: Point) -> Piece {
        let from = |peak: Point, reach: Wide, pole: LandmarkKind| {
            let is_pole =
                measure.landmarks().iter().any(|mark| mark.kind == pole && mark.at == peak);
            let top = self.level(peak.beside(reach));
            Piece { peak, reach, is_pole, top, bottom: f64::NEG_INFINITY }
        };
        let left = from(low, high - low, LandmarkKind::PoleAbove);
        let right = from(high, -(high - low), LandmarkKind::PoleBelow);
        let mut piece = if left.is_pole || (left.top >= right.top && !right.is_pole) {
            Piece { bottom: right.top, ..left }
        } else {
            Piece { bottom: left.top, ..right }
        };
        if piece.is_pole {
            let is_spent = |&depth: &f64| {
                let (from, to) = piece.span_to(depth);
                measure.mass_between(from, to) <= POLE_REMAINDER * self.mass
            };
            piece.top = self.level(piece.at(depths().find(is_spent).unwrap_or(DEEPEST)));
        }
        piece
    }

    /// ln R(x).
    fn level(&self, x: Point) -> f64 {
        self.distribution.ln_density(x, self.width.exponent()) - self.ln_mean
    }

    /// The depth to which a piece stays at or above `level`.
    fn depth(&self, piece: &Piece, level: f64) -> Option<f64> {
        if level <= piece.bottom {
            return Some(0.0);
        }
        let reaches_level = level < piece.top || piece.is_pole;
        if !reaches_level {
            return None;
        }
        let above = |depth: f64| self.level(piece.at(depth)) - level;
        let mut outer = (0.0, piece.bottom - level);
        for depth in depths() {
            let inner = (depth, above(depth));
            if inner.1 >= 0.0 {
                return Some(find_root(above, [inner, outer], DEPTH_ACCURACY * depth.abs(), 0.0));
            }
            outer = inner;
        }
        None
    }

    /// ∫ f ln R between two places, per unit of the bin's mass.
    pub(super) fn mean_level(
        &self,
        measure: &Measure,
        low: Point,
        high: Point,
    ) -> Result<f64, Error> {
        let unit = self.width.exponent();
        let [sum] = measure.integrate(low, high, |x| [x.ln_density(unit) - self.ln_mean])?.values;
        Ok(sum / self.mass)
    }

    /// The same over the set where R ≥ 1.
    pub(super) fn mean_positive_level(&self, measure: &Measure) -> Result<f64, Error> {
        let spans =
            self.pieces.iter().filter_map(|piece| Some(piece.span_to(self.depth(piece, 0.0)?)));
        spans.map(|(low, high)| self.mean_level(measure, low, high)).sum()
    }
}

impl LevelSets for Steep<'_> {
    fn ln_size(&self, level: f64) -> f64 {
        let sizes = self.pieces.iter().filter_map(|piece| {
            let depth = self.depth(piece, level)?;
            if !(piece.is_pole && depth < BESIDE_POLE) {
                return Some(level + depth + (piece.reach / self.width).ln());
            }
            // So close to a pole the level and the depth cancel, but f times the distance does not.
            let distance = piece.reach * Wide::exp(depth);
            let unit = distance.exponent();
            let ln_height = self.distribution.ln_density(piece.at(depth), unit);
            Some(ln_height + distance.times_power_of_two(-unit).ln() - self.mass.ln())
        });
        let add = |a: f64, b: f64| {
            if a == b { a + LN_2 } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
        };
        sizes.fold(f64::NEG_INFINITY, add)
    }

    fn critical_levels(&self) -> Vec<f64> {
        self.pieces.iter().flat_map(|piece| [piece.top, piece.bottom]).collect()
    }
}
