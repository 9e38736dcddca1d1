//! An array as Python gives it.

use std::io;

use fpentropy::empirical::{Source, Values};
use fpentropy::fpformat::{Dtype, Format};
use fpentropy::tensor_files::RawType;
use fpentropy::{Error, parse_raw_type};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// The name of the type with two codes of FP4 in each byte.
pub(crate) const PAIRS: &str = "float4_e2m1fn_x2";

/// The canonical name of an element type, if it is one that can be measured.
#[pyfunction]
pub(crate) fn dtype_name(name: &str) -> Option<String> {
    match parse_raw_type(name) {
        Ok(RawType::Fp4Pairs) => Some(PAIRS.to_owned()),
        _ => Dtype::from_name(name).map(|dtype| dtype.to_string()),
    }
}

#[derive(FromPyObject)]
pub(crate) struct Array<'py> {
    bytes: PyReadonlyArray1<'py, u8>,
    dtype: String,
    shape: Vec<u64>,
    column_major: bool,
}

/// What needs Python no more, and so can go to any thread.
pub(crate) struct Borrowed<'a> {
    bytes: &'a [u8],
    dtype: &'a str,
    shape: &'a [u64],
    column_major: bool,
}

impl Array<'_> {
    pub(crate) fn borrowed(&self) -> PyResult<Borrowed<'_>> {
        let Self { bytes, dtype, shape, column_major } = self;
        Ok(Borrowed { bytes: bytes.as_slice()?, dtype, shape, column_major: *column_major })
    }
}

impl<'a> Borrowed<'a> {
    pub(crate) fn source(&self) -> Result<Box<dyn Source + Send + 'a>, Error> {
        let of_type = |dtype| Values::of_bytes(dtype, self.bytes)?.with_shape(self.shape);
        Ok(match parse_raw_type(self.dtype)? {
            RawType::Codes(dtype) if self.column_major => Box::new(of_type(dtype)?.column_major()),
            RawType::Codes(dtype) => Box::new(of_type(dtype)?),
            _ => Box::new(Pairs::of(of_type(Dtype::U8)?)),
        })
    }
}

/// Bytes that each hold two codes of FP4, which are neighbours along the last axis.
struct Pairs<'a> {
    bytes: Values<'a>,
    shape: Vec<u64>,
}

impl<'a> Pairs<'a> {
    fn of(bytes: Values<'a>) -> Self {
        let (last, rest) = bytes.shape().split_last().unwrap_or((&1, &[]));
        Self { shape: [rest, &[2 * last]].concat(), bytes }
    }
}

impl Source for Pairs<'_> {
    fn dtype(&self) -> Dtype {
        Format::FLOAT4_E2M1FN.into()
    }

    fn shape(&self) -> &[u64] {
        &self.shape
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        let skipped = (first % 2) as usize;
        let mut bytes = vec![0; (skipped + buffer.len()).div_ceil(2)];
        self.bytes.read(first / 2, &mut bytes)?;
        let codes = bytes.iter().flat_map(|byte| [byte & 0xF, byte >> 4]).skip(skipped);
        buffer.iter_mut().zip(codes).for_each(|(slot, code)| *slot = code);
        Ok(())
    }

    fn stored_bytes(&self) -> u64 {
        self.bytes.stored_bytes()
    }
}
