//! What a header says about one tensor.

pub(crate) mod encoding;
pub(crate) mod recipe;
pub(crate) mod view;

use std::path::Path;
use std::sync::Arc;

use fpformat::{Dtype, Format};

use crate::error::Fault;
use crate::storage::location::Location;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::Weight;

/// A tensor in a file. Its elements have not been read.
#[derive(Clone, Debug)]
pub struct Tensor {
    pub(crate) name: String,
    pub(crate) dtype: Dtype,
    pub(crate) shape: Vec<u64>,
    pub(crate) count: u64,
    pub(crate) stored_bytes: u64,
    pub(crate) column_major: bool,
    pub(crate) is_conv1d: bool,
    /// See [`Listing::into_measurements`](crate::listing::Listing::into_measurements).
    pub(crate) is_measurement: bool,
    pub(crate) encoding: Encoding,
    pub(crate) packing: Option<&'static str>,
    /// What the codes stand for, where their scales are tensors of their own.
    pub(crate) weight: Option<Arc<Weight>>,
    /// Where the first element lies.
    pub(crate) location: Location,
}

/// What a user says that raw bytes or integers hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RawType {
    /// One code of this type in each element.
    Codes(Dtype),
    /// Two codes of FP4 in each byte, the low nibble first: PyTorch's `float4_e2m1fn_x2`.
    Fp4Pairs,
    /// Each file has no header, and is all little-endian values of this type. It is one tensor,
    /// named by the file's stem.
    Bare(Dtype),
}

impl RawType {
    /// The type that a parser gives a raw element. Pairs of FP4 are read as bytes, and split later.
    pub(crate) fn element_dtype(self) -> Dtype {
        if let Self::Codes(dtype) = self { dtype } else { Dtype::U8 }
    }

    pub(crate) fn code_dtype(self) -> Dtype {
        if let Self::Codes(dtype) | Self::Bare(dtype) = self {
            dtype
        } else {
            Format::FLOAT4_E2M1FN.into()
        }
    }
}

/// A tensor of a type that is not read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// Its name.
    pub name: String,
    /// Its type, as the file spells it.
    pub dtype: String,
    /// Its shape.
    pub shape: Vec<u64>,
    /// Its size in the file, before any compression.
    pub stored_bytes: u64,
}

impl Tensor {
    /// The name; for an npy file, the file's stem.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file that holds the elements.
    pub fn path(&self) -> &Path {
        &self.location.path
    }

    /// The type of the elements.
    pub fn dtype(&self) -> Dtype {
        self.dtype
    }

    /// The length of each axis. A scalar has none.
    pub fn shape(&self) -> &[u64] {
        &self.shape
    }

    /// The number of elements.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether the first axis varies fastest in the file, as in Fortran.
    pub fn is_column_major(&self) -> bool {
        self.column_major
    }

    /// The size in the file, before any compression, of the elements and of all that is packed with them.
    pub fn stored_bytes(&self) -> u64 {
        self.stored_bytes
    }

    /// How quantized weights are packed, such as `nvfp4`, `gptq` or `Q4_K`. The elements are then
    /// their codes, without the scales.
    pub fn packing(&self) -> Option<&'static str> {
        self.packing
    }

    /// The part of [`Self::stored_bytes`] that holds scales, zero points and tables.
    pub fn side_bytes(&self) -> u64 {
        let plain = self.packing.map(|_| self.count * self.dtype.bytes() as u64);
        let of_codes = self.encoding.packed_bytes(self.count).or(plain);
        of_codes.map_or(0, |bytes| self.stored_bytes.saturating_sub(bytes))
    }

    /// Whether this is the scale of quantized weights that are a tensor of their own. No tensor of a
    /// [`Checkpoint`](crate::Checkpoint) is: a scale counts in the [`Self::side_bytes`] of its
    /// weights, or is skipped.
    pub fn is_scale(&self) -> bool {
        false
    }

    /// A tensor of plain little-endian elements. `count` is the product of `shape`.
    pub(crate) fn new(
        name: String,
        dtype: Dtype,
        shape: Vec<u64>,
        count: u64,
        location: Location,
    ) -> Self {
        let (stored_bytes, encoding) = (count * dtype.bytes() as u64, Encoding::LittleEndian);
        Self {
            name,
            dtype,
            shape,
            count,
            stored_bytes,
            column_major: false,
            is_conv1d: false,
            is_measurement: false,
            encoding,
            packing: None,
            weight: None,
            location,
        }
    }

    pub(crate) fn packed(
        self,
        packing: &'static str,
        encoding: Encoding,
        stored_bytes: u64,
    ) -> Self {
        Self { packing: Some(packing), encoding, stored_bytes, ..self }
    }

    /// Whether the elements lie in little-endian bytes of their own, with the last axis fastest.
    pub(crate) fn is_plain(&self) -> bool {
        self.encoding == Encoding::LittleEndian && !self.column_major
    }

    /// The same elements with the last axis fastest, as a view if they lie the other way.
    pub(crate) fn into_row_major(self) -> Self {
        let is_big_endian = self.encoding == Encoding::BigEndian;
        if !self.column_major || !(is_big_endian || self.encoding == Encoding::LittleEndian) {
            return self;
        }
        let strides = self.shape.iter().scan(1u64, |stride, &length| {
            Some(std::mem::replace(stride, stride.saturating_mul(length)))
        });
        let encoding =
            Encoding::Strided { strides: strides.collect(), is_big_endian, is_negated: false };
        Self { encoding, column_major: false, ..self }
    }

    /// Reads each plain byte as two FP4 codes, which doubles the last axis.
    pub(crate) fn into_fp4_pairs(mut self) -> Self {
        match self.shape.last_mut() {
            Some(last) => *last = last.saturating_mul(2),
            None => self.shape.push(2),
        }
        Self {
            dtype: Format::FLOAT4_E2M1FN.into(),
            count: 2 * self.count,
            encoding: Encoding::Bits(4),
            ..self
        }
    }
}

/// The number of elements in `shape`. It must be under 2⁵⁶, so that the size in bits fits a `u64`
/// even for a 128-bit type.
pub(crate) fn element_count(name: &str, shape: &[u64]) -> Result<u64, Fault> {
    if shape.contains(&0) {
        return Ok(0);
    }
    let count = shape.iter().try_fold(1u64, |count, &length| count.checked_mul(length));
    count.filter(|&count| count < 1 << 56).ok_or_else(|| {
        let shown = &shape[..shape.len().min(8)];
        Fault::damaged(format_args!(
            "the header gives tensor {name:?} the impossible shape {shown:?}"
        ))
    })
}
