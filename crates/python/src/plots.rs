//! The command line's figures, as SVG, from records that Python holds.

use fpentropy::{CompareRecord, Options, ScanReport, SweepRecord, WeightsRecord};
use fpentropy_plot::{Error, Figure};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::given::Plain;
use crate::wording::{exception, in_python};

fn svg(figure: Result<impl Into<Figure>, Error>) -> PyResult<String> {
    let drawn = figure.and_then(|figure| figure.into().to_svg());
    drawn.map_err(|error| PyValueError::new_err(in_python(&error.to_string())))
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

#[pyfunction]
pub(crate) fn plot_weights(records: Plain<Vec<WeightsRecord>>) -> PyResult<String> {
    svg(fpentropy_plot::compare_weights(&records.0))
}

#[pyfunction]
pub(crate) fn plot_scan(report: Plain<ScanReport>) -> PyResult<String> {
    svg(fpentropy_plot::scan(&report.0))
}
