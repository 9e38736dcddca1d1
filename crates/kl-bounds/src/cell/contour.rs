//! The contours of a Gaussian pair's density inside one rectangle.
//!
//! A contour is an ellipse. What it encloses of the rectangle is a polygon, plus a segment of the
//! ellipse on each side of the polygon that is a chord. Positions are shares of the rectangle's
//! sides, measured from its highest point, the summit, so a rectangle far smaller than the ellipse
//! keeps its relative accuracy. A drop is ln f less its value at the summit, and is not positive.

use std::f64::consts::{PI, TAU};

use fp_distributions::GaussianPair;

/// Two ends this near each other, in shares of a side, are one corner seen from both its sides.
const SAME_POSITION: f64 = 1e-15;

type Vector = [f64; 2];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn cross(a: Vector, b: Vector) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// One side, walked anticlockwise. At a distance t from its best share, ln f has fallen by
/// `slope`·t + `curvature`·t²/2.
#[derive(Clone, Copy, Default)]
struct Side {
    start: Vector,
    direction: Vector,
    /// The share of the way along at which f is highest.
    best: f64,
    /// The drop at `best`.
    drop: f64,
    slope: f64,
    curvature: f64,
}

/// The part of a side that lies inside a contour.
#[derive(Clone, Copy)]
struct Passage {
    entry: Vector,
    exit: Vector,
}

impl Side {
    fn at(&self, share: f64) -> Vector {
        [0, 1].map(|k| self.start[k] + share * self.direction[k])
    }

    fn passage_above(&self, drop: f64) -> Option<Passage> {
        let headroom = self.drop - drop;
        (headroom > 0.0).then(|| {
            // The positive root of slope·t + curvature·t²/2 = headroom, without cancellation.
            let root = (self.slope * self.slope + 2.0 * self.curvature * headroom).sqrt();
            let reach = 2.0 * headroom / (self.slope + root);
            let (entry, exit) = ((self.best - reach).max(0.0), (self.best + reach).min(1.0));
            Passage { entry: self.at(entry), exit: self.at(exit) }
        })
    }
}

pub(super) struct Rectangle {
    correlation: f64,
    residual: f64,
    /// The lengths of the sides, in deviations.
    size: Vector,
    /// In deviations from the mean.
    summit: Vector,
    holds_mode: bool,
    sides: [Side; 4],
}

impl Rectangle {
    /// From the corner `low`, with sides of `size`. Both are in deviations.
    pub(super) fn new(pair: &GaussianPair, low: Vector, size: Vector) -> Self {
        let mut rectangle = Self {
            correlation: pair.correlation(),
            residual: pair.residual(),
            size,
            summit: low,
            holds_mode: (0..2).all(|k| low[k] < 0.0 && low[k] + size[k] > 0.0),
            sides: [Side::default(); 4],
        };
        // The sides are laid out from the corner to find the summit, and then again from there.
        rectangle.lay_sides([0.0; 2]);
        let highest = rectangle.sides.iter().max_by(|a, b| a.drop.total_cmp(&b.drop));
        let (shares, summit) = match highest {
            Some(side) if !rectangle.holds_mode => {
                let shares = side.at(side.best);
                (shares, [0, 1].map(|k| low[k] + shares[k] * size[k]))
            }
            _ => ([0, 1].map(|k| -low[k] / size[k]), [0.0; 2]),
        };
        rectangle.summit = summit;
        rectangle.lay_sides(shares);
        rectangle
    }

    /// To coordinates in which the contours are circles: ln f = constant − |whitened|²/2.
    fn whiten(&self, [x, y]: Vector) -> Vector {
        [x, (y - self.correlation * x) / self.residual]
    }

    fn whiten_shares(&self, shares: Vector) -> Vector {
        self.whiten([0, 1].map(|k| shares[k] * self.size[k]))
    }

    /// The rectangle's area once whitened.
    fn whitened_area(&self) -> f64 {
        self.size[0] * self.size[1] / self.residual
    }

