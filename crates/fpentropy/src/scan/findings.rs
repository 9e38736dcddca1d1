//! The notes that follow from a scan's figures, as opposed to those from reading its files.
//!
//! A finding holds for one set of tensors, so a merge drops each part's and makes them anew.

use fp_empirical::Cast;
use fp_schemes::{Group, Scale, Scheme};
use tensor_files::Message;

use super::noise::POOR_DB;
use super::records::{ScanReport, TensorRecord, name_of};
use crate::spec::quoted;

/// Models have a few biases that are all but zero, which no note should be spent on.
const MIN_RUINED_SHARE: f64 = 1e-3;

/// The notes that the figures of `tensors` call for. A new kind of finding is added here.
pub(super) fn findings(tensors: &[TensorRecord], casts: &[Cast]) -> Vec<Message> {
    findings_of_0_1_1(tensors, casts)
}

impl ScanReport {
    /// The positions of the findings in `notes`.
    pub(super) fn finding_positions(&self, casts: &[Cast]) -> Vec<usize> {
        if let Some(positions) = &self.findings {
            return positions.clone();
        }
        // Version 0.1.0 made no findings. Its reports are those with an SQNR and no RMSE.
        let mut cast_records = self.tensors.iter().flat_map(|tensor| &tensor.casts);
        if cast_records.any(|cast| cast.sqnr_db.is_some() && cast.rmse.is_none()) {
            return Vec::new();
        }
        // Version 0.1.1 stored no positions, but put its findings last.
        let count = findings_of_0_1_1(&self.tensors, casts).len();
        (self.notes.len().saturating_sub(count)..self.notes.len()).collect()
    }
}

/// The findings that version 0.1.1 made. Their words may change, but their conditions must not:
/// their number tells how many notes of a stored report of that version are findings.
fn findings_of_0_1_1(tensors: &[TensorRecord], casts: &[Cast]) -> Vec<Message> {
    let ruined = casts.iter().enumerate().map(|(index, cast)| ruined_by(tensors, index, cast));
    ruined.chain([nothing_measured(tensors), unsettled(tensors)]).flatten().collect()
}

/// Whether `scheme` has one scale for a whole tensor, or none.
pub(crate) fn has_one_scale(scheme: &Scheme) -> bool {
    scheme.grouping().is_none_or(|(group, _)| group == Group::Tensor)
}

/// Whether a cast with this SQNR has lost over a tenth of the signal, with `lost` values flushed or clipped.
pub(crate) fn is_ruined(lost: u64, sqnr_db: Option<f64>) -> bool {
    lost > 0 && sqnr_db.is_some_and(|db| db < POOR_DB)
}

/// The elements of `scheme` with a scale for each block, which is the remedy for that.
pub(crate) fn block_scaled(scheme: &Scheme) -> Option<Scheme> {
    Scheme::grouped(scheme.element().clone(), Group::Block(32), Scale::Mx).ok()
}

/// A cast that wipes tensors out has a small entropy, which must not pass for a result.
fn ruined_by(tensors: &[TensorRecord], index: usize, cast: &Cast) -> Option<Message> {
    let is_ruined = |tensor: &&TensorRecord| {
        let found = &tensor.casts[index];
        is_ruined(found.flushed + found.clipped, found.sqnr_db)
    };
    let ruined: Vec<u64> = tensors.iter().filter(is_ruined).map(|tensor| tensor.count).collect();
    let all: u64 = tensors.iter().map(|tensor| tensor.count).sum();
    let (share, ruined) = (ruined.iter().sum::<u64>() as f64 / all as f64, ruined.len());
    let scaled = block_scaled(cast.scheme())?;
    (has_one_scale(cast.scheme()) && share >= MIN_RUINED_SHARE).then(|| {
        Message::new(format!(
            "{:.60} flushes or clips over a tenth of the signal in {ruined} of {} tensors",
            name_of(cast),
            tensors.len()
        ))
        .with_remedy(format!("try a scale for each block, as in {scaled}"))
    })
}

fn nothing_measured(tensors: &[TensorRecord]) -> Option<Message> {
    let is_empty = tensors.iter().all(|tensor| tensor.count == 0);
    is_empty.then(|| Message::new("no weights were measured, so the total says nothing"))
}

fn unsettled(tensors: &[TensorRecord]) -> Option<Message> {
    let unsettled: Vec<&TensorRecord> = tensors.iter().filter(|tensor| tensor.unsettled).collect();
    Some(Message::new(format!(
        "values repeat in {} tensor(s), such as {}, but the sample cannot settle how many there \
         are; their entropy may be off by bits",
        unsettled.len(),
        quoted(&unsettled.first()?.name)
    )))
}
