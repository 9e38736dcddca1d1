//! The notes that keep a diff's totals from hiding anything.

use tensor_files::Message;

use super::records::{DiffRecord, UnmatchedRecord};
use crate::spec::quoted;

/// A note names this many tensors.
const MAX_NAMED: usize = 4;

pub(super) fn findings(tensors: &[DiffRecord], unmatched: &[UnmatchedRecord]) -> Vec<Message> {
    let with_new_nonfinite = tensors.iter().filter(|tensor| tensor.new_nonfinite > 0);
    let nonfinite = with_new_nonfinite.map(|tensor| {
        format!("{} ({} of {})", quoted(&tensor.name), tensor.new_nonfinite, tensor.count)
    });
    let from_zero =
        tensors.iter().filter(|tensor| tensor.sqnr_db.is_none() && tensor.max_error > Some(0.0));
    [
        note(
            "have no match, and count in no total",
            by_turns(unmatched).into_iter().map(UnmatchedRecord::in_words),
        ),
        note("have gained NaNs or infinities, which their errors leave out", nonfinite),
        note(
            "are all zero in base and not in other, so they have no SQNR",
            from_zero.map(|tensor| quoted(&tensor.name)),
        ),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// `unmatched`, which is in order of side, from each side in turn. The first few then show both.
fn by_turns(unmatched: &[UnmatchedRecord]) -> Vec<&UnmatchedRecord> {
    let sides = unmatched.chunk_by(|a, b| a.side == b.side);
    let mut ranked: Vec<(usize, &UnmatchedRecord)> =
        sides.flat_map(|side| side.iter().enumerate()).collect();
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, tensor)| tensor).collect()
}

/// Says `finding` of some `tensors`, and names the first few. `None` if there is none.
fn note(finding: &str, mut tensors: impl Iterator<Item = String>) -> Option<Message> {
    let named: Vec<String> = tensors.by_ref().take(MAX_NAMED).collect();
    let more = tensors.count();
    let rest = if more > 0 { format!(", and {more} more") } else { String::new() };
    let count = named.len() + more;
    (count > 0)
        .then(|| Message::new(format!("{count} tensor(s) {finding}: {}{rest}", named.join(", "))))
}
