//! The records of a scan. Entropies are in bits per element.

use fp_distributions::Family;
use fp_empirical::{Cast, CastMeasurement, Fit, Measurement, Method, Scaling, Source};
use fp_numerics::shortest;
use fpformat::Dtype;
use serde::{Deserialize, Deserializer, Serialize};

use crate::notes::NoteMessages;
use crate::records::{Fixed, one_of};
use crate::{Error, Message, parse_dtype, parse_scaling};

/// Everything that a scan finds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanReport {
    /// The tensors that were measured, in order of name, with numbers by value.
    pub tensors: Vec<TensorRecord>,
    /// The tensors of other types.
    pub skipped: Vec<SkippedRecord>,
    /// The measured tensors together.
    pub total: TotalRecord,
    /// What was assumed or left out in reading the files, and then what the figures call for.
    pub notes: Vec<String>,
    /// The positions in `notes` of the findings, which follow from the figures. `None` in a report
    /// with no notes, and in one that was stored before this field existed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) findings: Option<Vec<usize>>,
    #[serde(skip)]
    pub(super) messages: NoteMessages,
}

impl ScanReport {
    /// [`Self::notes`] as data, for a program that has its own names for the settings. A note that
    /// was read from JSON, or edited, is all cause.
    pub fn note_messages(&self) -> Vec<Message> {
        self.messages.for_texts(&self.notes)
    }
}

/// One tensor. [`Measurement`] defines the fields that it shares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TensorRecord {
    /// The name; for an npy file, the file's stem.
    pub name: String,
    /// The canonical name of the stored type.
    pub dtype: String,
    /// The length of each axis.
    pub shape: Vec<u64>,
    /// The number of elements.
    pub count: u64,
    /// The size of the elements as stored.
    pub stored_bytes: u64,
    /// The entropy of an element's bit pattern.
    pub entropy: f64,
    /// `counted` or `estimated`.
    pub method: String,
    /// Whether it was counted with more than 5% of the elements seen only once.
    pub undersampled: bool,
    /// The entropy of the sign bit.
    pub sign_entropy: Option<f64>,
    /// The entropy of the exponent field.
    pub exponent_entropy: Option<f64>,
    /// The entropy of the mantissa field.
    pub mantissa_entropy: Option<f64>,
    /// The most significand bits that any finite value uses.
    pub effective_precision: u32,
    /// The coarsest float format that holds every finite value.
    pub value_format: Option<String>,
    /// The number of zeros.
    pub zeros: u64,
    /// The number of NaNs.
    pub nans: u64,
    /// The number of infinities.
    pub infinities: u64,
    /// The mean of the finite values.
    pub mean: Option<f64>,
    /// Their standard deviation.
    pub deviation: Option<f64>,
    /// The exact entropy of a Gaussian with that mean and deviation, in `value_format`.
    pub predicted: Option<f64>,
    /// The likeliest distribution, if it was asked for.
    pub fit: Option<FitRecord>,
    /// One for each cast, in order.
    pub casts: Vec<CastRecord>,
    /// How quantized weights are packed, such as `nvfp4` or `Q4_K`. The figures are then of their codes.
    pub packing: Option<String>,
    /// The part of `stored_bytes` that holds their scales, zero points and tables.
    pub side_bytes: u64,
    /// Whether values repeat in a way that leaves an estimated entropy in doubt.
    pub unsettled: bool,
    /// Whether the casts are of the dequantized values of quantized weights, and not of their codes.
    #[serde(default)]
    pub dequantized: bool,
}

/// The likeliest of the normal, Laplace, logistic and Student t distributions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FitRecord {
    /// `normal`, `laplace`, `logistic` or `t`.
    #[serde(deserialize_with = "family")]
    pub family: Fixed,
    /// The spec of the fitted distribution.
    pub distribution: String,
    /// Its location.
    pub mu: f64,
    /// Its scale: sigma, b, s or scale.
    pub scale: f64,
    /// The degrees of freedom of a t.
    pub nu: Option<f64>,
    /// Its exact entropy in the tensor's `value_format`.
    pub entropy: f64,
}

