//! What a tensor would hold in another scheme, and what it would lose.

mod apply;
mod clusters;
mod job;
mod loss;
mod measure;
mod pass;
mod summary;
mod wide;

use std::fmt;
use std::sync::Arc;

use fp_schemes::{Codec, Group, PredictionCache, Scale, Scheme, Shape};
use fpformat::{Format, Overflow, Rounding};
use quantize::Quantizer;

pub(crate) use self::measure::{Subject, measure_all};
use crate::{Error, Method};

/// What the values are divided by before they are rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// Nothing.
    #[default]
    None,
    /// The absmax over the largest positive level: the scheme `@tensor/f64`.
    Tensor,
    /// OCP microscaling: the scheme `@32/mx`, but always along the last axis.
    Mx,
    /// The scales of a [`Cast::of_scheme`].
    Scheme,
}

/// `none`, `tensor`, `mx` or `scheme`.
impl fmt::Display for Scaling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "none",
            Self::Tensor => "tensor",
            Self::Mx => "mx",
            Self::Scheme => "scheme",
        })
    }
}

/// A conversion that scales, rounds to nearest and saturates.
#[derive(Clone, Debug)]
pub struct Cast {
    codec: Codec,
    scaling: Scaling,
    /// All tensors share the work of their predictions.
    predictions: Arc<PredictionCache>,
}

/// A tensor after a [`Cast`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CastMeasurement {
    /// The entropy of the element codes, in bits. NaNs with no code count as one more symbol.
    pub entropy: f64,
    /// How that was found. Only targets wider than 16 bits are ever estimated.
    pub method: Method,
    /// Whether it was counted with more than 5% of the elements seen only once.
    pub undersampled: bool,
    /// The packed size of the scales, offsets and zero points, per element.
    pub scale_bits: f64,
    /// Their entropy-coded size, or their packed size if they are wider than 16 bits.
    pub scale_rate: f64,
    /// Signal over quantization noise among the finite values, in dB. Infinite if nothing is
    /// lost, and `None` if there is no signal.
    pub sqnr_db: Option<f64>,
    /// The root mean square error of the finite values, if there are any.
    pub rmse: Option<f64>,
    /// Their largest error.
    pub max_error: Option<f64>,
    /// The number of finite values that lie past the outermost level once scaled, by more than the
    /// rounding of their scale explains. With an offset, a zero point or a search, that is half a step.
    pub clipped: u64,
    /// The number of nonzero values that become zero.
    pub flushed: u64,
    /// The entropy of the tensor's Gaussian, or of its fit if it has one, after the same cast. It is
    /// exact unless the scheme [is sampled](Scheme::is_sampled).
    /// `None` where the tensor has no prediction, or the theory passes one of its limits.
    pub predicted: Option<f64>,
    /// The SQNR of that distribution. Only [`Meter::compare`](crate::Meter::compare) gives it.
    pub predicted_sqnr_db: Option<f64>,
}

impl Cast {
    /// The cast to `target`: a float format, a grid or listed levels.
    ///
    /// # Errors
    /// If the target rounds or overflows in another way, or is a grid or list of more than 65,536
    /// levels, or has no level but zero to scale to, or `scaling` is [`Scaling::Scheme`].
    pub fn new(target: impl Into<Quantizer>, scaling: Scaling) -> Result<Self, Error> {
        let target = target.into();
        if (target.rounding(), target.overflow()) != (Rounding::Nearest, Overflow::Saturate) {
            return refuse("a cast rounds to nearest and saturates; give a target that does");
        }
        let scheme = match scaling {
            Scaling::None => Scheme::plain(target),
            Scaling::Tensor => {
                Scheme::grouped(target, Group::Tensor, Scale::Float(Format::FLOAT64))
            }
            Scaling::Mx => Scheme::grouped(target, Group::Block(32), Scale::Mx),
            Scaling::Scheme => return refuse("this scaling needs a scheme; use Cast::of_scheme"),
        };
        Ok(Self { scaling, ..Self::of_scheme(scheme.map_err(Error::Scheme)?)? })
    }

    /// The cast to `scheme`.
    ///
    /// # Errors
    /// If its elements have more than 65,536 levels and are a grid, a list or under the best scale.
    pub fn of_scheme(scheme: Scheme) -> Result<Self, Error> {
        let scaling = if scheme.is_plain() { Scaling::None } else { Scaling::Scheme };
        let predictions = Arc::new(PredictionCache::new(scheme.clone()));
        Ok(Self { codec: Codec::new(scheme).map_err(Error::Scheme)?, scaling, predictions })
    }

    /// The levels that values are rounded to.
    pub fn target(&self) -> &Quantizer {
        self.scheme().element()
    }

    /// What values are divided by.
    pub fn scaling(&self) -> Scaling {
        self.scaling
    }

    /// The scheme that it carries out.
    pub fn scheme(&self) -> &Scheme {
        self.codec.scheme()
    }

    pub(crate) fn predictions(&self) -> &PredictionCache {
        &self.predictions
    }

    /// The matrix that this cast sees in a tensor with `axes` and at least one element.
    fn matrix_of(&self, axes: &[u64]) -> Result<Shape, Error> {
        let shape = Shape::of_tensor(axes).and_then(|shape| match (self.scaling, axes) {
            (Scaling::Mx, &[.., last]) => Shape::new(shape.count() / last, last),
            _ => Ok(shape),
        });
        shape.map_err(Error::Scheme)
    }
}

fn refuse(reason: &str) -> Result<Cast, Error> {
    Err(Error::Input(reason.to_owned()))
}
