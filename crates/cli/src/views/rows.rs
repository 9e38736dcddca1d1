//! Which tensors share a row, so that a model fits a screen.

use std::cmp::Reverse;
use std::collections::HashMap;

use crate::text::{counted, plain};

/// With its remarks and totals, a table of this many rows fills about a screen.
const MAX_ROWS: usize = 16;

/// In a longer table, rows with less than this share of the weights join the last.
const SMALL_SHARE: f64 = 0.002;

/// The record of a tensor, as far as rows need it.
pub(super) trait Listed {
    fn name(&self) -> &str;
    fn count(&self) -> u64;
    fn packing(&self) -> Option<&str>;
}

pub(super) struct Row<'a, T> {
    pub(super) name: String,
    pub(super) tensors: Vec<&'a T>,
}

impl<T: Listed> Row<'_, T> {
    pub(super) fn count(&self) -> u64 {
        self.tensors.iter().map(|tensor| tensor.count()).sum()
    }

    /// The mean, weighted by count, over the tensors that have a value.
    pub(super) fn mean(&self, value: impl Fn(&T) -> Option<f64>) -> Option<f64> {
        let weighted =
            self.tensors.iter().filter_map(|t| Some((value(t)?, t.count().max(1) as f64)));
        let sums =
            weighted.map(|(x, weight)| (x * weight, weight)).reduce(|a, b| (a.0 + b.0, a.1 + b.1));
        sums.map(|(sum, weight)| sum / weight)
    }
}

/// A row for each tensor, in order.
pub(super) fn each<T: Listed>(tensors: &[T]) -> Vec<Row<'_, T>> {
    tensors.iter().map(|tensor| Row { name: plain(tensor.name()), tensors: vec![tensor] }).collect()
}

/// The rows that hold the weights, from the largest, and one for all the rest.
pub(super) fn brief<T: Listed>(tensors: &[T]) -> Vec<Row<'_, T>> {
    let mut rows = if tensors.len() > MAX_ROWS { by_pattern(tensors) } else { each(tensors) };
    rows.sort_by_cached_key(|row| Reverse(row.count()));
    let least = SMALL_SHARE * rows.iter().map(Row::count).sum::<u64>() as f64;
    let large =
        rows.iter().take(MAX_ROWS - 1).take_while(|row| row.count() as f64 >= least).count();
    if tensors.len() > MAX_ROWS && rows.len() > large + 1 {
        let rest: Vec<&T> = rows.drain(large..).flat_map(|row| row.tensors).collect();
        let kind = if large > 0 { "smaller tensor" } else { "tensor" };
        rows.push(Row { name: counted(rest.len(), kind), tensors: rest });
    }
    rows
}

/// Merges the tensors whose names differ only in their numbers.
fn by_pattern<T: Listed>(tensors: &[T]) -> Vec<Row<'_, T>> {
    let (mut rows, mut places) = (Vec::new(), HashMap::new());
    for tensor in tensors {
        let place = *places
            .entry((pattern_of(tensor.name()), tensor.packing()))
            .or_insert_with_key(|(pattern, _)| {
                rows.push(Row { name: plain(pattern), tensors: Vec::new() });
                rows.len() - 1
            });
        rows[place].tensors.push(tensor);
    }
    for row in &mut rows {
        row.name = match row.tensors[..] {
            [only] => plain(only.name()),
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
