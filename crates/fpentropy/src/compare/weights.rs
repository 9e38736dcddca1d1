//! A comparison on real weights, where every figure is measured and the theory stands beside it.

use std::path::Path;

use fp_empirical::{Cast, CastMeasurement, Measurement, Meter, Method, Source};
use fpformat::Format;
use quantize::{Portion, Progress};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tensor_files::Tensor;

use super::{Comparison, frontier};
use crate::notes::NoteMessages;
use crate::scan::{combined_db, measure_each, worst};
use crate::{Error, Message, Reason, Scan, phrase, setting};

/// A float of this many bits or fewer is already quantized.
const QUANTIZED_BITS: u32 = 8;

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
}

/// A tensor that stays as stored has no casts.
struct Measured {
    name: String,
    stored_bytes: u64,
    side_bytes: u64,
    /// Whether it holds quantized weights that are not cast.
    is_left_quantized: bool,
    found: Measurement,
}

/// Measures a tensor, and casts it if it holds weights.
struct Meters {
    for_weights: Meter,
    for_the_rest: Meter,
    /// Whether floats of up to 8 bits are cast too.
    casts_narrow: bool,
}

impl Meters {
    /// `source` is cast if it `may_cast` and holds floats.
    fn measure(
        &self,
        name: &str,
        source: &dyn Source,
        may_cast: bool,
        progress: &dyn Progress,
    ) -> Result<Measured, Error> {
        let float_bits = source.dtype().format().map(Format::bits).filter(|_| may_cast);
        let is_left_quantized =
            float_bits.is_some_and(|bits| bits <= QUANTIZED_BITS) && !self.casts_narrow;
        let meter = if float_bits.is_some() && !is_left_quantized {
            &self.for_weights
        } else {
            &self.for_the_rest
        };
        let found = meter.compare(source, progress)?;
        Ok(Measured {
            name: name.to_owned(),
            stored_bytes: source.stored_bytes(),
            side_bytes: 0,
            is_left_quantized,
            found,
        })
    }

    /// A tensor in a file, whose elements as stored are in `codes`.
    fn measure_stored(
        &self,
        tensor: &Tensor,
        codes: &dyn Source,
        scan: &Scan,
        progress: &dyn Progress,
    ) -> Result<Measured, Error> {
        let (name, is_matrix) = (tensor.name(), tensor.shape().len() >= 2);
        let values = scan.dequantized(tensor)?.filter(|_| is_matrix);
        let cast = values.map(|values| self.measure(name, &values, true, progress)).transpose()?;
        // A constant is not cast even then, and it stays as its codes.
        let mut measured = match cast.filter(|cast| !cast.found.casts.is_empty()) {
            Some(cast) => cast,
            None => self.measure(name, codes, is_matrix && !tensor.is_quantized(), progress)?,
        };
        measured.is_left_quantized |= tensor.is_quantized() && !scan.dequantizes();
        Ok(Measured {
            stored_bytes: tensor.stored_bytes(),
            side_bytes: tensor.side_bytes(),
            ..measured
        })
    }
}

impl Comparison {
    /// Casts the float tensors of two or more axes under `paths`, and reads them twice for all the
    /// schemes. The others stay as stored, with constants, masks and, unless the scan
    /// [dequantizes](Scan::dequantize), what is already quantized.
    ///
    /// `scan` chooses the tensors and their type. Its casts and its fit are not used.
    ///
    /// # Errors
    /// As [`Scan::run`], and if a scheme passes a limit or there is no tensor to cast.
    pub fn of_files(
        &self,
        paths: &[impl AsRef<Path>],
        scan: &Scan,
        progress: &dyn Progress,
    ) -> Result<WeightsReport, Error> {
        let (meters, chosen) = (self.meters(scan)?, scan.selection().choose(scan.open(paths)?)?);
        let measured = measure_each(chosen.tensors, progress, |tensor, source, progress| {
            meters.measure_stored(tensor, source, scan, progress)
        })?;
        let unread: Vec<u64> = chosen.skipped.iter().map(|skipped| skipped.stored_bytes).collect();
        self.report(&measured, &unread, chosen.notes)
    }

