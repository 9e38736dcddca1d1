//! The records of a diff. Entropies are in bits per element.

use std::fmt;

use fp_empirical::{Difference, Measurement, Method};
use serde::{Deserialize, Serialize};
use tensor_files::{Message, Tensor};

use super::weights::Entry;
use crate::notes::NoteMessages;
use crate::scan::{combined_db, worst};
use crate::spec::quoted;

/// How one set of weights, the *other*, differs from its *base*.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DiffReport {
    /// The tensors that both sides have, in order of name, with numbers by value.
    pub tensors: Vec<DiffRecord>,
    /// All the rest, those of the base first.
    pub unmatched: Vec<UnmatchedRecord>,
    /// The matched tensors together.
    pub total: DiffTotal,
    /// What was assumed or left out.
    pub notes: Vec<String>,
    #[serde(skip)]
    messages: NoteMessages,
}

/// One tensor on both sides. [`Difference`] defines the fields that it shares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DiffRecord {
    /// Its name in the base.
    pub name: String,
    /// The number of elements.
    pub count: u64,
    /// The type of its elements in the base.
    pub base_dtype: String,
    /// Their type in the other. For packed weights it is that of the codes.
    pub dtype: String,
    /// How the other is packed, such as `gptq` or `Q4_K`.
    pub packing: Option<String>,
    /// The other's stored bits per element, scales included.
    pub bits: f64,
    /// The number of places where the values differ.
    pub changed: u64,
    /// The root mean square error, where both values are finite.
    pub rmse: Option<f64>,
    /// The largest error there.
    pub max_error: Option<f64>,
    /// The base's signal over the error there, in dB. Infinite if nothing differs.
    pub sqnr_db: Option<f64>,
    /// The entropy of the other's codes.
    pub entropy: f64,
    /// What an ideal coder needs for the other when it has the base, if both are of one plain float type.
    pub delta_entropy: Option<f64>,
    /// Whether `entropy` is estimated, because the bit patterns are too many to count.
    pub estimated: bool,
    /// The number of finite values that have become NaN or infinite.
    pub new_nonfinite: u64,
    /// The other's size as stored.
    pub stored_bytes: u64,
    /// The part of that size that holds scales, zero points and tables.
    pub side_bytes: u64,
}

/// One of the two sets of weights in a diff.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// The original.
    Base,
    /// The one that is measured against it.
    Other,
}

/// A tensor that is not compared.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnmatchedRecord {
    /// Its name.
    pub name: String,
    /// The side that holds it.
    pub side: Side,
    /// Its size.
    pub stored_bytes: u64,
    /// Why it is not compared, in words.
    pub reason: String,
}

/// The matched tensors together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DiffTotal {
    /// The number of elements.
    pub count: u64,
    /// The number that differ.
    pub changed: u64,
    /// The other's stored bits per element, scales included.
    pub bits: f64,
    /// −10 log₁₀ of the mean, weighted by count, of each tensor's noise over its signal.
    pub sqnr_db: Option<f64>,
    /// The tensor with the lowest SQNR, unless nothing differs.
    pub worst_tensor: Option<String>,
    /// The other's size as stored.
    pub stored_bytes: u64,
    /// The size that an ideal coder would reach for the other alone, with its scales as stored.
    pub entropy_bytes: f64,
    /// The size that it would reach with the base in hand. A tensor with no `delta_entropy` counts as
    /// in `entropy_bytes`. `None` if no tensor has one.
    pub delta_bytes: Option<f64>,
}

impl DiffReport {
    pub(super) fn new(
        tensors: Vec<DiffRecord>,
        unmatched: Vec<UnmatchedRecord>,
        notes: Vec<Message>,
    ) -> Self {
        let (total, messages) = (DiffTotal::new(&tensors), NoteMessages::new(notes));
        Self { tensors, unmatched, total, notes: messages.texts(), messages }
    }

    /// [`Self::notes`] as data, for a program that has its own names for the settings. A note that
    /// was read from JSON, or edited, is all cause.
    pub fn note_messages(&self) -> Vec<Message> {
        self.messages.for_texts(&self.notes)
    }
}

impl DiffRecord {
    /// `codes` is the measurement of the other's codes.
    pub(super) fn new(
        base: &Entry,
        other: &Entry,
        difference: Difference,
        codes: &Measurement,
    ) -> Self {
        let is_quantized =
            [base, other].iter().any(|entry| entry.tensor().is_some_and(Tensor::is_quantized));
        Self {
            name: base.name.clone(),
            count: base.count(),
            base_dtype: base.dtype().to_string(),
            dtype: other.dtype().to_string(),
            packing: other.tensor().and_then(Tensor::packing).map(str::to_owned),
            bits: bits_per_element(other.stored_bytes(), base.count()),
            changed: difference.changed,
            rmse: difference.rmse,
            max_error: difference.max_error,
            sqnr_db: difference.sqnr_db,
            entropy: codes.entropy,
            // Dequantized values are float32, but they are not what the file holds.
            delta_entropy: difference.delta_entropy.filter(|_| !is_quantized),
            estimated: codes.method == Method::Estimated,
            new_nonfinite: difference.new_nonfinite,
            stored_bytes: other.stored_bytes(),
            side_bytes: other.tensor().map_or(0, Tensor::side_bytes),
        }
    }

    /// The size of the tensor if each element takes `bits`, with its scales as stored.
    fn bytes_at(&self, bits: f64) -> f64 {
        bits * self.count as f64 / 8.0 + self.side_bytes as f64
    }
}

fn bits_per_element(bytes: u64, count: u64) -> f64 {
    8.0 * bytes as f64 / count.max(1) as f64
}

impl DiffTotal {
    fn new(tensors: &[DiffRecord]) -> Self {
        let count = tensors.iter().map(|tensor| tensor.count).sum();
        let stored_bytes = tensors.iter().map(|tensor| tensor.stored_bytes).sum();
        let with_signal = tensors.iter().filter_map(|tensor| Some((tensor, tensor.sqnr_db?)));
        let worst = worst(with_signal.clone().map(|(tensor, db)| (&*tensor.name, db)));
        let has_delta = tensors.iter().any(|tensor| tensor.delta_entropy.is_some());
        let as_delta =
            |tensor: &DiffRecord| tensor.bytes_at(tensor.delta_entropy.unwrap_or(tensor.entropy));
        Self {
            count,
            changed: tensors.iter().map(|tensor| tensor.changed).sum(),
            bits: bits_per_element(stored_bytes, count),
            sqnr_db: combined_db(with_signal.map(|(tensor, db)| (tensor.count, db))),
            worst_tensor: worst.map(|(name, _)| name.to_owned()),
            stored_bytes,
            entropy_bytes: tensors.iter().map(|tensor| tensor.bytes_at(tensor.entropy)).sum(),
            delta_bytes: has_delta.then(|| tensors.iter().map(as_delta).sum()),
        }
    }
}

impl UnmatchedRecord {
    /// Such as `"head" in base (it is missing from other)`.
    pub(super) fn in_words(&self) -> String {
        format!("{} in {} ({:.120})", quoted(&self.name), self.side, self.reason)
    }
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Base, Self::Other];

    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Base => Self::Other,
            Self::Other => Self::Base,
        }
    }
}

/// `base` or `other`.
impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Base { "base" } else { "other" })
    }
}
