//! The records of a comparison on weights, and how tensors add up to them.

use fp_empirical::CastMeasurement;
use serde::{Deserialize, Serialize};

use super::plan::{Measured, Role};
use crate::Message;
use crate::compare::{Comparison, frontier};
use crate::notes::NoteMessages;
use crate::scan::{combined_db, worst};

/// Some schemes on one model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeightsReport {
    /// One for each scheme, in order.
    pub records: Vec<WeightsRecord>,
    /// The number of tensors that are cast.
    pub cast_tensors: u64,
    /// The number that stay as stored.
    pub kept_tensors: u64,
    /// The size of both as stored.
    pub stored_bytes: u64,
    /// What was assumed, estimated or left out.
    pub notes: Vec<String>,
    /// What the records' `value` is of, `p` or `E`, if anything varies.
    #[serde(default)]
    pub varied: Option<String>,
    #[serde(skip)]
    messages: NoteMessages,
}

impl WeightsReport {
    /// [`Self::notes`] as data, for a program that has its own names for the settings. A note that
    /// was read from JSON, or edited, is all cause.
    pub fn note_messages(&self) -> Vec<Message> {
        self.messages.for_texts(&self.notes)
    }
}

/// One scheme on one model. Sizes in bits are means over the elements that are cast.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeightsRecord {
    /// The canonical name of the scheme.
    pub format: String,
    /// The number of elements that are cast.
    pub count: u64,
    /// The packed size, scales included.
    pub bits: f64,
    /// The entropy of an element's code, with a table for each tensor.
    pub entropy: f64,
    /// The entropy of the scales' codes, or their full size if they are wider than 16 bits.
    pub scale_rate: f64,
    /// The entropy-coded size: the sum of those two.
    pub rate: f64,
    /// −10 log₁₀ of the mean of each tensor's noise over its signal. Infinite if nothing is lost.
    pub sqnr_db: Option<f64>,
    /// Whether no other scheme beats this one in packed size and error.
    pub frontier: bool,
    /// The whole model, packed, with what stays as stored.
    pub packed_bytes: f64,
    /// The whole model, entropy-coded.
    pub coded_bytes: f64,
    /// The tensor with the lowest SQNR, unless nothing is lost.
    pub worst_tensor: Option<String>,
    /// Its SQNR.
    pub worst_sqnr_db: Option<f64>,
    /// `sqnr_db` for each tensor's Gaussian. `None` unless all have a figure.
    pub predicted_sqnr_db: Option<f64>,
    /// Whether that prediction is sampled, and not exact.
    #[serde(default)]
    pub predicted_sampled: bool,
    /// The root mean square error over all the finite values that are cast, in their own units.
    #[serde(default)]
    pub rmse: Option<f64>,
    /// The largest error among them.
    #[serde(default)]
    pub max_error: Option<f64>,
    /// The value of what is varied, if anything is.
    #[serde(default)]
    pub value: Option<f64>,
}

impl Comparison {
    /// Of tensors of which some are cast. `unread` holds the size of each one whose type is not measured.
    pub(super) fn report(
        &self,
        measured: &[Measured],
        unread: &[u64],
        notes: Vec<Message>,
    ) -> WeightsReport {
        let (cast, kept): (Vec<&Measured>, Vec<&Measured>) =
            measured.iter().partition(|tensor| tensor.role == Role::Cast);
        let unread_bytes: u64 = unread.iter().sum();
        let kept_bytes = unread_bytes + kept.iter().map(|tensor| tensor.stored_bytes).sum::<u64>();
        let coded_bits = |tensor: &&Measured| {
            tensor.found.entropy * tensor.found.count as f64 + 8.0 * tensor.side_bytes as f64
        };
        let rest = [
            kept_bytes as f64,
            unread_bytes as f64 + kept.iter().map(coded_bits).sum::<f64>() / 8.0,
        ];

        let mut records: Vec<_> =
            (0..self.schemes.len()).map(|index| self.record(index, &cast, rest)).collect();
        let points: Vec<_> = records.iter().map(|record| (record.bits, record.sqnr_db)).collect();
        records
            .iter_mut()
            .zip(frontier(&points))
            .for_each(|(record, is_on)| record.frontier = is_on);

        let messages = NoteMessages::new(notes);
        WeightsReport {
            records,
            cast_tensors: cast.len() as u64,
            kept_tensors: (kept.len() + unread.len()) as u64,
            stored_bytes: kept_bytes + cast.iter().map(|tensor| tensor.stored_bytes).sum::<u64>(),
            notes: messages.texts(),
            varied: self.variation.as_ref().map(|(key, _)| (*key).to_owned()),
            messages,
        }
    }

    /// For the scheme at `index`. The last argument is the packed and the coded size of what is not cast.
    fn record(
        &self,
        index: usize,
        cast: &[&Measured],
        [rest_packed, rest_coded]: [f64; 2],
    ) -> WeightsRecord {
        let scheme = &self.schemes[index];
        let each = || {
            cast.iter()
                .map(|tensor| (&*tensor.name, tensor.found.count, &tensor.found.casts[index]))
        };
        let count: u64 = each().map(|(_, count, _)| count).sum();
        let mean = |figure: fn(&CastMeasurement) -> f64| {
            each().map(|(_, count, found)| count as f64 * figure(found)).sum::<f64>() / count as f64
        };
        let bits = f64::from(scheme.element().bits()) + mean(|found| found.scale_bits);
        let (entropy, scale_rate) = (mean(|found| found.entropy), mean(|found| found.scale_rate));
        let worst = worst(each().filter_map(|(name, _, found)| Some((name, found.sqnr_db?))));
        let predicted: Option<Vec<_>> =
            each().map(|(_, count, found)| Some((count, found.predicted_sqnr_db?))).collect();
        WeightsRecord {
            format: scheme.to_string(),
            count,
            bits,
            entropy,
            scale_rate,
            rate: entropy + scale_rate,
            sqnr_db: combined_db(
                each().filter_map(|(_, count, found)| Some((count, found.sqnr_db?))),
            ),
            frontier: false,
            packed_bytes: (bits * count as f64 / 8.0).round() + rest_packed,
            coded_bytes: (entropy + scale_rate) * count as f64 / 8.0 + rest_coded,
            worst_tensor: worst.map(|(name, _)| name.to_owned()),
            worst_sqnr_db: worst.map(|(_, db)| db),
            predicted_sqnr_db: predicted.and_then(|each| combined_db(each.into_iter())),
            predicted_sampled: scheme.is_sampled(),
            rmse: combined_rmse(cast.iter().filter_map(|tensor| {
                Some((tensor.finite_count(), tensor.found.casts[index].rmse?))
            })),
            max_error: each().filter_map(|(_, _, found)| found.max_error).reduce(f64::max),
            value: self.variation.as_ref().map(|(_, values)| values[index]),
        }
    }
}

/// The root mean square error of all the values, from each tensor's count and its own.
fn combined_rmse(tensors: impl Iterator<Item = (u64, f64)> + Clone) -> Option<f64> {
    let worst = tensors.clone().map(|(_, rmse)| rmse).reduce(f64::max)?;
    if worst == 0.0 || worst.is_infinite() {
        return Some(worst);
    }
    // Ratios are taken to the worst, so that no square leaves the range of binary64.
    let count: f64 = tensors.clone().map(|(count, _)| count as f64).sum();
    let sum: f64 = tensors.map(|(count, rmse)| count as f64 * (rmse / worst).powi(2)).sum();
    Some(worst * (sum / count).sqrt())
}
