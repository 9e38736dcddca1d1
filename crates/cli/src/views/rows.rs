//! Which tensors share a row, so that a model fits a screen.

use std::cmp::Reverse;
use std::collections::HashMap;

use fpentropy::TensorRecord;

use super::type_of;
use crate::text::{counted, plain};

/// With its remarks and totals, a table of this many rows fills about a screen.
const MAX_ROWS: usize = 16;

/// In a longer table, rows with less than this share of the weights join the last.
const SMALL_SHARE: f64 = 0.002;

pub(super) struct Row<'a> {
    pub(super) name: String,
    pub(super) tensors: Vec<&'a TensorRecord>,
}

impl Row<'_> {
    pub(super) fn count(&self) -> u64 {
        self.tensors.iter().map(|tensor| tensor.count).sum()
    }
}

/// A row for each tensor, in order.
pub(super) fn each(tensors: &[TensorRecord]) -> Vec<Row<'_>> {
    tensors.iter().map(|tensor| Row { name: plain(&tensor.name), tensors: vec![tensor] }).collect()
}

/// The rows that hold the weights, from the largest, and one for all the rest.
pub(super) fn brief(tensors: &[TensorRecord]) -> Vec<Row<'_>> {
    let mut rows = if tensors.len() > MAX_ROWS { by_pattern(tensors) } else { each(tensors) };
    rows.sort_by_cached_key(|row| Reverse(row.count()));
    let least = SMALL_SHARE * rows.iter().map(Row::count).sum::<u64>() as f64;
    let large =
        rows.iter().take(MAX_ROWS - 1).take_while(|row| row.count() as f64 >= least).count();
    if tensors.len() > MAX_ROWS && rows.len() > large + 1 {
        let rest: Vec<&TensorRecord> = rows.drain(large..).flat_map(|row| row.tensors).collect();
        let kind = if large > 0 { "smaller tensor" } else { "tensor" };
        rows.push(Row { name: counted(rest.len(), kind), tensors: rest });
    }
    rows
}

/// Merges the tensors whose names differ only in their numbers.
fn by_pattern(tensors: &[TensorRecord]) -> Vec<Row<'_>> {
    let (mut rows, mut places) = (Vec::new(), HashMap::new());
    for tensor in tensors {
        let place = *places.entry((pattern_of(&tensor.name), &tensor.packing)).or_insert_with_key(
            |(pattern, _)| {
                rows.push(Row { name: plain(pattern), tensors: Vec::new() });
                rows.len() - 1
            },
        );
        rows[place].tensors.push(tensor);
    }
    for row in &mut rows {
        row.name = match row.tensors[..] {
            [only] => plain(&only.name),
            _ => format!("{} ×{}", row.name, row.tensors.len()),
        };
    }
    rows
}

/// `name` with a star for each number that is not part of a word.
fn pattern_of(name: &str) -> String {
    let mut pattern = String::with_capacity(name.len());
    for piece in name.split_inclusive(['.', '/', '_', '-']) {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_number = rest.len() < piece.len() && !rest.starts_with(char::is_alphanumeric);
        pattern.extend(if is_number { ["*", rest] } else { [piece, ""] });
    }
    pattern
}

/// The type of a row's tensors. Where only some carry a narrower format, that is left out.
pub(super) fn type_of_all(tensors: &[&TensorRecord]) -> String {
    let first = tensors[0];
    if tensors.iter().any(|tensor| tensor.dtype != first.dtype || tensor.packing != first.packing) {
        return "mixed".to_owned();
    }
    let is_alike = tensors.iter().all(|tensor| tensor.value_format == first.value_format);
    if is_alike { type_of(first) } else { super::brief(&first.dtype) }
}
