//! The calls that work from values, in memory or in files.

use std::path::PathBuf;

use fpentropy::empirical::Source;
use fpentropy::{Options, ScanReport, Weights};
use pyo3::prelude::*;

use crate::array::Array;
use crate::given::Plain;
use crate::job::{Listener, Object, record, run};
use crate::wording::{diff_in_python, exception, scan_in_python, weights_in_python};

/// Of tensors in memory.
#[pyfunction]
pub(crate) fn measure<'py>(
    py: Python<'py>,
    weights: GivenWeights,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let tensors = weights.in_memory()?;
    record(py, &listener, |progress| {
        options
            .0
            .scan()?
            .run_tensors(&tensors.sources(), &tensors.unread, progress)
            .map(scan_in_python)
    })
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

/// Paths, or else tensors in memory.
#[derive(FromPyObject)]
pub(crate) struct GivenWeights<'py> {
    paths: Option<Vec<PathBuf>>,
    read: Vec<(String, Array<'py>)>,
    /// The names and sizes of the tensors whose type is not measured.
    unread: Vec<(String, u64)>,
}

/// Those tensors, where they need Python no more and so can go to any thread.
struct InMemory<'a> {
    read: Vec<(&'a str, Box<dyn Source + Send + 'a>)>,
    unread: Vec<(&'a str, u64)>,
}

impl GivenWeights<'_> {
    fn in_memory(&self) -> PyResult<InMemory<'_>> {
        let mut read = Vec::new();
        for (name, array) in &self.read {
            read.push((&**name, array.borrowed()?.source().map_err(exception)?));
        }
        Ok(InMemory {
            read,
            unread: self.unread.iter().map(|(name, bytes)| (&**name, *bytes)).collect(),
        })
    }
}

impl InMemory<'_> {
    fn sources(&self) -> Vec<(&str, &dyn Source)> {
        self.read.iter().map(|(name, source)| (*name, &**source as &dyn Source)).collect()
    }

    fn or_paths(&self, paths: Option<&[PathBuf]>) -> Weights<'_> {
        paths.map_or_else(
            || Weights::from_tensors(&self.sources(), &self.unread),
            Weights::from_paths,
        )
    }
}

#[pyfunction]
pub(crate) fn compare_weights<'py>(
    py: Python<'py>,
    weights: GivenWeights,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let (Plain(options), paths, tensors) = (options, &weights.paths, weights.in_memory()?);
    record(py, &listener, |progress| {
        let (comparison, scan) = (options.comparison_of_weights()?, options.scan()?);
        let report = match paths {
            Some(paths) => comparison.of_files(paths, &scan, progress),
            None => comparison.of_tensors(&tensors.sources(), &tensors.unread, &scan, progress),
        };
        report.map(weights_in_python)
    })
}

#[pyfunction]
pub(crate) fn diff<'py>(
    py: Python<'py>,
    base: GivenWeights,
    other: GivenWeights,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let sides = [(base.in_memory()?, &base.paths), (other.in_memory()?, &other.paths)];
    record(py, &listener, |progress| {
        let [base, other] =
            sides.each_ref().map(|(tensors, paths)| tensors.or_paths(paths.as_deref()));
        options.0.scan()?.diff(base, other, progress).map(diff_in_python)
    })
}
