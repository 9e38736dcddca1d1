//! Rounds values to a format or a scheme.

use fpentropy::empirical::Cast;
use fpentropy::{Options, parse_scheme};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::given::Plain;
use crate::job::run;
use crate::wording::exception;

/// `values` fill a tensor of `shape`. The options have one format.
#[pyfunction]
pub(crate) fn quantize<'py>(
    values: PyReadonlyArray1<'py, f64>,
    shape: Vec<u64>,
    options: Plain<Options>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, slice, Plain(options)) = (values.py(), values.as_slice()?, options);
    let spec = options.formats.first().map_or("", |spec| spec);
    let rounded = match (parse_scheme(spec), options.quantizers()) {
        (Ok(scheme), _) if !scheme.is_plain() => {
            check_modes(spec, &options)?;
            run(py, &None, |stop| Ok(Cast::of_scheme(scheme)?.apply(slice, &shape, stop)?))?
        }
        (_, Ok(quantizers)) => {
            let rounded: Option<Vec<f64>> = run(py, &None, |stop| {
                let wanted = slice.iter().take_while(|_| !stop.should_stop());
                Ok(wanted.map(|&x| quantizers[0].round(x)).collect())
            })?;
            let refusal = || format!("{spec} has no NaN; remove the NaNs first");
            rounded.ok_or_else(|| PyValueError::new_err(refusal()))?
        }
        (Err(error), _) | (_, Err(error)) => return Err(exception(error)),
    };
    Ok(PyArray1::from_vec(py, rounded))
}

fn check_modes(spec: &str, options: &Options) -> PyResult<()> {
    if options.modes().map_err(exception)? == Default::default() {
        return Ok(());
    }
    Err(PyValueError::new_err(format!(
        "{spec} is a scheme, which rounds to nearest and saturates; leave out rounding= and overflow="
    )))
}
