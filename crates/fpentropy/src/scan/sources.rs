//! Tensors in files, as sources for a measurement.

use std::io;

use fp_empirical::Source;
use fpformat::{Dtype, Format};
use tensor_files::{Reader, Tensor};

use crate::Error;

/// The elements of a tensor as they are stored. Those of quantized weights are their codes.
pub(crate) struct Opened<'a> {
    tensor: &'a Tensor,
    reader: Reader<'a>,
}

impl<'a> Opened<'a> {
    pub(crate) fn new(tensor: &'a Tensor, reader: Reader<'a>) -> Self {
        Self { tensor, reader }
    }

    pub(super) fn into_reader(self) -> Reader<'a> {
        self.reader
    }
}

impl Source for Opened<'_> {
    fn dtype(&self) -> Dtype {
        self.tensor.dtype()
    }

    fn shape(&self) -> &[u64] {
        self.tensor.shape()
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.reader.read(first, buffer).map_err(io::Error::other)
    }

    fn is_column_major(&self) -> bool {
        self.tensor.is_column_major()
    }
}

/// The values of quantized weights, in float32 and in the weight's own axes.
pub(crate) struct Dequantized<'a>(tensor_files::Dequantized<'a>);

impl<'a> Dequantized<'a> {
    pub(crate) fn open(tensor: &'a Tensor) -> Result<Self, Error> {
        Ok(Self(tensor.open_dequantized()?))
    }
}

impl Source for Dequantized<'_> {
    fn dtype(&self) -> Dtype {
        Format::FLOAT32.into()
    }

    fn shape(&self) -> &[u64] {
        self.0.shape()
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        let elements = buffer.as_chunks_mut().0;
        let mut values = vec![0.0f32; elements.len()];
        self.0.read(first, &mut values).map_err(io::Error::other)?;
        elements.iter_mut().zip(values).for_each(|(element, value)| *element = value.to_ne_bytes());
        Ok(())
    }

    fn is_column_major(&self) -> bool {
        self.0.is_column_major()
    }
}
