//! Quantizing and dequantizing: from values to codes and scales, and back.
//!
//! A [`Codec`] quantizes a slice in one call. A tensor that does not fit in memory goes through a
//! [`TensorCodec`], one [`Window`] at a time, and gets the same codes.

mod batch;
mod best;
mod choose;
mod extremes;
mod mapping;
mod measure;
mod quantized;
mod rounder;
mod scales;
mod search;
mod tensor;
mod vector;
mod window;
mod window_values;

use num_traits::Float;

pub use self::batch::Batch;
pub use self::best::SortedValues;
pub(crate) use self::choose::MIN_EDGE_STEP;
use self::choose::absmax_roundings;
use self::extremes::Extremes;
use self::mapping::Mapping;
pub use self::measure::Loss;
pub use self::quantized::Quantized;
use self::rounder::Rounder;
pub use self::tensor::{TensorCodec, WindowSource, Workspace};
pub use self::window::Window;
pub use self::window_values::WindowValues;
use crate::scheme::{Scaling, level_range};
use crate::{Error, Scheme, Shape};

/// The most levels that are kept in a table: those of a grid or a list, or under the best scale.
const MAX_TABULATED_LEVELS: u64 = 1 << 16;

/// A [`Scheme`] that is ready to quantize values.
///
/// ```
/// use fp_schemes::{Codec, Scheme, Shape};
///
/// let codec = Codec::new(Scheme::from_name("mxfp4").unwrap())?;
/// let quantized = codec.quantize(&[0.3_f32, -4.5, 12.0], Shape::new(1, 3)?)?;
/// assert_eq!(quantized.scales(), [2.0]);
/// assert_eq!(quantized.codes(), [0b0000, 0b1100, 0b0111]);
/// assert_eq!(quantized.dequantize::<f32>(), [0.0, -4.0, 12.0]);
/// # Ok::<(), fp_schemes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Codec {
    scheme: Scheme,
    rounder: Rounder,
    mapping: Mapping,
    /// A scaled value outside these two counts as clipped.
    unclipped: [f64; 2],
}

impl Codec {
    /// The codec of `scheme`.
    ///
    /// # Errors
    /// If its elements have more than 65,536 levels and are a grid, a list or under the best scale.
    pub fn new(scheme: Scheme) -> Result<Self, Error> {
        let (element, is_best) = (scheme.element(), *scheme.scaling() == Scaling::Best);
        let levels = element.level_count();
        if levels > MAX_TABULATED_LEVELS && (element.format().is_none() || is_best) {
            return Err(Error::TooManyLevels { levels, is_best });
        }
        let choice = scheme.as_grouped().map(|grouping| &grouping.choice);
        let mapping = choice.map_or(Mapping::Symmetric, |choice| Mapping::new(choice, element));
        Ok(Self {
            rounder: Rounder::new(element),
            mapping,
            unclipped: unclipped(&scheme, mapping),
            scheme,
        })
    }

    /// The scheme that it carries out.
    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    /// The codes and scales of `values`, which fill a matrix of `shape` row by row.
    ///
    /// Scales come from the finite values alone. An infinity saturates, and a NaN stays one.
    ///
    /// # Errors
    /// If the shape does not fit, an element is wider than 16 bits, or a NaN has no code.
    pub fn quantize<T: Float>(&self, values: &[T], shape: Shape) -> Result<Quantized, Error> {
        if values.len() as u64 != shape.count() {
            return Err(Error::ShapeMismatch { shape, values: values.len() });
        }
        let bits = self.scheme.element().bits();
        if bits > u16::BITS {
            return Err(Error::WideCodes { bits });
        }
        let values: Vec<f64> = values.iter().map(|x| x.to_f64().unwrap_or(f64::NAN)).collect();
        if values.iter().any(|x| x.is_nan()) {
            self.check_nan()?;
        }
        let absmax = Extremes::new(&values).absmax();
        let sorted = || Ok::<_, Error>(SortedValues::new(values.iter().map(|&x| (x, 1))));
        Ok(Quantized::new(&self.for_tensor(shape, absmax, sorted)?, &values))
    }

    /// Checks that a NaN can be stored.
    ///
    /// # Errors
    /// If the elements have no code for one.
    pub fn check_nan(&self) -> Result<(), Error> {
        match self.scheme.element().round(f64::NAN) {
            Some(_) => Ok(()),
            None => Err(Error::NoNan { scheme: self.scheme.to_string() }),
        }
    }
}

/// The ends of the levels, moved out by as much as the rounding of what a group stores can explain.
fn unclipped(scheme: &Scheme, mapping: Mapping) -> [f64; 2] {
    let [low, high] = level_range(scheme.element());
    match (scheme.as_grouped(), mapping) {
        (None, _) => [low, high],
        (Some(grouping), Mapping::Symmetric) => {
            let slack = absmax_roundings(&grouping.choice, scheme.top_level())[0].slack();
            [low.min(low * slack), high.max(high * slack)]
        }
        // An offset or a zero point is rounded too, and a search clips on purpose. There only a
        // value more than half a step outside counts.
        (Some(_), Mapping::Offset { .. } | Mapping::ZeroPoint) => {
            scheme.element().granular_region().map_or([low, high], Into::into)
        }
    }
}
