//! Nested records as flat rows of CSV.

use fpentropy::{DiffRecord, ScanReport, TensorRecord, WeightsRecord};
use serde::Serialize;
use serde_json::Value;

use crate::output::Row;
use crate::text::plain;

const FIT_KEYS: [&str; 6] = ["family", "distribution", "mu", "scale", "nu", "entropy"];

/// A spreadsheet would run a cell that starts like a formula.
fn inert(text: &str) -> String {
    let text = plain(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

fn text_of(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        Value::Array(items) if items.iter().all(Value::is_number) => value.to_string(),
        Value::Array(items) => items.iter().map(text_of).collect::<Vec<_>>().join(" "),
        _ => value.to_string(),
    }
}

/// A cell for each field of `record`.
pub(crate) fn flat(record: &impl Serialize) -> Row {
    let Ok(Value::Object(fields)) = serde_json::to_value(record) else { return Row::new() };
    fields.into_iter().map(|(key, value)| (key, text_of(&value))).collect()
}

/// JSON has no infinity, so an exact cast gets its own back.
fn with_sqnr(mut row: Row, sqnr_db: Option<f64>) -> Row {
    for (_, text) in
        row.iter_mut().filter(|(key, _)| key == "sqnr_db" && sqnr_db == Some(f64::INFINITY))
    {
        "inf".clone_into(text);
    }
    row
}

pub(crate) fn weights_row(record: &WeightsRecord) -> Row {
    with_sqnr(flat(record), record.sqnr_db)
}

pub(crate) fn diff_row(record: &DiffRecord) -> Row {
    with_sqnr(flat(record), record.sqnr_db)
}

/// A row for each tensor, with the columns `fit_…` and `cast1_…`, `cast2_…`.
pub(crate) fn scan_rows(report: &ScanReport, fits: bool) -> impl Iterator<Item = Row> {
    report.tensors.iter().map(move |tensor: &TensorRecord| {
        let mut row = flat(tensor);
        // Columns keep their places from release to release, so newer keys follow those of the casts.
        let nested = row.iter().position(|(key, _)| key == "fit").unwrap_or(row.len());
        let mut later = row.split_off(nested);
        later.retain(|(key, _)| key != "fit" && key != "casts");
        let no_fit = || FIT_KEYS.map(|key| (key.to_owned(), String::new())).to_vec();
        let fit = fits.then(|| tensor.fit.as_ref().map_or_else(no_fit, flat));
        row.extend(fit.into_iter().flatten().map(|(key, text)| (format!("fit_{key}"), text)));
        for (number, cast) in (1..).zip(&tensor.casts) {
            let cells = with_sqnr(flat(cast), cast.sqnr_db).into_iter();
            row.extend(cells.map(|(key, text)| (format!("cast{number}_{key}"), text)));
        }
        row.extend(later);
        row
    })
}
