//! A tensor that a packing convention inspects, and the parts that it can play.

use std::path::Path;

use fpformat::{Dtype, Format};

use crate::error::Error;
use crate::listing::Unread;
use crate::packing::grid::misfit;
use crate::storage::location::Location;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::{Grid, GroupIndex, MAX_HELD_AXIS, Operand, Runs};
use crate::tensor::{Skipped, Tensor};

pub(super) const FP4: Dtype = Dtype::Float(Format::FLOAT4_E2M1FN);
pub(super) const E4M3: Dtype = Dtype::Float(Format::FLOAT8_E4M3FN);

/// A listed tensor, whether or not its type can be read.
#[derive(Clone, Copy)]
pub(super) enum Found<'a> {
    Read(&'a Tensor),
    Unread(&'a Unread),
}

impl<'a> Found<'a> {
    pub(super) fn name(self) -> &'a str {
        match self {
            Self::Read(tensor) => &tensor.name,
            Self::Unread(unread) => &unread.skipped.name,
        }
    }

    pub(super) fn shape(self) -> &'a [u64] {
        match self {
            Self::Read(tensor) => &tensor.shape,
            Self::Unread(unread) => &unread.skipped.shape,
        }
    }

    pub(super) fn bytes(self) -> u64 {
        match self {
            Self::Read(tensor) => tensor.stored_bytes,
            Self::Unread(unread) => unread.skipped.stored_bytes,
        }
    }

    pub(super) fn dtype(self) -> Option<Dtype> {
        if let Self::Read(tensor) = self { Some(tensor.dtype) } else { None }
    }

    pub(super) fn count(self) -> u64 {
        self.shape().iter().fold(1, |count, &length| count.saturating_mul(length))
    }

    pub(super) fn path(self) -> Option<&'a Path> {
        match self {
            Self::Read(tensor) => Some(tensor.path()),
            Self::Unread(unread) => unread.integers.as_ref().map(|(_, location)| &*location.path),
        }
    }

    pub(super) fn is_fp8(self) -> bool {
        matches!(self.dtype(), Some(Dtype::Float(format)) if format.bits() == 8)
    }

    /// The width of an integer type. Views and big-endian arrays are known by the type's name.
    pub(super) fn integer_bits(self) -> Option<u32> {
        match self {
            Self::Read(tensor) => matches!(tensor.dtype, Dtype::I8 | Dtype::U8).then_some(8),
            Self::Unread(Unread { integers: Some((width, _)), .. }) => Some(8 * *width as u32),
            Self::Unread(unread) => unread.skipped.dtype.rsplit_once("int")?.1.parse().ok(),
        }
    }

    pub(super) fn is_integer(self) -> bool {
        self.integer_bits().is_some()
    }

    /// The stored bytes, if they lie in plain order and are no more than `limit`.
    pub(super) fn small_bytes(self, limit: u64) -> Result<Option<Vec<u8>>, Error> {
        let location = self.plain().filter(|_| self.bytes() <= limit).map(|(_, location)| location);
        let read = |location: &Location| {
            location.read(self.name(), self.bytes()).map_err(|fault| fault.in_file(&location.path))
        };
        location.map(read).transpose()
    }

    fn wrong_type(self) -> String {
        format!("{:?} has the unexpected type {}", self.name(), self.skipped().dtype)
    }

    /// Scales or a table of a float type.
    pub(super) fn floats(self) -> Result<Operand, String> {
        match self {
            Self::Read(tensor) if !self.is_integer() => Ok(Operand::new(tensor)),
            _ => Err(self.wrong_type()),
        }
    }

    /// Scales of the 8-bit `dtype`, which a writer may store as unsigned bytes.
    pub(super) fn bytes_as(self, dtype: Dtype) -> Result<Operand, String> {
        match self {
            Self::Read(tensor) if [dtype, Dtype::U8].contains(&tensor.dtype) => {
                Ok(Operand::new(&Tensor { dtype, ..tensor.clone() }))
            }
            _ => Err(self.wrong_type()),
        }
    }

    fn as_bytes(self) -> Option<Tensor> {
        let (bytes, location) = (self.bytes(), self.plain()?.1.clone());
        Some(Tensor::new(self.name().to_owned(), Dtype::U8, vec![bytes], bytes, location))
    }

    /// Zero points that are packed in 32-bit words, with `codes` of them in each run of `words`.
    pub(super) fn as_runs(self, encoding: Encoding, codes: u64, words: u64) -> Option<Operand> {
        let runs = Some(Runs { encoding, codes, bytes: words.checked_mul(4)? });
        let bytes = self.as_bytes().filter(|_| self.integer_bits() == Some(32))?;
        Some(Operand { runs, ..Operand::new(&bytes) })
    }

    /// A `g_idx` for one axis of the grid's matrix.
    pub(super) fn as_group_index(self, axis: usize, grid: Grid) -> Result<GroupIndex, String> {
        let length = grid.matrix[axis];
        if self.shape() != [length] {
            return Err(misfit(self, &[length]));
        }
        if length > MAX_HELD_AXIS {
            return Err(format!("its g_idx of {length} is past the limit of {MAX_HELD_AXIS}"));
        }
        match (self.integer_bits(), self.as_bytes()) {
            (Some(bits @ (16 | 32 | 64)), Some(bytes)) => {
                Ok(GroupIndex { axis, bytes, width: bits as usize / 8 })
            }
            _ => Err(self.wrong_type()),
        }
    }

    /// The width of an element and where the bytes start, if they lie in plain order.
    fn plain(self) -> Option<(usize, &'a Location)> {
        match self {
            Self::Read(tensor) => {
                tensor.is_plain().then(|| (tensor.dtype.bytes(), &tensor.location))
            }
            Self::Unread(unread) => {
                unread.integers.as_ref().map(|(width, location)| (*width, location))
            }
        }
    }

    /// The tensor's bytes as codes of `dtype` with `shape`. `None` if the bytes are too few, or not
    /// in plain order.
    pub(super) fn as_codes(
        self,
        dtype: Dtype,
        encoding: Encoding,
        shape: Vec<u64>,
    ) -> Option<Tensor> {
        let count = shape.iter().try_fold(1u64, |count, &length| count.checked_mul(length))?;
        let needed = count.checked_mul(encoding.packed_bits()?.into())?.div_ceil(8);
        let location = self.plain().filter(|_| needed <= self.bytes())?.1.clone();
        Some(Tensor {
            encoding,
            ..Tensor::new(self.name().to_owned(), dtype, shape, count, location)
        })
    }

    pub(super) fn skipped(self) -> Skipped {
        match self {
            Self::Read(tensor) => Skipped {
                name: tensor.name.clone(),
                dtype: tensor.dtype.to_string(),
                shape: tensor.shape.clone(),
                stored_bytes: tensor.stored_bytes,
            },
            Self::Unread(unread) => unread.skipped.clone(),
        }
    }
}
