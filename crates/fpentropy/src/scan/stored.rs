//! Tensors in files, as sources for a measurement.

use std::io;

use fp_empirical::Source;
use fpformat::Dtype;
use quantize::{Portion, Progress};
use rayon::prelude::*;
use tensor_files::{Reader, Tensor};

use crate::Error;

/// A tensor takes about as long as this many elements even if it has none.
const ELEMENTS_PER_TENSOR: u64 = 50_000;

/// What `measure` gives for each of `tensors`, found on all threads. The error is the first in order.
pub(crate) fn measure_each<T: Send>(
    tensors: &[&Tensor],
    progress: &dyn Progress,
    measure: impl Fn(&Tensor, &dyn Source, &dyn Progress) -> Result<T, Error> + Sync,
) -> Result<Vec<T>, Error> {
    let cost = |tensor: &Tensor| (tensor.count() + ELEMENTS_PER_TENSOR) as f64;
    let work: f64 = tensors.iter().map(|tensor| cost(tensor)).sum();
    let of_tensor = |&tensor: &&Tensor| {
        if progress.should_stop() {
            return Err(fp_empirical::Error::Stopped.into());
        }
        measure(
            tensor,
            &Opened(tensor, tensor.open()?),
            &Portion::new(progress, cost(tensor) / work),
        )
    };
    let results: Vec<_> = tensors.par_iter().with_max_len(1).map(of_tensor).collect();
    results.into_iter().collect()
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
