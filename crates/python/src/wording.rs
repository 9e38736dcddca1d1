//! The library's messages, with Python's arguments in place of the command line's flags.

use std::io;

use fpentropy::{Error, ErrorKind};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// A flag with a value comes before the same flag alone. Each starts a word, unlike the two hyphens
/// in the name of a folder.
const ARGUMENTS: [(&str, &str); 16] = [
    ("; leave out --plot", ""),
    (" --as e4m3", " casts=\"e4m3\""),
    (" --scale tensor", " scale=\"tensor\""),
    (" --scale mx", " scale=\"mx\""),
    (" --scale", " scale="),
    (" --dtype bf16", " dtype=\"bf16\""),
    (" --dtype float8_e4m3fn", " dtype=\"float8_e4m3fn\""),
    (" --dtype", " dtype="),
    (" --linear", " linear=True"),
    (" --format", " formats="),
    (" --bits", " bits="),
    (" --shape", " shape="),
    (" --vary", " vary="),
    (" --points", " points="),
    (" --tensor", " tensor="),
    (" --exclude", " exclude="),
];

#[pyfunction]
pub(crate) fn in_python(message: &str) -> String {
    let reword = |text: String, &(flag, argument): &(&str, &str)| text.replace(flag, argument);
    ARGUMENTS.iter().fold(format!(" {message}"), reword).split_off(1)
}

pub(crate) fn exception(error: Error) -> PyErr {
    let message = in_python(&error.to_string());
    match error.kind() {
        ErrorKind::Io(kind) => io::Error::new(kind, message).into(),
        _ => PyValueError::new_err(message),
    }
}
