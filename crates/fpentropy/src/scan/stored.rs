//! Measures the tensors of files on all threads.

use fp_empirical::Source;
use quantize::{Portion, Progress};
use rayon::prelude::*;
use tensor_files::Tensor;

use super::sources::Opened;
use crate::Error;

/// A tensor takes about as long as this many elements even if it has none.
const ELEMENTS_PER_TENSOR: u64 = 10_000;

/// A task takes tensors in a row until they cost this many elements, about a millisecond. They
/// share the opening of their file.
const ELEMENTS_PER_TASK: u64 = 1 << 20;

/// The tensors are let go this many at a time, as their results take their place in memory.
const TENSORS_PER_ROUND: usize = 1 << 13;

/// How long a tensor of `count` elements takes, in elements.
pub(crate) fn cost(count: u64) -> u64 {
    count + ELEMENTS_PER_TENSOR
}

/// What `measure` gives for each of `tensors`, found on all threads. The error is the first in order.
pub(crate) fn measure_each<T: Send>(
    mut tensors: Vec<Tensor>,
    progress: &dyn Progress,
    measure: impl Fn(&Tensor, &dyn Source, &dyn Progress) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let work: f64 = tensors.iter().map(|tensor| cost(tensor.count()) as f64).sum();
    let run = |task: &[Tensor]| -> Result<Vec<T>, Error> {
        let (mut results, mut last) = (Vec::with_capacity(task.len()), None);
        for tensor in task {
            if progress.should_stop() {
                return Err(fp_empirical::Error::Stopped.into());
            }
            let reader = last.map_or_else(|| tensor.open(), |last| tensor.open_beside(&last))?;
            let source = Opened::new(tensor, reader);
            let portion = Portion::new(progress, cost(tensor.count()) as f64 / work);
            results.push(measure(tensor, &source, &portion)?);
            last = Some(source.into_reader());
        }
        Ok(results)
    };

    let mut results = Vec::with_capacity(tensors.len());
    // Only its end can be cut from a vector.
    tensors.reverse();
    while !tensors.is_empty() {
        let rest = tensors.len().saturating_sub(TENSORS_PER_ROUND);
        let round: Vec<Tensor> = tensors.drain(rest..).rev().collect();
        tensors.shrink_to_fit();
        let of_tasks: Vec<_> = tasks(&round).into_par_iter().with_max_len(1).map(run).collect();
        for of_task in of_tasks {
            results.extend(of_task?);
        }
    }
    Ok(results)
}

fn tasks(mut tensors: &[Tensor]) -> Vec<&[Tensor]> {
    let mut tasks = Vec::new();
    while !tensors.is_empty() {
        let mut total = 0;
        let is_past_full = |tensor: &Tensor| {
            total += cost(tensor.count());
            total > ELEMENTS_PER_TASK
        };
        let length = tensors.iter().position(is_past_full).unwrap_or(tensors.len()).max(1);
        tasks.extend(tensors.split_off(..length));
    }
    tasks
}
