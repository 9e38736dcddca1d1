//! What seeded draws of a Gaussian vector show, where its cells are too many to sum.
//!
//! H = Σ Hⱼ − C + E\[T\], where T is the divergence, inside the cell of a draw, of the density from the
//! product of its marginals. Only T is sampled, and it is small wherever bins are narrow.

mod cell;
mod model;
mod points;
mod regions;
mod truncated;

use std::f64::consts::LOG2_E;

use fp_distributions::GaussianVector;
use quantize::{Error, Progress, Quantizer};
use rayon::prelude::*;

use self::model::Model;
pub(crate) use self::regions::Frequencies;
use crate::divergence::Terms;

/// The greatest dimension of a correlated part that is sampled. A cell costs its cube, and beyond
/// it the points of a coarse cell have very uneven weights.
#[doc(alias = "MAX_SAMPLED_DIMENSION")]
pub const MOST_SAMPLED: usize = 256;

/// Cells are drawn this many at a time, until the standard error is small or the work is spent.
const ROUND: usize = 128;

/// So many cells give D to about 2%.
const MIN_CELLS: usize = 4096;

/// The standard error that is enough, in bits, for each square root of the dimension.
const WANTED_ERROR: f64 = 1e-3;

/// The work for a whole vector, in components of cells: some seconds on one core.
const WORK: usize = 1 << 17;

/// A sampled entropy, in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The estimate, which lies inside the [enclosure](crate::Enclosure).
    pub value: f64,
    /// Its standard error, with an allowance for the bias of the masses of cells.
    pub standard_error: f64,
}

/// Which of the sampled parts of a vector this is.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    /// Parts get different draws, so that their errors are independent.
    pub(crate) seed: u64,
    /// How many parts share the work.
    pub(crate) parts: usize,
}

/// Means over the cells of the draws.
pub(crate) struct Means {
    /// E\[T\], in bits.
    pub(crate) coupling: Estimate,
    /// D and its bounds, in nats.
    pub(crate) terms: Terms,
}

pub(crate) struct Sampler<'a> {
    model: Model<'a>,
    turn: Turn,
}

impl<'a> Sampler<'a> {
    /// `None` past [`MOST_SAMPLED`], and where one NaN takes both tails, whose cells are not boxes.
    pub(crate) fn new(
        quantizer: &'a Quantizer,
        vector: &GaussianVector,
        turn: Turn,
    ) -> Option<Self> {
        if vector.deviations().len() > MOST_SAMPLED {
            return None;
        }
        Some(Self { model: Model::new(quantizer, vector)?, turn })
    }

    pub(crate) fn means(&self, progress: &dyn Progress) -> Result<Means, Error> {
        let dimension = self.model.dimension();
        let most = (WORK / dimension / self.turn.parts).max(2 * ROUND).next_multiple_of(ROUND);
        let mut cells = Vec::new();
        let mut coupling = Estimate { value: 0.0, standard_error: f64::INFINITY };
        let is_enough = |count: usize, error: f64| {
            count >= MIN_CELLS && error <= WANTED_ERROR * (dimension as f64).sqrt()
        };
        while cells.len() < most && !is_enough(cells.len(), coupling.standard_error) {
            if progress.should_stop() {
                return Err(Error::Stopped);
            }
            let indices = (cells.len()..cells.len() + ROUND).into_par_iter();
            cells.par_extend(
                indices.map(|index| cell::sample(&self.model, self.turn.seed << 32 | index as u64)),
            );
            coupling = coupling_of(&cells);
            progress.advance(ROUND as f64 / most as f64);
        }
        progress.advance((most - cells.len()) as f64 / most as f64);
        let terms = std::array::from_fn(|k| mean(cells.iter().map(|cell| cell.terms[k])));
        if !(coupling.standard_error.is_finite() && terms[0].is_finite()) {
            return Err(Error::Inaccurate);
        }
        Ok(Means { coupling, terms })
    }

    /// The terms that need only points, which cost little, so that far more are drawn.
    pub(crate) fn frequencies(&self) -> Frequencies {
        regions::frequencies(&self.model, self.turn)
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn coupling_of(cells: &[cell::Found]) -> Estimate {
    let value = mean(cells.iter().map(|cell| cell.coupling));
    let variance =
        mean(cells.iter().map(|cell| (cell.coupling - value).powi(2))) / (cells.len() - 1) as f64;
    // What is left of the bias is taken to be as large as what has been removed.
    let bias = mean(cells.iter().map(|cell| cell.correction));
    Estimate {
        value: value.max(0.0) * LOG2_E,
        standard_error: variance.sqrt().hypot(bias) * LOG2_E,
    }
}
