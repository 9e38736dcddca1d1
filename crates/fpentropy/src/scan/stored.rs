//! Tensors in files, as sources for a measurement.

use std::io;

use fp_empirical::Source;
use fpformat::Dtype;
use quantize::{Portion, Progress};
use rayon::prelude::*;
use tensor_files::{Reader, Tensor};

use crate::Error;

/// A tensor takes about as long as this many elements even if it has none.
const ELEMENTS_PER_TENSOR: u64 = 10_000;

/// A task takes tensors in a row until they cost this many elements, about a millisecond. They
/// share the opening of their file.
const ELEMENTS_PER_TASK: u64 = 1 << 20;

/// The tensors are let go this many at a time, as their results take their place in memory.
const TENSORS_PER_ROUND: usize = 1 << 13;

fn cost(tensor: &Tensor) -> u64 {
    tensor.count() + ELEMENTS_PER_TENSOR
}

/// What `measure` gives for each of `tensors`, found on all threads. The error is the first in order.
pub(crate) fn measure_each<T: Send>(
    mut tensors: Vec<Tensor>,
    progress: &dyn Progress,
    measure: impl Fn(&Tensor, &dyn Source, &dyn Progress) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let work: f64 = tensors.iter().map(|tensor| cost(tensor) as f64).sum();
    let run = |task: &[Tensor]| -> Result<Vec<T>, Error> {
        let (mut results, mut last) = (Vec::with_capacity(task.len()), None);
        for tensor in task {
            if progress.should_stop() {
                return Err(fp_empirical::Error::Stopped.into());
            }
            let reader = last.map_or_else(|| tensor.open(), |last| tensor.open_beside(&last))?;
            let source = Opened(tensor, reader);
            let portion = Portion::new(progress, cost(tensor) as f64 / work);
            results.push(measure(tensor, &source, &portion)?);
            last = Some(source.1);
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
            total += cost(tensor);
            total > ELEMENTS_PER_TASK
        };
        let length = tensors.iter().position(is_past_full).unwrap_or(tensors.len()).max(1);
        tasks.extend(tensors.split_off(..length));
    }
    tasks
}

struct Opened<'a>(&'a Tensor, Reader<'a>);

impl Source for Opened<'_> {
    fn dtype(&self) -> Dtype {
        self.0.dtype()
    }

    fn shape(&self) -> &[u64] {
        self.0.shape()
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.1.read(first, buffer).map_err(io::Error::other)
    }

    fn is_column_major(&self) -> bool {
        self.0.is_column_major()
    }
}
