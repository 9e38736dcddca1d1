//! Adds up the tensors of a scan.

use fp_empirical::Cast;
use tensor_files::Message;

use super::findings::findings;
use super::noise::{combined_db, worst};
use super::records::{CastTotal, ScanReport, SkippedRecord, TensorRecord, TotalRecord, name_of};
use crate::notes::NoteMessages;

impl ScanReport {
    /// `notes` are those from reading the files. The findings are added after them.
    pub(super) fn of(
        tensors: Vec<TensorRecord>,
        skipped: Vec<SkippedRecord>,
        mut notes: Vec<Message>,
        casts: &[Cast],
    ) -> Self {
        let first_finding = notes.len();
        notes.extend(findings(&tensors, casts));
        let findings = (!notes.is_empty()).then(|| (first_finding..notes.len()).collect());
        let total = TotalRecord::of(&tensors, &skipped, casts);
        let messages = NoteMessages::new(notes);
        Self { tensors, skipped, total, notes: messages.texts(), findings, messages }
    }
}

impl TotalRecord {
    fn of(tensors: &[TensorRecord], skipped: &[SkippedRecord], casts: &[Cast]) -> Self {
        let stored_bytes: u64 = tensors.iter().map(|tensor| tensor.stored_bytes).sum();
        let side_bytes: u64 = tensors.iter().map(|tensor| tensor.side_bytes).sum();
        // A cast of dequantized values has no more use for their old scales.
        let with_old_scales = tensors.iter().filter(|tensor| !tensor.dequantized);
        let side_bytes_in_casts: u64 = with_old_scales.map(|tensor| tensor.side_bytes).sum();
        let skipped_bytes: u64 = skipped.iter().map(|tensor| tensor.stored_bytes).sum();
        let count: u64 = tensors.iter().map(|tensor| tensor.count).sum();
        let mean = |bits: &dyn Fn(&TensorRecord) -> f64| {
            tensors.iter().fold(0.0, |sum, t| sum + t.count as f64 * bits(t)) / count.max(1) as f64
        };
        let bytes = |bits: f64| bits * count as f64 / 8.0;
        let of_cast = |(i, cast): (usize, &Cast)| {
            let (entropy, scale_bits) =
                (mean(&|t| t.casts[i].entropy), mean(&|t| t.casts[i].scale_bits));
            let with_signal = tensors.iter().filter_map(|t| Some((t, t.casts[i].sqnr_db?)));
            let worst = worst(with_signal.clone().map(|(tensor, db)| (&*tensor.name, db)));
            CastTotal {
                format: name_of(cast),
                scale: cast.scaling().to_string(),
                entropy,
                scale_bits,
                clipped: tensors.iter().map(|tensor| tensor.casts[i].clipped).sum(),
                flushed: tensors.iter().map(|tensor| tensor.casts[i].flushed).sum(),
                entropy_bytes: bytes(entropy + scale_bits) + side_bytes_in_casts as f64,
                scale_rate: mean(&|t| t.casts[i].scale_rate),
                sqnr_db: combined_db(with_signal.map(|(tensor, db)| (tensor.count, db))),
                worst_tensor: worst.map(|(name, _)| name.to_owned()),
                predicted_sampled: cast.scheme().is_sampled(),
            }
        };
        let entropy = mean(&|tensor| tensor.entropy);
        Self {
            count,
            entropy,
            casts: casts.iter().enumerate().map(of_cast).collect(),
            stored_bytes,
            entropy_bytes: bytes(entropy) + side_bytes as f64,
            skipped_bytes,
            skipped_share: skipped_bytes as f64 / (stored_bytes + skipped_bytes).max(1) as f64,
        }
    }
}
