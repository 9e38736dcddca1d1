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

use fpentropy::text::{short, without_key};

use crate::grid::paragraph;

/// Writes each distinct note once.
fn notes(out: &mut dyn Write, notes: impl Iterator<Item = Option<&'static str>>) -> io::Result<()> {
    let distinct: std::collections::BTreeSet<&str> = notes.flatten().collect();
    distinct.into_iter().try_for_each(|note| paragraph(out, &format!("n/a: {note}")))
}