/// A tensor after a cast. [`CastMeasurement`] defines the fields that it shares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CastRecord {
    /// The canonical name of the target, or of the scheme.
    pub format: String,
    /// `none`, `tensor`, `mx`, or `scheme` where `format` says it all.
    pub scale: String,
    /// The entropy of the element codes.
    pub entropy: f64,
    /// `counted`, or `estimated` for some targets wider than 16 bits.
    pub method: String,
    /// Whether it was counted with more than 5% of the elements seen only once.
    pub undersampled: bool,
    /// What the scales cost per element.
    pub scale_bits: f64,
    /// Signal over quantization noise, in dB. Infinite if nothing is lost.
    pub sqnr_db: Option<f64>,
    /// The number of finite values past the outermost level.
    pub clipped: u64,
    /// The number of nonzero values that become zero.
    pub flushed: u64,
    /// The entropy of the tensor's Gaussian, or of its fit, after the same cast.
    pub predicted: Option<f64>,
    /// What the scales cost per element once they are entropy-coded.
    pub scale_rate: f64,
    /// The root mean square error.
    pub rmse: Option<f64>,
}

/// A tensor of a type that is not measured.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SkippedRecord {
    /// Its name.
    pub name: String,
    /// Its type, as the file spells it.
    pub dtype: String,
    /// Its shape.
    pub shape: Vec<u64>,
    /// Its size.
    pub stored_bytes: u64,
}

/// The measured tensors together. Means are weighted by count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TotalRecord {
    /// The number of elements.
    pub count: u64,
    /// The mean entropy. Zero if there are no elements.
    pub entropy: f64,
    /// One for each cast, in order.
    pub casts: Vec<CastTotal>,
    /// The size of the elements as stored.
    pub stored_bytes: u64,
    /// The size that an ideal coder of independent values would reach, with the scales of packed
    /// weights as they are stored.
    pub entropy_bytes: f64,
    /// The size of the skipped tensors, which no other figure includes.
    pub skipped_bytes: u64,
    /// Their share of the size of all tensors.
    pub skipped_share: f64,
}

/// The measured tensors together after a cast.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CastTotal {
    /// The canonical name of the target, or of the scheme.
    pub format: String,
    /// `none`, `tensor`, `mx`, or `scheme` where `format` says it all.
    pub scale: String,
    /// The mean entropy of the element codes.
    pub entropy: f64,
    /// What the scales cost per element.
    pub scale_bits: f64,
    /// The number of values clipped.
    pub clipped: u64,
    /// The number of values flushed to zero.
    pub flushed: u64,
    /// The size that an ideal coder would reach, with the scales as they are packed.
    pub entropy_bytes: f64,
    /// What the scales cost per element once they are entropy-coded.
    pub scale_rate: f64,
    /// −10 log₁₀ of the mean of each tensor's noise over its signal. Infinite if nothing is lost.
    pub sqnr_db: Option<f64>,
    /// The tensor with the lowest SQNR, unless nothing is lost.
    pub worst_tensor: Option<String>,
    /// Whether each tensor's `predicted` for this cast is sampled, and not exact.
    #[serde(default)]
    pub predicted_sampled: bool,
}

impl TensorRecord {
    /// The type that [`Self::dtype`] names, unless the name is unknown.
    pub fn element_type(&self) -> Option<Dtype> {
        parse_dtype(&self.dtype).ok()
    }

    /// Whether [`Self::method`] says that the entropy is estimated from a sample.
    pub fn is_estimated(&self) -> bool {
        self.method == Method::Estimated.to_string()
    }

