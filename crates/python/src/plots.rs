//! The command line's figures, as SVG, from records that Python holds.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use fpentropy::{
    CompareRecord, DesignRecord, DiffReport, Options, ScanReport, SweepRecord, WeightsRecord,
};
use fpentropy_plot::{Error, Figure, SaveError, SvgFile};
use pyo3::exceptions::{PyFileNotFoundError, PyValueError};
use pyo3::prelude::*;

use crate::given::{Given, Plain};
use crate::wording::{exception, in_python};

fn svg(figure: Result<impl Into<Figure>, Error>) -> PyResult<String> {
    let drawn = figure.and_then(|figure| figure.into().to_svg());
    drawn.map_err(|error| PyValueError::new_err(in_python(error.message())))
}

/// The spec and the options give the axis.
#[pyfunction]
pub(crate) fn plot_sweep(
    spec: &str,
    options: Plain<Options>,
    records: Plain<Vec<SweepRecord>>,
) -> PyResult<String> {
    svg(fpentropy_plot::sweep(&options.0.sweep(spec).map_err(exception)?, &records.0))
}

/// The spec and the options give the axis, if anything varies.
#[pyfunction]
pub(crate) fn plot_comparison(
    spec: &str,
    options: Plain<Options>,
    records: Plain<Vec<CompareRecord>>,
) -> PyResult<String> {
    match options.0.variation(spec).map_err(exception)? {
        Some(variation) => svg(fpentropy_plot::compare_along(&variation, &records.0)),
        None => svg(fpentropy_plot::compare(&records.0)),
    }
}

/// The distribution gives the density.
#[pyfunction]
pub(crate) fn plot_design(dist: Given, records: Plain<Vec<DesignRecord>>) -> PyResult<String> {
    let [record] = &records.0[..] else {
        return Err(PyValueError::new_err("cannot plot: a design has one record; keep just that"));
    };
    svg(fpentropy_plot::design(&dist.prepare()?.into_spec().map_err(exception)?, record))
}

#[pyfunction]
pub(crate) fn plot_weights_along(
    key: &str,
    records: Plain<Vec<WeightsRecord>>,
) -> PyResult<String> {
    svg(fpentropy_plot::compare_weights_along(key, &records.0))
}

#[pyfunction]
pub(crate) fn plot_weights(records: Plain<Vec<WeightsRecord>>) -> PyResult<String> {
    svg(fpentropy_plot::compare_weights(&records.0))
}

#[pyfunction]
pub(crate) fn plot_scan(report: Plain<ScanReport>) -> PyResult<String> {
    svg(fpentropy_plot::scan(&report.0))
}

#[pyfunction]
pub(crate) fn plot_diff(report: Plain<DiffReport>) -> PyResult<String> {
    svg(fpentropy_plot::diff(&report.0))
}

#[pyfunction]
pub(crate) fn save_plot(py: Python<'_>, svg: &str, path: PathBuf) -> PyResult<()> {
    py.detach(|| SvgFile::new(&path)?.write(svg)).map_err(|error| match &error {
        SaveError::Write(_, source) => match source.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => PyFileNotFoundError::new_err(
                format!("cannot write {}; choose a folder that exists", path.display()),
            ),
            kind => io::Error::new(kind, error.to_string()).into(),
        },
        _ => PyValueError::new_err(error.to_string()),
    })
}
