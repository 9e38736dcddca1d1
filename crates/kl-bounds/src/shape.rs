//! The density ratio R = f/g across one bin, cut at the landmarks into monotone pieces.
//!
//! A gentle bin is described by differences of ln f from its highest point, which keep their
//! relative accuracy however flat it is. A steep one (a narrow peak, a jump, a pole or the end of
//! the support) is described by the logarithm of the distance from each piece's high end.

mod density;
mod gentle;
mod steep;

pub(crate) use density::{cuts, has_pole, ln_ratio, ratio_noise};
use fp_distributions::{Measure, Point};
use gentle::Gentle;
use quantize::Error;
use steep::Steep;

use crate::superlevel::{Bounds, LevelSets, bounds};

/// A bin with less mass than this has no shape: its terms would be subnormal.
pub(crate) const MIN_MASS: f64 = 1e-290;

/// The accuracy of a bin's bounds: a fifth of that of the sum over the bins, to which it is noise.
const BIN_ACCURACY: f64 = 2e-8;

pub(crate) struct Shape<'a> {
    form: Form<'a>,
    /// D per unit of mass, in nats.
    pub(crate) divergence: f64,
    /// The accuracy wanted of the bounds.
    relative: f64,
    /// The error in a level.
    noise: f64,
}

enum Form<'a> {
    Gentle(Gentle<'a>),
    Steep(Steep<'a>),
}

impl<'a> Shape<'a> {
    /// The shape between two places, which hold about `mass`.
    pub(crate) fn new(
        measure: &Measure<'a>,
        [low, high]: [Point; 2],
        mass: f64,
    ) -> Result<Self, Error> {
        let relative = (10.0 * measure.accuracy()).max(BIN_ACCURACY);
        if let Some((gentle, divergence, noise)) = Gentle::new(measure, low, high, mass) {
            return Ok(Self { form: Form::Gentle(gentle), divergence, relative, noise });
        }
        let steep = Steep::new(measure, low, high);
        let divergence = steep.mean_level(measure, low, high)?.max(0.0);
        // These levels are differences of log densities, which may be a hundred or so in size.
        let noise = 100.0 * measure.accuracy();
        Ok(Self { form: Form::Steep(steep), divergence, relative, noise })
    }

    /// Theorem 1. At a pole, `top` and what follows from it stop where the mass runs out.
    pub(crate) fn bounds(&self, measure: &Measure) -> Result<Bounds, Error> {
        let steep = match &self.form {
            Form::Gentle(gentle) => return bounds(gentle, self.relative, self.noise),
            Form::Steep(steep) => steep,
        };
        // The upper bound equals ∫ f ln R over R ≥ 1, which shows if a span of levels was missed.
        // A few spans and two ways of integrating each have their own tolerance, so ten are allowed.
        // Just short of a peak two rules can agree by chance, which a stricter second try mends.
        let expected = steep.mean_positive_level(measure)?;
        for relative in [self.relative, 0.01 * self.relative] {
            let found = bounds(steep, relative, self.noise)?;
            if (found.upper - expected).abs() <= 10.0 * (self.relative * expected + self.noise) {
                return Ok(found);
            }
        }
        Err(Error::Inaccurate)
    }

    /// L(λ) at `level` = ln λ.
    pub(crate) fn superlevel_width(&self, level: f64) -> f64 {
        let ln_size = match &self.form {
            Form::Gentle(gentle) => gentle.ln_size(level),
            Form::Steep(steep) => steep.ln_size(level),
        };
        (ln_size - level).exp().min(1.0)
    }
}
