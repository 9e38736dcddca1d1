//! Weighted points in a box, by Genz's separation of variables.
//!
//! Each component is drawn inside its interval, given those before. Plain separation ignores the
//! intervals still to come, so its weights spread as the dimension grows. Here each of those stands
//! in as a Gaussian with its interval's centre and variance, which evens the weights out.
//!
//! Places are offsets from a draw inside the box, so that a narrow box keeps its digits.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand::distr::Open01;
use rand::seq::SliceRandom;

use super::model::{Random, Side};
use super::truncated;

/// The points of one set. They come in mirrored pairs, which cancel whatever is linear.
pub(super) const SET: usize = 32;

/// An interval wider than this many deviations holds its component back too little to matter.
const WIDEST_INFORMATIVE: f64 = 1e3;

/// A box around a draw.
pub(super) struct Region<'a> {
    pub(super) precision: &'a DMatrix<f64>,
    /// ∇ ln f at the draw.
    pub(super) slope: &'a DVector<f64>,
    pub(super) sides: &'a [Side],
}

pub(super) struct Weighted {
    pub(super) offset: DVector<f64>,
    /// ln f there, less that at the draw.
    pub(super) ln_density: f64,
    /// ln of the volume that the point stands for, times the size of its set.
    pub(super) ln_volume: f64,
}

/// Gaussian laws of each component given those before.
pub(super) struct Proposal {
    /// Column j holds the precisions that tie component j to each earlier one, and then its own.
    links: DMatrix<f64>,
    pulls: DVector<f64>,
}

impl Region<'_> {
    pub(super) fn ln_density(&self, offset: &DVector<f64>) -> f64 {
        self.slope.dot(offset) - 0.5 * (self.precision * offset).dot(offset)
    }

    /// Integrates the components out from the last, each under the stand-in for its interval.
    pub(super) fn proposal(&self) -> Proposal {
        let (mut links, mut pulls) = (self.precision.clone(), self.slope.clone());
        for (j, &[low, high]) in self.sides.iter().enumerate().rev() {
            let width = high - low;
            let (held, centre) = if width < WIDEST_INFORMATIVE {
                (12.0 / (width * width), low + 0.5 * width)
            } else {
                (0.0, 0.0)
            };
            let (precision, pull) = (links[(j, j)] + held, pulls[j] + held * centre);
            let ties = links.view((0, j), (j, 1)).column(0).into_owned();
            for i in 0..j {
                links.column_mut(i).rows_mut(0, i + 1).axpy(
                    -ties[i] / precision,
                    &ties.rows(0, i + 1),
                    1.0,
                );
                pulls[i] -= ties[i] * pull / precision;
            }
        }
        Proposal { links, pulls }
    }

    /// One set, spread evenly along each axis as a Latin hypercube.
    pub(super) fn points(&self, proposal: &Proposal, random: &mut Random) -> Vec<Weighted> {
        let empty = |_| Weighted {
            offset: DVector::zeros(self.sides.len()),
            ln_density: 0.0,
            ln_volume: 0.0,
        };
        let mut points: Vec<Weighted> = (0..SET).map(empty).collect();
        let mut strata: [usize; SET / 2] = std::array::from_fn(|stratum| stratum);
        for (j, side) in self.sides.iter().enumerate() {
            let (precision, column) = (proposal.links[(j, j)], proposal.links.column(j));
            let root = precision.sqrt();
            strata.shuffle(random);
            for (pair, &stratum) in points.as_chunks_mut::<2>().0.iter_mut().zip(&strata) {
                let share = (stratum as f64 + random.sample::<f64, _>(Open01)) / SET as f64;
                let shares =
                    if random.random() { [share, 1.0 - share] } else { [1.0 - share, share] };
                for (point, share) in pair.iter_mut().zip(shares) {
                    let mean = (proposal.pulls[j]
                        - column.rows(0, j).dot(&point.offset.rows(0, j)))
                        / precision;
                    let (offset, ln_density) =
                        truncated::quantile(-mean * root, side.map(|end| end * root), share);
                    point.offset[j] = offset / root;
                    point.ln_volume -= ln_density + root.ln();
                }
            }
        }
        points.iter_mut().for_each(|point| point.ln_density = self.ln_density(&point.offset));
        points
    }

    /// The greatest ln f in the box, by climbing along one axis at a time.
    pub(super) fn top(&self) -> f64 {
        // A wide and slanted box may need more, and is then a little underrated.
        const MAX_SWEEPS: usize = 100;
        let (mut offset, mut slope, mut top) =
            (DVector::<f64>::zeros(self.sides.len()), self.slope.clone(), 0.0);
        for _ in 0..MAX_SWEEPS {
            let before = top;
            for (j, &[low, high]) in self.sides.iter().enumerate() {
                let curvature = self.precision[(j, j)];
                let step = (offset[j] + slope[j] / curvature).clamp(low, high) - offset[j];
                top += step * (slope[j] - 0.5 * curvature * step);
                offset[j] += step;
                slope.axpy(-step, &self.precision.column(j), 1.0);
            }
            // The bounds that use it are sampled to three digits at best.
            if top - before <= 1e-4 * top.min(1.0) {
                break;
            }
        }
        top
    }
}
