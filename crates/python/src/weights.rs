//! The calls that work from values, in memory or in files.

use std::path::PathBuf;

use fpentropy::{Options, ScanReport};
use pyo3::prelude::*;

use crate::array::Array;
use crate::given::Plain;
use crate::job::{Listener, Object, record, run};
use crate::wording::{scan_in_python, weights_in_python};

#[pyfunction]
pub(crate) fn measure<'py>(
    py: Python<'py>,
    name: &str,
    array: Array,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let array = array.borrowed()?;
    record(py, &listener, |progress| options.0.scan()?.measure(name, &*array.source()?, progress))
}

/// Of all that is under `paths`, or of one `part` of it.
#[pyfunction]
pub(crate) fn scan(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    part: Option<PathBuf>,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'_> {
    record(py, &listener, |progress| match &part {
        Some(part) => options.0.scan()?.run_part(&paths, part, progress).map(scan_in_python),
        None => options.0.scan()?.run_all(&paths, progress).map(scan_in_python),
    })
}

#[pyfunction]
pub(crate) fn parts(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    options: Plain<Options>,
) -> PyResult<Vec<PathBuf>> {
    run(py, &None, |_| options.0.scan()?.parts(&paths))
}

#[pyfunction]
pub(crate) fn merge(py: Python<'_>, reports: Plain<Vec<ScanReport>>) -> Object<'_> {
    record(py, &None, |_| ScanReport::merge(reports.0).map(scan_in_python))
}

#[pyfunction]
pub(crate) fn compare_files(
    py: Python<'_>,
    paths: Vec<PathBuf>,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'_> {
    let Plain(options) = options;
    record(py, &listener, |progress| {
        options
            .comparison_of_weights()?
            .of_files(&paths, &options.scan()?, progress)
            .map(weights_in_python)
    })
}

/// `unread` has the names and sizes of the tensors whose type is not measured.
#[pyfunction]
pub(crate) fn compare_tensors<'py>(
    py: Python<'py>,
    tensors: Vec<(String, Array)>,
    unread: Vec<(String, u64)>,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let Plain(options) = options;
    let (names, arrays): (Vec<String>, Vec<Array>) = tensors.into_iter().unzip();
    let borrowed = arrays.iter().map(Array::borrowed).collect::<PyResult<Vec<_>>>()?;
    record(py, &listener, |progress| {
        let sources = borrowed.iter().map(|array| array.source()).collect::<Result<Vec<_>, _>>()?;
        let named: Vec<_> =
            names.iter().zip(&sources).map(|(name, source)| (&**name, &**source)).collect();
        let unread: Vec<_> = unread.iter().map(|(name, bytes)| (&**name, *bytes)).collect();
        options
            .comparison_of_weights()?
            .of_tensors(&named, &unread, &options.scan()?, progress)
            .map(weights_in_python)
    })
}
