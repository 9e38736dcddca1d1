//! Figures that the tensors of a model share, because their distributions are nearly the same.

mod gaussians;
mod samples;

use fp_distributions::Family;

use self::gaussians::GaussianCurves;
use self::samples::Samples;
use crate::scheme::Grouping;
use crate::{Error, Figures, Scheme, Shape, Theory};

/// Predicts what one scheme does to each of many tensors, in far less time than a [`Theory`] of each.
#[derive(Debug)]
pub struct PredictionCache {
    scheme: Scheme,
    samples: Samples,
    gaussians: GaussianCurves,
}

/// The figures that do not depend on the unit of the values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The entropy of an element's code, in bits.
    pub entropy: f64,
    /// `None` where there is no variance.
    pub sqnr_db: Option<f64>,
}

impl From<Figures> for Prediction {
    fn from(figures: Figures) -> Self {
        Self { entropy: figures.entropy, sqnr_db: figures.distortion.sqnr_db() }
    }
}

impl PredictionCache {
    /// An empty cache for `scheme`.
    pub fn new(scheme: Scheme) -> Self {
        Self { scheme, samples: Samples::default(), gaussians: GaussianCurves::default() }
    }

    /// The prediction for a tensor of `shape`, whose distribution is `family` and has this `theory`.
    ///
    /// Exact figures are within 1e-9 of the theory's. [Sampled](Scheme::is_sampled) ones are those of a nearby
    /// distribution, whose SQNR is typically 0.01 dB away and at worst 0.14 dB. No result depends on
    /// what was asked before.
    ///
    /// # Errors
    /// As [`Theory::figures`].
    pub fn predict(
        &self,
        family: Family,
        theory: &Theory,
        shape: Shape,
    ) -> Result<Prediction, Error> {
        let shared = self.scheme.as_grouped().and_then(|grouping| {
            let shape = smallest_alike(grouping, shape)?;
            if self.scheme.is_sampled() {
                self.samples.predict(&self.scheme, grouping, family, shape)
            } else {
                self.gaussians.predict(&self.scheme, grouping, family, shape).map(Ok)
            }
        });
        shared.unwrap_or_else(|| Ok(theory.figures(&self.scheme, Some(shape))?.into()))
    }
}

/// The smallest shape with the figures of `shape`. Only the sizes of the groups matter. An axis that
/// is a multiple of the group has no short group, so one group stands for it.
fn smallest_alike(grouping: &Grouping, shape: Shape) -> Option<Shape> {
    let unit = grouping.unit().within(shape);
    let side = |all: u64, own: u64| if all.is_multiple_of(own) { own } else { all };
    Shape::new(side(shape.rows(), unit.rows()), side(shape.columns(), unit.columns())).ok()
}