    fn drop_at(&self, position: Vector) -> f64 {
        let step = self.whiten_shares(position);
        -dot(step, self.whiten(self.summit)) - 0.5 * dot(step, step)
    }

    /// `origin` is the summit, in shares from the lower left corner.
    fn lay_sides(&mut self, origin: Vector) {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        self.sides = std::array::from_fn(|i| {
            let start = [0, 1].map(|k| corners[i][k] - origin[k]);
            let direction = [0, 1].map(|k| corners[(i + 1) % 4][k] - corners[i][k]);
            let along = self.whiten_shares(direction);
            let curvature = dot(along, along);
            let first_slope =
                -dot(along, self.whiten(self.summit)) - dot(along, self.whiten_shares(start));
            let (best, slope) = match first_slope {
                ..=0.0 => (0.0, -first_slope),
                _ if first_slope >= curvature => (1.0, first_slope - curvature),
                _ => (first_slope / curvature, 0.0),
            };
            let side = Side { start, direction, best, drop: 0.0, slope, curvature };
            Side { drop: self.drop_at(side.at(best)), ..side }
        });
    }

    /// The drops at which a contour meets a corner or touches a side, and that of the summit.
    pub(super) fn critical_drops(&self) -> impl Iterator<Item = f64> {
        let tangents = self.sides.iter().filter(|side| side.slope == 0.0).map(|side| side.drop);
        let corners = self.sides.iter().map(|side| self.drop_at(side.start));
        corners.chain(tangents).map(|drop| drop.min(0.0)).chain([0.0])
    }

    /// The share of the rectangle that lies inside the contour at `drop`.
    pub(super) fn share_above(&self, drop: f64) -> f64 {
        let centre = self.whiten(self.summit);
        let radius_squared = dot(centre, centre) - 2.0 * drop;
        let mut passages = self.sides.iter().filter_map(|side| side.passage_above(drop));
        let Some(first) = passages.next() else {
            let holds_ellipse = self.holds_mode && drop < 0.0;
            return if holds_ellipse { PI * radius_squared / self.whitened_area() } else { 0.0 };
        };
        // The shoelace formula, along each passage and then the chord to the next.
        let (mut twice_area, mut exit) = (cross(first.entry, first.exit), first.exit);
        for next in passages {
            twice_area += cross(exit, next.entry) + cross(next.entry, next.exit);
            twice_area += self.twice_segment(exit, next.entry, radius_squared);
            exit = next.exit;
        }
        twice_area += cross(exit, first.entry);
        twice_area += self.twice_segment(exit, first.entry, radius_squared);
        (0.5 * twice_area).clamp(0.0, 1.0)
    }

    /// Twice the share between a chord and the contour's arc over it: r²(θ − sin θ), whitened.
    fn twice_segment(&self, from: Vector, to: Vector, radius_squared: f64) -> f64 {
        let chord = [0, 1].map(|k| to[k] - from[k]);
        if chord[0].abs() + chord[1].abs() <= SAME_POSITION {
            return 0.0;
        }
        let from_mean = [0, 1].map(|k| self.summit[k] + from[k] * self.size[k]);
        let along = self.whiten_shares(chord);
        // r² sin θ and r² cos θ.
        let sine = cross(from_mean, [0, 1].map(|k| chord[k] * self.size[k])) / self.residual;
        let cosine = radius_squared - 0.5 * dot(along, along);
        let angle = sine.abs().atan2(cosine);
        // An arc can pass half a turn only around a mode that is inside.
        let angle = if self.holds_mode && sine < 0.0 { TAU - angle } else { angle };
        radius_squared / self.whitened_area() * angle_less_sine(angle)
    }
}

/// θ − sin θ. Below 0.05 the subtraction would lose more than the series leaves out, 3e-13.
fn angle_less_sine(angle: f64) -> f64 {
    let square = angle * angle;
    if angle < 0.05 {
        angle * square / 6.0 * (1.0 - square / 20.0 * (1.0 - square / 42.0))
    } else {
        angle - angle.sin()
    }
}
