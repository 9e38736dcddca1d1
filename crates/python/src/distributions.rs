//! The calls that work from a distribution.

use std::path::PathBuf;

use fpentropy::schemes::Scheme;
use fpentropy::{Options, SchemeRecord, parse_schemes};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::given::{Given, Plain, Prepared};
use crate::job::{Listener, Object, record};

/// A record for each format.
#[pyfunction]
pub(crate) fn entropy<'py>(py: Python<'py>, dist: Given, options: Plain<Options>) -> Object<'py> {
    let dist = dist.prepare()?;
    record(py, &None, |stop| {
        let (spec, quantizers) = (dist.into_spec()?, options.0.quantizers_or_usual()?);
        let entropy = |each| match options.0.fields {
            true => spec.entropy_with_fields(each, stop),
            false => spec.entropy(each, stop),
        };
        quantizers.iter().map(entropy).collect::<Result<Vec<_>, _>>()
    })
}

/// A record for each format.
#[pyfunction]
pub(crate) fn bounds<'py>(py: Python<'py>, dist: Given, options: Plain<Options>) -> Object<'py> {
    let dist = dist.prepare()?;
    record(py, &None, |stop| {
        let (spec, quantizers) = (dist.into_spec()?, options.0.quantizers_or_usual()?);
        quantizers.iter().map(|each| spec.bounds(each, stop)).collect::<Result<Vec<_>, _>>()
    })
}

#[pyfunction]
pub(crate) fn sweep<'py>(
    py: Python<'py>,
    dist: Given,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let (dist, Plain(options)) = (dist.prepare()?, options);
    record(py, &listener, |progress| match dist {
        Prepared::Spec(spec) => options.sweep(&spec)?.run(progress),
        Prepared::Table(table) => options.sweep_of_formats(table)?.run(progress),
    })
}

#[pyfunction]
pub(crate) fn compare<'py>(
    py: Python<'py>,
    dist: Given,
    options: Plain<Options>,
    listener: Listener,
) -> Object<'py> {
    let Plain(options) = options;
    if let (Given::Object(name, ..), Some(_)) = (&dist, &options.vary) {
        return Err(PyValueError::new_err(format!(
            "{name} is not one of the families, so it has no parameter to vary; call compare for \
             each value"
        )));
    }
    let dist = dist.prepare()?;
    record(py, &listener, |progress| {
        let comparison = options.comparison_of_distribution()?;
        if let Prepared::Spec(spec) = &dist
            && let Some(variation) = options.variation(spec)?
        {
            return comparison.along(&variation, progress);
        }
        comparison.of_distribution(&dist.into_spec()?, progress)
    })
}

#[pyfunction]
pub(crate) fn design<'py>(py: Python<'py>, dist: Given, options: Plain<Options>) -> Object<'py> {
    let dist = dist.prepare()?;
    record(py, &None, |stop| options.0.design()?.run(&dist.into_spec()?, stop))
}

#[pyfunction]
pub(crate) fn is_distribution(source: PathBuf) -> bool {
    Options::is_distribution(&source)
}

/// With no spec, all that have a name.
#[pyfunction]
pub(crate) fn schemes(py: Python<'_>, specs: Vec<String>) -> Object<'_> {
    record(py, &None, |_| {
        let schemes: Vec<Scheme> = match &specs[..] {
            [] => Scheme::standard().collect(),
            specs => parse_schemes(specs)?,
        };
        Ok(schemes.iter().map(SchemeRecord::of).collect::<Vec<_>>())
    })
}
