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

fn cost(tensor: &Tensor) -> u64 {
    tensor.count() + ELEMENTS_PER_TENSOR
}

/// What `measure` gives for each of `tensors`, found on all threads. The error is the first in order.
pub(crate) fn measure_each<T: Send>(
    tensors: &[&Tensor],
    progress: &dyn Progress,
    measure: impl Fn(&Tensor, &dyn Source, &dyn Progress) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let work: f64 = tensors.iter().map(|tensor| cost(tensor) as f64).sum();
    // Each result goes straight to its place, as there may be a million.
    let mut slots: Vec<Option<T>> = Vec::new();
    slots.par_extend(tensors.par_iter().map(|_| None));
    let run = |(tensors, slots): Task<T>| -> Result<(), Error> {
        let mut last: Option<Reader> = None;
        for (&tensor, slot) in tensors.iter().zip(slots) {
            if progress.should_stop() {
                return Err(fp_empirical::Error::Stopped.into());
            }
            let reader =
                last.take().map_or_else(|| tensor.open(), |last| tensor.open_beside(&last));
            let source = Opened(tensor, reader?);
            let portion = Portion::new(progress, cost(tensor) as f64 / work);
            *slot = Some(measure(tensor, &source, &portion)?);
            last = Some(source.1);
        }
        Ok(())
    };
    let results = tasks(tensors, &mut slots).into_par_iter().with_max_len(1).map(run);
    results.find_first(Result::is_err).transpose()?;
    Ok(slots.into_iter().map(|slot| slot.expect("every task has filled its slots")).collect())
}

/// Some tensors, with the places for their results.
type Task<'a, T> = (&'a [&'a Tensor], &'a mut [Option<T>]);

fn tasks<'a, T>(mut tensors: &'a [&'a Tensor], mut slots: &'a mut [Option<T>]) -> Vec<Task<'a, T>> {
    let mut tasks = Vec::new();
    while !tensors.is_empty() {
        let mut total = 0;
        let is_past_full = |tensor: &&Tensor| {
            total += cost(tensor);
            total > ELEMENTS_PER_TASK
        };
        let length = tensors.iter().position(is_past_full).unwrap_or(tensors.len()).max(1);
        let (own, own_slots);
        (own, tensors) = tensors.split_at(length);
        (own_slots, slots) = slots.split_at_mut(length);
        tasks.push((own, own_slots));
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