    pub(super) fn of(name: &str, source: &dyn Source, found: &Measurement, casts: &[Cast]) -> Self {
        Self {
            name: name.to_owned(),
            dtype: source.dtype().to_string(),
            shape: source.shape().to_vec(),
            count: found.count,
            stored_bytes: source.stored_bytes(),
            entropy: found.entropy,
            method: found.method.to_string(),
            undersampled: found.undersampled,
            sign_entropy: found.sign_entropy,
            exponent_entropy: found.exponent_entropy,
            mantissa_entropy: found.mantissa_entropy,
            effective_precision: found.effective_precision,
            value_format: found.value_format.map(|format| format.to_string()),
            zeros: found.zeros,
            nans: found.nans,
            infinities: found.infinities,
            mean: found.mean,
            deviation: found.deviation,
            predicted: found.predicted,
            fit: found.fit.and_then(FitRecord::of),
            casts: casts.iter().zip(&found.casts).map(CastRecord::of).collect(),
            packing: None,
            side_bytes: 0,
            unsettled: found.unsettled,
            dequantized: false,
        }
    }

    /// With what only the file knows.
    pub(super) fn stored_as(mut self, tensor: &tensor_files::Tensor) -> Self {
        // Such codes have a range of their own, and may be places in a table.
        if tensor.packing().is_some() && tensor.dtype().format().is_none() {
            (self.predicted, self.fit) = (None, None);
            self.casts.iter_mut().for_each(|cast| cast.predicted = None);
        }
        let packing = tensor.packing().map(str::to_owned);
        Self {
            stored_bytes: tensor.stored_bytes(),
            packing,
            side_bytes: tensor.side_bytes(),
            ..self
        }
    }
}

fn family<'de, D: Deserializer<'de>>(input: D) -> Result<Fixed, D::Error> {
    one_of(&["normal", "laplace", "logistic", "t"], &String::deserialize(input)?)
}

impl FitRecord {
    fn of(fit: Fit) -> Option<Self> {
        let (family, scale_key, mu, scale, nu) = match fit.family {
            Family::Normal { mu, sigma } => ("normal", "sigma", mu, sigma, None),
            Family::Laplace { mu, b } => ("laplace", "b", mu, b, None),
            Family::Logistic { mu, s } => ("logistic", "s", mu, s, None),
            Family::StudentT { nu, mu, scale } => ("t", "scale", mu, scale, Some(nu)),
            _ => return None,
        };
        let shape = nu.map(|nu| format!("nu={},", shortest(nu))).unwrap_or_default();
        let distribution =
            format!("{family}:{shape}mu={},{scale_key}={}", shortest(mu), shortest(scale));
        Some(Self { family, distribution, mu, scale, nu, entropy: fit.entropy })
    }
}

pub(super) fn name_of(cast: &Cast) -> String {
    if cast.scaling() == Scaling::Scheme {
        cast.scheme().to_string()
    } else {
        cast.target().to_string()
    }
}

impl CastTotal {
    /// The scaling that [`Self::scale`] names.
    ///
    /// # Errors
    /// If the name is unknown, as it may be in a report that was edited.
    pub fn scaling(&self) -> Result<Scaling, Error> {
        if self.scale == Scaling::Scheme.to_string() {
            return Ok(Scaling::Scheme);
        }
        parse_scaling(&self.scale)
    }
}

impl CastRecord {
    /// Whether [`Self::method`] says that the entropy is estimated from a sample.
    pub fn is_estimated(&self) -> bool {
        self.method == Method::Estimated.to_string()
    }

    fn of((cast, found): (&Cast, &CastMeasurement)) -> Self {
        Self {
            format: name_of(cast),
            scale: cast.scaling().to_string(),
            entropy: found.entropy,
            method: found.method.to_string(),
            undersampled: found.undersampled,
            scale_bits: found.scale_bits,
            sqnr_db: found.sqnr_db,
            clipped: found.clipped,
            flushed: found.flushed,
            predicted: found.predicted,
            scale_rate: found.scale_rate,
            rmse: found.rmse,
        }
    }
}

impl SkippedRecord {
    pub(super) fn of(skipped: tensor_files::Skipped) -> Self {
        let tensor_files::Skipped { name, dtype, shape, stored_bytes, .. } = skipped;
        Self { name, dtype, shape, stored_bytes }
    }
}
