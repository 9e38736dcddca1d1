//! The library's errors and notes, with each setting written as a Python argument.

use std::io;

use fpentropy::{
    DiffReport, Error, ErrorKind, Message, ScanReport, Setting, WeightsReport, setting,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Most arguments have the name of their setting, and take a string.
fn as_argument(setting: Setting, value: Option<&str>) -> Option<String> {
    let name = match setting {
        // A plot is a method of a result, so there is no argument to leave out.
        setting::PLOT => return None,
        setting::LINEAR | setting::DEQUANTIZE => return Some(format!("{}=True", setting.name())),
        setting::FILL => return Some(format!("fill={}", value.unwrap_or_default())),
        setting::CASTS => "casts",
        setting::FORMATS => "formats",
        _ => setting.name(),
    };
    Some(value.map_or_else(|| format!("{name}="), |value| format!("{name}={value:?}")))
}

pub(crate) fn in_python(message: &Message) -> String {
    message.to_string_with(as_argument)
}

pub(crate) fn scan_in_python(mut report: ScanReport) -> ScanReport {
    report.notes = report.note_messages().iter().map(in_python).collect();
    report
}

pub(crate) fn weights_in_python(mut report: WeightsReport) -> WeightsReport {
    report.notes = report.note_messages().iter().map(in_python).collect();
    report
}

pub(crate) fn diff_in_python(mut report: DiffReport) -> DiffReport {
    report.notes = report.note_messages().iter().map(in_python).collect();
    report
}

pub(crate) fn exception(error: Error) -> PyErr {
    let message = in_python(error.message());
    match error.kind() {
        ErrorKind::Io(kind) => io::Error::new(kind, message).into(),
        _ => PyValueError::new_err(message),
    }
}
