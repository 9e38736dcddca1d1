//! Arguments as Python gives them.

use fpentropy::DistributionSpec;
use fpentropy::distributions::{self, Tabulated};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

/// A value that Python gives as dictionaries and lists.
pub(crate) struct Plain<T>(pub(crate) T);

impl<T: DeserializeOwned> FromPyObject<'_, '_> for Plain<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(Self(pythonize::depythonize(&object)?))
    }
}

/// A distribution.
#[derive(FromPyObject)]
pub(crate) enum Given<'py> {
    Spec(String),
    /// Its name, its support, some places with their distribution function, and its log density.
    Object(String, [f64; 2], Vec<(f64, f64)>, Bound<'py, PyAny>),
}

/// What needs Python no more, and so can go to any thread.
pub(crate) enum Prepared {
    Spec(String),
    Table(DistributionSpec),
}

enum Failure {
    Raised(PyErr),
    Refused(distributions::Error),
}

impl From<distributions::Error> for Failure {
    fn from(error: distributions::Error) -> Self {
        Self::Refused(error)
    }
}

impl Given<'_> {
    /// An object is called here, on the caller's thread. So its exceptions and Ctrl-C take their usual
    /// way, and no other thread ever waits for the GIL.
    pub(crate) fn prepare(self) -> PyResult<Prepared> {
        let (name, support, known, ln_pdf) = match self {
            Self::Spec(spec) => return Ok(Prepared::Spec(spec)),
            Self::Object(name, support, known, ln_pdf) => (name, support, known, ln_pdf),
        };
        let call = |places: &[f64]| -> PyResult<Vec<f64>> {
            let levels = ln_pdf.call1((PyArray1::from_slice(ln_pdf.py(), places),))?;
            Ok(levels.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec())
        };
        match Tabulated::new(support, &known, |places| call(places).map_err(Failure::Raised)) {
            Ok(table) => Ok(Prepared::Table(DistributionSpec::custom(name, table))),
            Err(Failure::Raised(error)) => Err(error),
            Err(Failure::Refused(error)) => Err(PyValueError::new_err(format!("{name}: {error}"))),
        }
    }
}

impl Prepared {
    pub(crate) fn into_spec(self) -> Result<DistributionSpec, fpentropy::Error> {
        match self {
            Self::Spec(spec) => spec.parse(),
            Self::Table(table) => Ok(table),
        }
    }
}
