//! Reads any stretch of a tensor's elements, from any thread.

use std::fs::File;
use std::io;

use crate::error::{ErrorKind, Fault};
use crate::tensor::Encoding;
use crate::{Error, Tensor};

/// An open [`Tensor`].
#[derive(Debug)]
pub struct Reader<'a> {
    tensor: &'a Tensor,
    store: Store,
}

#[derive(Debug)]
pub(crate) enum Store {
    File(File),
    Memory(Vec<u8>),
}

impl Store {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        match self {
            Self::File(file) => read_at(file, offset, buffer),
            Self::Memory(bytes) => {
                io::Read::read_exact(&mut bytes.get(offset as usize..).unwrap_or(&[]), buffer)
            }
        }
    }
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_at(file: &File, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
    while !buffer.is_empty() {
        match std::os::windows::fs::FileExt::seek_read(file, buffer, offset)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            read => (buffer, offset) = (&mut buffer[read..], offset + read as u64),
        }
    }
    Ok(())
}

impl<'a> Reader<'a> {
    pub(crate) fn new(tensor: &'a Tensor) -> Result<Self, Fault> {
        let file = File::open(&tensor.path)?;
        let store = match &tensor.member {
            Some(member) => member.inflate(file).map_err(|fault| fault.in_member(&tensor.name))?,
            None => Store::File(file),
        };
        Ok(Self { tensor, store })
    }

    /// Fills `buffer` with the codes from element `first` on, in the order of the file. Each
    /// takes [`Dtype::bytes`](crate::Dtype::bytes) bytes, in this machine's byte order.
    ///
    /// # Errors
    /// If the buffer does not hold whole elements within the tensor, or the file has changed.
    pub fn read(&self, first: u64, buffer: &mut [u8]) -> Result<(), Error> {
        self.fill(first, buffer).map_err(|fault| fault.in_file(&self.tensor.path))
    }

    /// The values of `count` elements from element `first` on, in the order of the file.
    ///
    /// # Errors
    /// As [`Self::read`].
    pub fn values(&self, first: u64, count: usize) -> Result<Vec<f64>, Error> {
        let Tensor { dtype, path, .. } = self.tensor;
        self.check_range(first, count).map_err(|fault| fault.in_file(path))?;
        let mut bytes = vec![0; count * dtype.bytes()];
        self.read(first, &mut bytes)?;
        let push = |code: u64, &byte: &u8| code << 8 | u64::from(byte);
        let codes = bytes.chunks(dtype.bytes()).map(|element| match cfg!(target_endian = "big") {
            true => element.iter().fold(0, push),
            false => element.iter().rfold(0, push),
        });
        Ok(codes.map(|code| dtype.decode(code)).collect())
    }

    fn check_range(&self, first: u64, wanted: usize) -> Result<(), Fault> {
        let Tensor { name, count, .. } = self.tensor;
        if first.checked_add(wanted as u64).is_some_and(|end| end <= *count) {
            return Ok(());
        }
        Err(misuse(format!(
            "tensor {name:?} has {count} elements; {wanted} from {first} pass its end"
        )))
    }

    fn fill(&self, first: u64, buffer: &mut [u8]) -> Result<(), Fault> {
        let &Tensor { dtype, encoding, offset, .. } = self.tensor;
        let width = dtype.bytes();
        if !buffer.len().is_multiple_of(width) {
            return Err(misuse(format!(
                "a buffer for {dtype} must be a multiple of {width} bytes"
            )));
        }
        self.check_range(first, buffer.len() / width)?;
        if encoding == Encoding::Nibbles {
            return self.unpack(first, buffer);
        }
        self.store.read_at(offset + first * width as u64, buffer)?;
        if (encoding == Encoding::BigEndian) != cfg!(target_endian = "big") {
            buffer.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        if dtype.bits() < 8 && buffer.iter().fold(0, |all, byte| all | byte) >> dtype.bits() != 0 {
            let name = &self.tensor.name;
            let message = format!("{name:?} holds bytes too large for {dtype}; check --dtype");
            return Err(Fault(ErrorKind::Dtype, message));
        }
        Ok(())
    }

    fn unpack(&self, first: u64, buffer: &mut [u8]) -> Result<(), Fault> {
        let skip = (first % 2) as usize;
        let mut packed = vec![0; (skip + buffer.len()).div_ceil(2)];
        self.store.read_at(self.tensor.offset + first / 2, &mut packed)?;
        let pairs: Vec<[u8; 2]> = packed.iter().map(|byte| [byte & 0xF, byte >> 4]).collect();
        buffer.copy_from_slice(&pairs.as_flattened()[skip..][..buffer.len()]);
        Ok(())
    }
}

fn misuse(message: String) -> Fault {
    Fault(ErrorKind::Io(io::ErrorKind::InvalidInput), message)
}