    /// As [`Self::of_files`], for named tensors in memory. A lone one is cast whatever its shape.
    /// `unread` has the names and bytes of those whose type is not measured, which count in the sizes.
    ///
    /// # Errors
    /// As [`Scan::measure`], and if a glob matches no name, a scheme passes a limit or there is no
    /// tensor to cast.
    pub fn of_tensors(
        &self,
        tensors: &[(&str, &dyn Source)],
        unread: &[(&str, u64)],
        scan: &Scan,
        progress: &dyn Progress,
    ) -> Result<WeightsReport, Error> {
        let (meters, selection) = (self.meters(scan)?, scan.selection());
        selection.check(tensors.iter().map(|t| t.0).chain(unread.iter().map(|u| u.0)))?;
        let chosen: Vec<_> = tensors.iter().filter(|(name, _)| selection.is_chosen(name)).collect();
        let is_lone = tensors.len() + unread.len() == 1;
        let work: u64 = chosen.iter().map(|(_, source)| source.stored_bytes()).sum();
        let of_tensor = |&(name, source): &(&str, &dyn Source)| {
            let part = Portion::new(progress, source.stored_bytes() as f64 / work.max(1) as f64);
            meters.measure(name, source, source.shape().len() >= 2 || is_lone, &part)
        };
        let measured: Vec<_> =
            chosen.into_par_iter().map(of_tensor).collect::<Result<_, Error>>()?;
        let unread = unread.iter().filter(|(name, _)| selection.is_chosen(name));
        self.report(&measured, &unread.map(|&(_, bytes)| bytes).collect::<Vec<_>>(), Vec::new())
    }

    fn meters(&self, scan: &Scan) -> Result<Meters, Error> {
        let mut for_weights = Meter::new();
        for scheme in &self.schemes {
            for_weights = for_weights.with_cast(Cast::of_scheme(scheme.clone())?);
        }
        Ok(Meters { for_weights, for_the_rest: Meter::new(), casts_narrow: scan.dequantizes() })
    }

    /// `unread` holds the size of each tensor whose type is not measured.
    fn report(
        &self,
        measured: &[Measured],
        unread: &[u64],
        notes_on_files: Vec<Message>,
    ) -> Result<WeightsReport, Error> {
        let (kept, cast): (Vec<&Measured>, Vec<&Measured>) =
            measured.iter().partition(|tensor| tensor.found.casts.is_empty());
        let left_quantized = kept.iter().filter(|tensor| tensor.is_left_quantized).count();
        let to_dequantize = || phrase!["give ", setting::DEQUANTIZE, " to cast their values"];
        if cast.is_empty() && left_quantized > 0 {
            return Err(Error::argument(
                "there is nothing to cast: the weights are already quantized",
            )
            .with_remedy(to_dequantize())
            .with_reason(Reason::NothingToCast));
        }
        if cast.is_empty() {
            return Err(Error::argument(
                "there is nothing to cast: no tensor holds unquantized floats in two or more axes",
            )
            .with_remedy("use scan for other tensors")
            .with_reason(Reason::NothingToCast));
        }
        let unread_bytes: u64 = unread.iter().sum();
        let kept_bytes = unread_bytes + kept.iter().map(|tensor| tensor.stored_bytes).sum::<u64>();
        let kept_bits: f64 = kept
            .iter()
            .map(|tensor| {
                tensor.found.entropy * tensor.found.count as f64 + 8.0 * tensor.side_bytes as f64
            })
            .sum();
        let rest = [kept_bytes as f64, unread_bytes as f64 + kept_bits / 8.0];

        let mut records: Vec<_> =
            (0..self.schemes.len()).map(|index| self.record(index, &cast, rest)).collect();
        let points: Vec<_> = records.iter().map(|record| (record.bits, record.sqnr_db)).collect();
        records
            .iter_mut()
            .zip(frontier(&points))
            .for_each(|(record, is_on)| record.frontier = is_on);

        let mut notes = Vec::new();
        for (index, scheme) in self.schemes.iter().enumerate() {
            if cast.iter().any(|tensor| tensor.found.casts[index].method == Method::Estimated) {
                notes.push(Message::new(format!(
                    "the entropy in {scheme:.60} is estimated, as its codes are too many to count"
                )));
            }
        }
        if left_quantized > 0 {
            let cause =
                format!("{left_quantized} tensor(s) are already quantized, and stay as stored");
            notes.push(Message::new(cause).with_remedy(to_dequantize()));
        }
        notes.extend(notes_on_files);
        let messages = NoteMessages::new(notes);
        Ok(WeightsReport {
            records,
            cast_tensors: cast.len() as u64,
            kept_tensors: (kept.len() + unread.len()) as u64,
            stored_bytes: kept_bytes + cast.iter().map(|tensor| tensor.stored_bytes).sum::<u64>(),
            notes: messages.texts(),
            messages,
        })
    }

    /// For the scheme at `index`. `rest` is the packed and the coded size of what is not cast.
    fn record(&self, index: usize, cast: &[&Measured], rest: [f64; 2]) -> WeightsRecord {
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
            packed_bytes: (bits * count as f64 / 8.0).round() + rest[0],
            coded_bytes: (entropy + scale_rate) * count as f64 / 8.0 + rest[1],
            worst_tensor: worst.map(|(name, _)| name.to_owned()),
            worst_sqnr_db: worst.map(|(_, db)| db),
            predicted_sqnr_db: predicted.and_then(|each| combined_db(each.into_iter())),
            predicted_sampled: scheme.is_sampled(),
        }
    }
}
