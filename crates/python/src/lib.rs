//! The compiled half of the Python package. It takes specs and returns dictionaries; the Python
//! half converts arguments and builds the result classes.
#![cfg(feature = "extension")]

mod array;
mod distributions;
mod given;
mod job;
mod plots;
mod rounding;
mod weights;
mod wording;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        array::dtype_name,
        distributions::{bounds, compare, design, entropy, is_distribution, schemes, sweep},
        plots::{
            plot_comparison, plot_design, plot_diff, plot_scan, plot_sweep, plot_weights,
            plot_weights_along, save_plot,
        },
        rounding::quantize,
        weights::{compare_weights, diff, measure, merge, parts, scan},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const PAIRS: &str = crate::array::PAIRS;

    /// Runs the command line, and gives its exit code.
    #[pyfunction]
    fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| fpentropy_cli::run(arguments))
    }
}
