//! Where the elements come from.

use std::io;

use fpformat::{Dtype, Format};

use crate::Error;

/// A tensor whose elements can be read more than once, in any order and from any thread.
pub trait Source: Sync {
    /// The type of the elements: any of up to 16 bits, float32 or float64.
    fn dtype(&self) -> Dtype;

    /// The length of each axis.
    fn shape(&self) -> &[u64];

    /// Fills `buffer` with the codes from element `first` on. Each takes [`Dtype::bytes`] bytes,
    /// in this machine's byte order.
    ///
    /// # Errors
    /// Any error ends the measurement as [`Error::Read`].
    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()>;

    /// Whether the first axis varies fastest. Only the groups of a cast depend on it.
    fn is_column_major(&self) -> bool {
        false
    }

    /// Whether a cast swaps the last two axes before it makes its groups, as a weight that is stored
    /// inputs first calls for. A cast with [`Scaling::Mx`](crate::Scaling::Mx) never does.
    fn is_grouped_transposed(&self) -> bool {
        false
    }

    /// All the codes, where they are in memory and need no copy.
    fn as_bytes(&self) -> Option<&[u8]> {
        None
    }

    /// The size of the elements where they are kept, which is less if several share a byte there.
    fn stored_bytes(&self) -> u64 {
        element_count(self.shape()).saturating_mul(self.dtype().bytes() as u64)
    }
}

/// A slice as a [`Source`]. It has one axis unless it is given a shape.
#[derive(Clone, Debug)]
pub struct Values<'a> {
    dtype: Dtype,
    bytes: &'a [u8],
    shape: Vec<u64>,
    column_major: bool,
}

impl<'a> Values<'a> {
    fn flat(dtype: Dtype, bytes: &'a [u8]) -> Self {
        let shape = vec![(bytes.len() / dtype.bytes()) as u64];
        Self { dtype, bytes, shape, column_major: false }
    }

    /// Values in float32.
    pub fn of_f32(values: &'a [f32]) -> Self {
        Self::flat(Format::FLOAT32.into(), bytemuck::cast_slice(values))
    }

    /// Values in float64.
    pub fn of_f64(values: &'a [f64]) -> Self {
        Self::flat(Format::FLOAT64.into(), bytemuck::cast_slice(values))
    }

    /// Codes of `dtype`, laid out as [`Source::read`] describes.
    ///
    /// # Errors
    /// Unless `bytes` holds a whole number of elements.
    pub fn of_bytes(dtype: impl Into<Dtype>, bytes: &'a [u8]) -> Result<Self, Error> {
        let (dtype, length) = (dtype.into(), bytes.len());
        if !length.is_multiple_of(dtype.bytes()) {
            let width = dtype.bytes();
            let reason = format!("{length} bytes are not whole elements of {dtype}, {width} each");
            return Err(Error::Input(reason));
        }
        Ok(Self::flat(dtype, bytes))
    }

    /// The same elements with `shape`. The last axis varies fastest.
    ///
    /// # Errors
    /// Unless the shape has as many elements as the slice.
    pub fn with_shape(self, shape: &[u64]) -> Result<Self, Error> {
        let count = (self.bytes.len() / self.dtype.bytes()) as u64;
        if element_count(shape) != count {
            return Err(Error::ShapeMismatch { shape: shape.to_vec(), count });
        }
        Ok(Self { shape: shape.to_vec(), ..self })
    }

    /// The same elements with the first axis varying fastest, as in Fortran.
    #[must_use]
    pub fn column_major(self) -> Self {
        Self { column_major: true, ..self }
    }
}

impl Source for Values<'_> {
    fn dtype(&self) -> Dtype {
        self.dtype
    }

    fn shape(&self) -> &[u64] {
        &self.shape
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        let start = (first as usize).saturating_mul(self.dtype.bytes());
        io::Read::read_exact(&mut self.bytes.get(start..).unwrap_or(&[]), buffer)
    }

    fn is_column_major(&self) -> bool {
        self.column_major
    }

    fn as_bytes(&self) -> Option<&[u8]> {
        Some(self.bytes)
    }
}

pub(crate) fn element_count(shape: &[u64]) -> u64 {
    shape.iter().fold(1, |count, &length| count.saturating_mul(length))
}
