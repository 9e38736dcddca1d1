//! What a header says about one tensor.

use fpformat::Dtype;

use crate::error::Fault;
use crate::storage::location::Location;

/// A tensor in a file. Its elements have not been read.
#[derive(Clone, Debug)]
pub struct Tensor {
    pub(crate) name: String,
    pub(crate) dtype: Dtype,
    pub(crate) shape: Vec<u64>,
    pub(crate) count: u64,
    pub(crate) column_major: bool,
    pub(crate) encoding: Encoding,
    /// Of the first element.
    pub(crate) location: Location,
}

/// How codes lie in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    LittleEndian,
    BigEndian,
    /// Two to a byte, the low nibble first.
    Nibbles,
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

    /// The size of the elements in the file, before any compression.
    pub fn stored_bytes(&self) -> u64 {
        match self.encoding {
            Encoding::Nibbles => self.count.div_ceil(2),
            _ => self.count * self.dtype.bytes() as u64,
        }
    }
}

/// The number of elements in `shape`, if even a 128-bit type leaves its size within `u64`.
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
