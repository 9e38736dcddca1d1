//! Work on each component of a Gaussian vector by itself.

use fp_distributions::{GaussianVector, Normal};
use quantize::Error;
use rayon::prelude::*;

/// What `work` gives for each component, in order. Those with one deviation share a call.
pub(crate) fn for_each_deviation<T: Clone + Send>(
    vector: &GaussianVector,
    work: impl Fn(&Normal) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let mut distinct = vector.deviations().to_vec();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    let results = distinct.par_iter().map(|&sigma| work(&Normal::new(0.0, sigma)?));
    let results: Vec<T> = results.collect::<Result<_, _>>()?;
    let of_component =
        |sigma: &f64| results[distinct.partition_point(|other| other < sigma)].clone();
    Ok(vector.deviations().iter().map(of_component).collect())
}
