//! The density ratio of a Gaussian pair across one rectangular cell.
//!
//! Its superlevel sets are ellipses cut by the rectangle: a polygon, plus a segment of the ellipse
//! on each side of the polygon that is a chord. Places are shares of the cell's sides, measured
//! from its highest point, so a cell far smaller than the ellipse keeps its relative accuracy.

use std::f64::consts::{PI, TAU};

use fp_distributions::internal::{Pair, Tolerance};
use quantize::internal::Bin;

use crate::Error;
use crate::superlevel::{LevelSets, excess, integrate_levels};

/// Beyond this many deviations the density is zero in binary64.
const REACH: f64 = 39.0;

/// Levels this far below the summit hold no mass that matters.
const DEPTH: f64 = 45.0;

type Vector = [f64; 2];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn cross(a: Vector, b: Vector) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// One side, walked anticlockwise. Along it ln f falls from its best place as a parabola.
#[derive(Clone, Copy, Default)]
struct Side {
    start: Vector,
    direction: Vector,
    best: f64,
    /// ln f at `best`, less its value at the summit.
    drop: f64,
    slope: f64,
    curvature: f64,
}

impl Side {
    fn at(&self, share: f64) -> Vector {
        [0, 1].map(|k| self.start[k] + share * self.direction[k])
    }

    /// The stretch of the side that is at or above `drop`.
    fn above(&self, drop: f64) -> Option<[f64; 2]> {
        let room = self.drop - drop;
        (room > 0.0).then(|| {
            let root = (self.slope * self.slope + 2.0 * self.curvature * room).sqrt();
            let reach = 2.0 * room / (self.slope + root);
            [(self.best - reach).max(0.0), (self.best + reach).min(1.0)]
        })
    }
}

pub(crate) struct Cell {
    correlation: f64,
    residual: f64,
    /// The sides of the part within reach, in deviations.
    size: Vector,
    /// The summit, in deviations.
    summit: Vector,
    holds_mode: bool,
    sides: [Side; 4],
    /// The log of the share of the cell that is within reach.
    ln_share: f64,
    /// ln R at the summit.
    top: f64,
    /// D per unit of mass, in nats.
    pub(crate) divergence: f64,
}

impl Cell {
    pub(crate) fn new(pair: &Pair, bins: [&Bin; 2], relative: f64) -> Result<Self, Error> {
        let (mut low, mut size, mut ln_share) = ([0.0; 2], [0.0; 2], 0.0);
        for (k, bin) in bins.into_iter().enumerate() {
            let width = bin.width / pair.deviations()[k].into();
            let [from, to] =
                bin.edges().map(|x| (x.to_wide() / pair.deviations()[k].into()).to_f64());
            (low[k], size[k]) = (from.max(-REACH), width.to_f64());
            if from < -REACH || to > REACH {
                size[k] = to.min(REACH) - low[k];
                ln_share += size[k].ln() - width.ln();
            }
        }
        let mut cell = Self {
            correlation: pair.correlation(),
            residual: pair.residual(),
            size,
            summit: low,
            holds_mode: (0..2).all(|k| low[k] < 0.0 && low[k] + size[k] > 0.0),
            sides: [Side::default(); 4],
            ln_share,
            top: 0.0,
            divergence: 0.0,
        };
        cell.find_summit(low);
        cell.measure_divergence(relative)?;
        Ok(cell)
    }

    /// To coordinates in which the level sets are circles.
    fn whiten(&self, [x, y]: Vector) -> Vector {
        [x, (y - self.correlation * x) / self.residual]
    }

    fn whiten_shares(&self, shares: Vector) -> Vector {
        self.whiten([0, 1].map(|k| shares[k] * self.size[k]))
    }

    /// ln f at `place`, less its value at the summit.
    fn drop_at(&self, place: Vector) -> f64 {
        let step = self.whiten_shares(place);
        -dot(step, self.whiten(self.summit)) - 0.5 * dot(step, step)
    }

    /// Lays out the sides from the corner at `low`, then again from the best place found.
    fn find_summit(&mut self, low: Vector) {
        self.lay_sides([0.0; 2]);
        let best = self.sides.iter().max_by(|a, b| a.drop.total_cmp(&b.drop));
        let shares = match best {
            Some(side) if !self.holds_mode => side.at(side.best),
            _ => [0, 1].map(|k| -low[k] / self.size[k]),
        };
        self.summit =
            [0, 1].map(|k| if self.holds_mode { 0.0 } else { low[k] + shares[k] * self.size[k] });
        self.lay_sides(shares);
    }

    fn lay_sides(&mut self, origin: Vector) {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        self.sides = std::array::from_fn(|i| {
            let start = [0, 1].map(|k| corners[i][k] - origin[k]);
            let direction = [0, 1].map(|k| corners[(i + 1) % 4][k] - corners[i][k]);
            let along = self.whiten_shares(direction);
            let curvature = dot(along, along);
            let rise =
                -dot(along, self.whiten(self.summit)) - dot(along, self.whiten_shares(start));
            let (best, slope) = match rise {
                ..=0.0 => (0.0, -rise),
                _ if rise >= curvature => (1.0, rise - curvature),
                _ => (rise / curvature, 0.0),
            };
            let side = Side { start, direction, best, drop: 0.0, slope, curvature };
            Side { drop: self.drop_at(side.at(best)), ..side }
        });
    }

