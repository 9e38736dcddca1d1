//! Sampled figures that many tensors can share.
//!
//! A model's tensors have nearly the same distribution but for its size, and the size matters only
//! where a scale's format runs out of range or has few bits. So each distribution is replaced by the
//! nearest on a grid, and that one is sampled once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use fp_distributions::{Distribution, Family, Laplace, Logistic, Normal, StudentT};
use fpformat::Format;

use super::Prediction;
use crate::codec::MIN_EDGE_STEP;
use crate::rule::{Anchor, Choice};
use crate::scheme::{Grouping, level_range};
use crate::{Error, Scale, Scheme, Shape, Theory};

/// The grid has this many steps in a binade of the spread, and in one unit of asinh(mean/spread)
/// and of ln ν. Half a step moves an SQNR by 0.14 dB at worst, and by 0.01 dB for a centred density
/// whose scales are in range.
const STEPS: f64 = 32.0;

/// A scale of this many significand bits rounds so finely that its place in a binade does not matter.
const FINE_PRECISION: u32 = 8;

/// A nested scale is in range while its float16 scale keeps this many bits. The integers under it
/// make up for its rounding.
const MIN_NESTED_BITS: i32 = 5;

/// That holds in rows of at least this many elements, which is the shortest block of a search.
const MIN_NESTED_COLUMNS: u64 = 16;

/// Nearly all values lie within this many spreads of the mean.
const REACH: f64 = 8.0;

/// The samples of one scheme.
#[derive(Debug, Default)]
pub(super) struct Samples(Mutex<HashMap<Key, Sample>>);

/// The first thread to ask fills it, while the others wait.
type Sample = Arc<OnceLock<Result<Prediction, Error>>>;

/// A point of the grid. Numbers are in steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key {
    kind: Kind,
    asinh_mean: i32,
    log_spread: i32,
    shape: Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Normal,
    Laplace,
    Logistic,
    StudentT { ln_nu: i32 },
}

impl Samples {
    /// The prediction for a distribution near `family`. `None` unless that is normal, Laplace,
    /// logistic or Student's t.
    pub(super) fn predict(
        &self,
        scheme: &Scheme,
        grouping: &Grouping,
        family: Family,
        shape: Shape,
    ) -> Option<Result<Prediction, Error>> {
        let key = Key::nearest(scheme, grouping, family, shape)?;
        let mut samples = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let sample = Arc::clone(samples.entry(key).or_default());
        drop(samples);
        // Sampling must not use rayon: a thread that stole work could enter this lock again, and hang.
        let draw = || Ok(Theory::new(&*key.distribution()?).figures(scheme, Some(shape))?.into());
        Some(sample.get_or_init(draw).clone())
    }
}

/// The least and the greatest spread between which the figures do not depend on it, where the
/// mean is `offset` spreads from zero. The range may be empty.
fn equivalent_spreads(scheme: &Scheme, grouping: &Grouping, shape: Shape, offset: f64) -> [f64; 2] {
    let [lowest, highest] = level_range(scheme.element());
    let widest = highest.max(-lowest);
    let (format, min_scale) = match grouping.scale {
        // The outer scale, a float32, takes the inner ones to any size.
        Scale::TwoLevel(inner) => (Format::FLOAT32, f64::from(f32::MIN_POSITIVE) * inner.largest()),
        Scale::Float(format) if format.precision() >= FINE_PRECISION => {
            (format, format.smallest_normal())
        }
        // A few elements can be fitted almost exactly, and then lose only what their scale does.
        Scale::Nested { .. } if shape.columns() < MIN_NESTED_COLUMNS => {
            return [f64::INFINITY, 0.0];
        }
        Scale::Nested { bits, .. } => {
            let format = Format::FLOAT16;
            (format, format.smallest_positive() * 2f64.powi(bits as i32 - 1 + MIN_NESTED_BITS))
        }
        Scale::Float(_) | Scale::Mx | Scale::MxUp | Scale::MxEven => {
            return [f64::INFINITY, 0.0];
        }
    };
    let is_edge = matches!(grouping.choice, Choice::Range { anchor: Anchor::Edge, .. });
    let min_scale = if is_edge { min_scale.max(MIN_EDGE_STEP) } else { min_scale };
    // A group's absmax is seldom below one spread. An offset is as large as the values.
    [min_scale * widest, format.largest() * widest.min(1.0) / (offset + REACH)]
}

fn from_steps(steps: i32) -> f64 {
    f64::from(steps) / STEPS
}

impl Key {
    fn nearest(scheme: &Scheme, grouping: &Grouping, family: Family, shape: Shape) -> Option<Self> {
        let steps = |x: f64| (x * STEPS).round() as i32;
        let (kind, mean, spread) = match family {
            Family::Normal { mu, sigma } => (Kind::Normal, mu, sigma),
            Family::Laplace { mu, b } => (Kind::Laplace, mu, b),
            Family::Logistic { mu, s } => (Kind::Logistic, mu, s),
            Family::StudentT { nu, mu, scale } => {
                (Kind::StudentT { ln_nu: steps(nu.ln()) }, mu, scale)
            }
            _ => return None,
        };
        let asinh_mean = steps((mean / spread).asinh());
        let [low, high] =
            equivalent_spreads(scheme, grouping, shape, from_steps(asinh_mean).sinh().abs());
        let spread = if (low..=high).contains(&spread) { 1f64.clamp(low, high) } else { spread };
        Some(Self { kind, asinh_mean, log_spread: steps(spread.log2()), shape })
    }

    fn distribution(self) -> Result<Box<dyn Distribution>, Error> {
        let spread = from_steps(self.log_spread).exp2();
        let mean = from_steps(self.asinh_mean).sinh() * spread;
        Ok(match self.kind {
            Kind::Normal => Box::new(Normal::new(mean, spread)?),
            Kind::Laplace => Box::new(Laplace::new(mean, spread)?),
            Kind::Logistic => Box::new(Logistic::new(mean, spread)?),
            Kind::StudentT { ln_nu } => {
                Box::new(StudentT::new(from_steps(ln_nu).exp(), mean, spread)?)
            }
        })
    }
}
