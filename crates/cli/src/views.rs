//! The table of each command.

mod bounds;
mod closed_forms;
mod compare;
mod design;
mod diff;
mod entropy;
mod fields;
mod formats;
mod rows;
mod scan;
mod scan_csv;
mod schemes;
mod weights;

pub(crate) use bounds::bounds;
pub(crate) use closed_forms::closed_forms;
pub(crate) use compare::compare;
pub(crate) use design::design;
pub(crate) use diff::diff;
pub(crate) use entropy::{entropy, sweep};
pub(crate) use fields::fields;
pub(crate) use formats::{format, formats};
pub(crate) use scan::scan;
pub(crate) use scan_csv::{diff_row, flat, scan_rows, weights_row};
pub(crate) use schemes::{scheme, schemes};
pub(crate) use weights::weights;

use std::io::{self, Write};

use fpentropy::fpformat::Format;
use fpentropy::text::{short, without_key};

use crate::grid::paragraph;
use crate::text::significant;

/// The shortest usual name of a type.
fn brief(name: &str) -> String {
    let alias = Format::from_name(name).and_then(|format| format.aliases().first().copied());
    short(alias.unwrap_or(name))
}

/// Writes each distinct note once.
fn notes(out: &mut dyn Write, notes: impl Iterator<Item = Option<&'static str>>) -> io::Result<()> {
    let distinct: std::collections::BTreeSet<&str> = notes.flatten().collect();
    distinct.into_iter().try_for_each(|note| paragraph(out, &format!("Note: {note}")))
}

/// Enough digits to tell each of a sweep's first thousand `values` from the next.
fn sweep_digits(values: impl Iterator<Item = f64>) -> usize {
    let values: Vec<f64> = values.take(1000).collect();
    let differ = |&digits: &usize| {
        let is_told = |pair: &[f64]| significant(pair[0], digits) != significant(pair[1], digits);
        values.windows(2).all(|pair| pair[0] >= pair[1] || is_told(pair))
    };
    (5..16).find(differ).map_or(17, |digits| digits + 1)
}
