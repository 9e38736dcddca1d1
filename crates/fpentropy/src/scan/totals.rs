//! Adds up the tensors of a scan.

use fp_empirical::Cast;
use fp_schemes::{Group, Scale, Scheme};

use super::noise::{POOR_DB, combined_db, worst};
use super::records::{CastTotal, ScanReport, SkippedRecord, TensorRecord, TotalRecord, name_of};
use crate::spec::quoted;

/// Models have a few biases that are all but zero, which no note should be spent on.
const MIN_RUINED_SHARE: f64 = 1e-3;

impl ScanReport {
    pub(super) fn of(
        tensors: Vec<TensorRecord>,
        skipped: Vec<SkippedRecord>,
        mut notes: Vec<String>,
        casts: &[Cast],
    ) -> Self {
        notes.extend(findings(&tensors, casts));
        let total = TotalRecord::of(&tensors, &skipped, casts);
        Self { tensors, skipped, total, notes }
    }
}

/// The notes that the figures of `tensors` call for.
pub(super) fn findings(tensors: &[TensorRecord], casts: &[Cast]) -> Vec<String> {
    let mut notes: Vec<String> =
        casts.iter().enumerate().filter_map(|(index, cast)| advice(tensors, index, cast)).collect();
    if tensors.iter().all(|tensor| tensor.count == 0) {
        notes.push("no weights were measured, so the total says nothing".to_owned());
    }
    let unsettled: Vec<&TensorRecord> = tensors.iter().filter(|tensor| tensor.unsettled).collect();
    if let Some(first) = unsettled.first() {
        notes.push(format!(
            "values repeat in {} tensor(s), such as {}, but the sample cannot settle how many there are; their entropy may be off by bits",
            unsettled.len(),
            quoted(&first.name)
        ));
    }
    notes
}

/// A cast that wipes tensors out has a small entropy, which must not pass for a result.
fn advice(tensors: &[TensorRecord], index: usize, cast: &Cast) -> Option<String> {
    let has_one_scale = cast.scheme().grouping().is_none_or(|(group, _)| group == Group::Tensor);
    let is_ruined = |tensor: &&TensorRecord| {
        let found = &tensor.casts[index];
        found.flushed + found.clipped > 0 && found.sqnr_db.is_some_and(|db| db < POOR_DB)
    };
    let ruined: Vec<u64> = tensors.iter().filter(is_ruined).map(|tensor| tensor.count).collect();
    let all: u64 = tensors.iter().map(|tensor| tensor.count).sum();
    let (share, ruined) = (ruined.iter().sum::<u64>() as f64 / all as f64, ruined.len());
    let scaled = Scheme::grouped(cast.target().clone(), Group::Block(32), Scale::Mx).ok()?;
    (has_one_scale && share >= MIN_RUINED_SHARE).then(|| {
        format!(
            "{:.60} flushes or clips over a tenth of the signal in {ruined} of {} tensors; try a scale for each block, as in {scaled}",
            name_of(cast),
            tensors.len()
        )
    })
}

impl TotalRecord {
    fn of(tensors: &[TensorRecord], skipped: &[SkippedRecord], casts: &[Cast]) -> Self {
        let stored_bytes: u64 = tensors.iter().map(|tensor| tensor.stored_bytes).sum();
        let side_bytes: u64 = tensors.iter().map(|tensor| tensor.side_bytes).sum();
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
                entropy_bytes: bytes(entropy + scale_bits) + side_bytes as f64,
                scale_rate: mean(&|t| t.casts[i].scale_rate),
                sqnr_db: combined_db(with_signal.map(|(tensor, db)| (tensor.count, db))),
                worst_tensor: worst.map(|(name, _)| name.to_owned()),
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