    /// The drops at which the ellipse meets a corner or touches a side.
    fn critical_drops(&self) -> impl Iterator<Item = f64> {
        let tangents = self.sides.iter().filter(|side| side.slope == 0.0).map(|side| side.drop);
        let corners = self.sides.iter().map(|side| self.drop_at(side.start));
        corners.chain(tangents).map(|drop| drop.min(0.0)).chain([0.0])
    }

    /// The share of the cell within reach in which ln f is no more than −`drop` below the summit.
    fn area_above(&self, drop: f64) -> f64 {
        let centre = self.whiten(self.summit);
        let radius_squared = dot(centre, centre) - 2.0 * drop;
        let stretch = self.size[0] * self.size[1] / self.residual;
        let mut stretches =
            self.sides.iter().filter_map(|side| Some(side.above(drop)?.map(|t| side.at(t))));
        let Some(first) = stretches.next() else {
            return if self.holds_mode && drop < 0.0 { PI * radius_squared / stretch } else { 0.0 };
        };
        let (mut twice, mut exit) = (cross(first[0], first[1]), first[1]);
        for (closes, [entry, next_exit]) in stretches.map(|s| (false, s)).chain([(true, first)]) {
            twice += cross(exit, entry) + if closes { 0.0 } else { cross(entry, next_exit) };
            let chord = [0, 1].map(|k| entry[k] - exit[k]);
            if chord[0].abs() + chord[1].abs() > 1e-15 {
                let from = [0, 1].map(|k| self.summit[k] + exit[k] * self.size[k]);
                let sine = cross(from, [0, 1].map(|k| chord[k] * self.size[k])) / self.residual;
                let along = self.whiten_shares(chord);
                let angle = sine.abs().atan2(radius_squared - 0.5 * dot(along, along));
                let angle = if self.holds_mode && sine < 0.0 { TAU - angle } else { angle };
                twice += radius_squared / stretch * angle_less_sine(angle);
            }
            exit = next_exit;
        }
        (0.5 * twice).clamp(0.0, 1.0)
    }

    /// The mean of f and of f ln f over the cell, each as an integral over the levels.
    fn measure_divergence(&mut self, relative: f64) -> Result<(), Error> {
        let lowest = self.critical_drops().fold(0.0, f64::min);
        let is_gentle = lowest > -1.0 && self.ln_share == 0.0;
        let steps = [-3.0, -10.0, -22.0].into_iter().filter(|&drop| drop > lowest);
        let mut drops: Vec<f64> =
            self.critical_drops().chain(steps).map(|drop| drop.max(-DEPTH)).collect();
        drops.sort_by(|a, b| b.total_cmp(a));
        drops.dedup();

        let mut sums = [0.0f64; 2];
        // A span between two corners of nearly one height is all noise, so it is not its own measure.
        let size = if is_gentle { 0.01 * lowest * lowest } else { self.area_above(-1.0) / 3.0 };
        let tolerance = Tolerance { relative, absolute: 0.1 * relative * size, first_order: 4 };
        for span in drops.windows(2) {
            let found = integrate_levels([span[1], span[0]], false, tolerance, |drop| {
                let (height, area) = (drop.exp(), self.area_above(drop));
                // Near flat, integrate what is missing, which keeps the small terms exact.
                match is_gentle {
                    true => [height * (1.0 - area) * -lowest, -drop * height * (1.0 - area)],
                    false => [height * area, (1.0 + drop) * height * area],
                }
            })?;
            sums = [sums[0] + found[0], sums[1] + found[1]];
        }
        if is_gentle {
            let shortfall = if lowest < 0.0 { sums[0] / lowest } else { 0.0 };
            self.top = -shortfall.ln_1p();
            self.divergence = (sums[1] - excess(-self.top)) / (1.0 + shortfall);
        } else {
            let floor = if lowest > -DEPTH { lowest.exp() } else { 0.0 };
            let mean = sums[0] + floor;
            self.top = -mean.ln() - self.ln_share;
            self.divergence = (sums[1] + lowest * floor) / mean + self.top;
        }
        Ok(())
    }
}

/// θ − sin θ.
fn angle_less_sine(angle: f64) -> f64 {
    let square = angle * angle;
    match angle {
        ..0.05 => angle * square / 6.0 * (1.0 - square / 20.0 * (1.0 - square / 42.0)),
        _ => angle - angle.sin(),
    }
}

impl LevelSets for Cell {
    fn ln_size(&self, level: f64) -> f64 {
        level + self.ln_share + self.area_above(level - self.top).ln()
    }

    fn critical_levels(&self) -> Vec<f64> {
        self.critical_drops().map(|drop| drop + self.top).collect()
    }
}
