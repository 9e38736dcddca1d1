//! The table of each command.

mod bounds;
mod closed_forms;
mod entropy;
mod formats;
mod scan;
mod scan_csv;

pub(crate) use bounds::bounds;
pub(crate) use closed_forms::closed_forms;
pub(crate) use entropy::{entropy, sweep};
pub(crate) use formats::{format, formats};
pub(crate) use scan::scan;
pub(crate) use scan_csv::{flat, scan_rows};

use std::io::{self, Write};

use crate::grid::paragraph;
use crate::text::plain;

/// A name from a spec, cut short if it is a long list.
pub(crate) fn short(name: &str) -> String {
    match name.char_indices().nth(72) {
        Some((cut, _)) => plain(&name[..cut]) + "…",
        None => plain(name),
    }
}

/// Writes each distinct note once.
fn notes(out: &mut dyn Write, notes: impl Iterator<Item = Option<&'static str>>) -> io::Result<()> {
    let distinct: std::collections::BTreeSet<&str> = notes.flatten().collect();
    distinct.into_iter().try_for_each(|note| paragraph(out, &format!("n/a: {note}")))
}

/// `spec` without the value of `key`, which varies.
pub(crate) fn without_key(spec: &str, key: &str) -> String {
    let Some((name, items)) = spec.split_once(':') else { return spec.to_owned() };
    let kept = items.split(',').filter(|item| item.split_once('=').is_none_or(|(k, _)| k != key));
    format!("{name}:{}", kept.collect::<Vec<_>>().join(",")).trim_end_matches(':').to_owned()
}
