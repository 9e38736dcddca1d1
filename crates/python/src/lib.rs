//! The compiled half of the Python package. It takes specs and returns dictionaries; the Python
//! half converts arguments and builds the result classes.
#![cfg(feature = "extension")]

mod array;
mod given;
mod job;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use std::path::PathBuf;

    use fpentropy::fpformat::Dtype;
    use fpentropy::tensor_files::RawType;
    use fpentropy::{
        Error, Quantizer, Scan, Sweep, parse_casts, parse_format, parse_overflow, parse_raw_type,
        parse_rounding,
    };
    use numpy::{PyArray1, PyReadonlyArray1};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use crate::array::Array;
    use crate::given::{Given, Prepared};
    use crate::job::{record, run};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const PAIRS: &str = "float4_e2m1fn_x2";

    type Object<'py> = PyResult<Bound<'py, PyAny>>;

    /// The rounding and the overflow mode.
    type Modes = (String, String);

    /// The casts' formats, their scale, whether to fit, and the type of raw bytes.
    type Options = (Vec<String>, String, bool, Option<String>);

    fn quantizer(format: &str, (rounding, overflow): &Modes) -> Result<Quantizer, Error> {
        let rounded = parse_format(format)?.with_rounding(parse_rounding(rounding)?);
        Ok(rounded.with_overflow(parse_overflow(overflow)?))
    }

    fn scanner((casts, scale, fit, dtype): &Options) -> Result<Scan, Error> {
        let casts = parse_casts(casts, Some(&**scale).filter(|&scale| scale != "none"))?;
        let scan = casts.into_iter().fold(Scan::new().fit(*fit), Scan::cast);
        dtype.iter().try_fold(scan, |scan, dtype| Ok(scan.raw_type(parse_raw_type(dtype)?)))
    }

    #[pyfunction]
    fn entropy<'py>(py: Python<'py>, dist: Given, format: &str, modes: Modes) -> Object<'py> {
        let dist = dist.prepare()?;
        record(py, |stop| dist.into_spec()?.entropy(&quantizer(format, &modes)?, stop))
    }

    #[pyfunction]
    fn bounds<'py>(py: Python<'py>, dist: Given, format: &str) -> Object<'py> {
        let dist = dist.prepare()?;
        record(py, |stop| dist.into_spec()?.bounds(&parse_format(format)?, stop))
    }

    #[pyfunction]
    fn sweep<'py>(
        py: Python<'py>,
        dist: Given,
        formats: Vec<String>,
        axis: (String, Option<u64>, bool),
        modes: Modes,
    ) -> Object<'py> {
        let ((vary, points, linear), dist) = (axis, dist.prepare()?);
        record(py, |stop| {
            let sweep = match dist {
                Prepared::Spec(spec) => Sweep::new(&spec, &formats, &vary)?,
                Prepared::Table(table) => Sweep::of_formats(table, &formats, &vary)?,
            };
            let sweep = sweep
                .linear(linear)
                .rounding(parse_rounding(&modes.0)?)
                .overflow(parse_overflow(&modes.1)?);
            points.into_iter().fold(sweep, Sweep::points).run(stop)
        })
    }

    #[pyfunction]
    fn scan(
        py: Python<'_>,
        paths: Vec<PathBuf>,
        globs: [Vec<String>; 2],
        options: Options,
    ) -> Object<'_> {
        let [wanted, excluded] = &globs;
        record(py, |stop| {
            let scan =
                wanted.iter().try_fold(scanner(&options)?, |scan, glob| scan.tensor(glob))?;
            excluded.iter().try_fold(scan, |scan, glob| scan.exclude(glob))?.run_all(&paths, stop)
        })
    }

    #[pyfunction]
    fn measure<'py>(py: Python<'py>, name: &str, array: Array, options: Options) -> Object<'py> {
        let array = array.borrowed()?;
        record(py, |stop| scanner(&options)?.measure(name, &*array.source()?, stop))
    }

    #[pyfunction]
    fn quantize<'py>(
        values: PyReadonlyArray1<'py, f64>,
        format: &str,
        modes: Modes,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let slice = values.as_slice()?;
        let rounded: Option<Vec<f64>> = run(values.py(), |stop| {
            let quantizer = quantizer(format, &modes)?;
            Ok(slice
                .iter()
                .take_while(|_| !stop.should_stop())
                .map(|&x| quantizer.round(x))
                .collect())
        })?;
        let refusal =
            || PyValueError::new_err(format!("{format} has no NaN; remove the NaNs first"));
        Ok(PyArray1::from_vec(values.py(), rounded.ok_or_else(refusal)?))
    }

    /// The canonical name of an element type, if it is one that can be measured.
    #[pyfunction]
    fn dtype_name(name: &str) -> Option<String> {
        match parse_raw_type(name) {
            Ok(RawType::Fp4Pairs) => Some(PAIRS.to_owned()),
            _ => Dtype::from_name(name).map(|dtype| dtype.to_string()),
        }
    }
}
