//! Reads any stretch of a tensor's elements, from any thread.

use std::io;
use std::sync::Arc;

use fpformat::Dtype;

use crate::error::{Error, ErrorKind, Fault};
use crate::message::Setting;
use crate::phrase;
use crate::storage::store::Store;
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;
use crate::tensor::view::gather;

/// An open [`Tensor`].
#[derive(Debug)]
pub struct Reader<'a> {
    tensor: &'a Tensor,
    store: Arc<Store>,
}

impl Tensor {
    /// Prepares to read the elements. A large compressed array is inflated to a temporary file.
    ///
    /// # Errors
    /// If the file cannot be opened, or the checksum of an archive's member is wrong.
    pub fn open(&self) -> Result<Reader<'_>, Error> {
        let store = self.location.open(&self.name).map_err(|fault| self.error_in_file(fault))?;
        Ok(Reader { tensor: self, store })
    }

    /// As [`Self::open`], through the file that `other` has open if that is this tensor's too. To
    /// open a file takes longer than to read a small tensor.
    ///
    /// # Errors
    /// As [`Self::open`].
    pub fn open_beside(&self, other: &Reader) -> Result<Reader<'_>, Error> {
        if self.location.shares_store_with(&other.tensor.location) {
            return Ok(Reader { tensor: self, store: other.store.clone() });
        }
        self.open()
    }

    fn error_in_file(&self, fault: Fault) -> Error {
        fault.in_file(&self.location.path)
    }
}

impl Reader<'_> {
    /// Fills `buffer` with the codes from element `first` on, in the order of the file. Each
    /// takes [`Dtype::bytes`] bytes, in this machine's byte order.
    ///
    /// # Errors
    /// If the buffer does not hold whole elements within the tensor, or the file has changed.
    pub fn read(&self, first: u64, buffer: &mut [u8]) -> Result<(), Error> {
        self.fill(first, buffer).map_err(|fault| self.tensor.error_in_file(fault))
    }

    /// The values of `count` elements from element `first` on, in the order of the file.
    ///
    /// # Errors
    /// As [`Self::read`].
    pub fn values(&self, first: u64, count: usize) -> Result<Vec<f64>, Error> {
        let dtype = self.tensor.dtype;
        self.check_range(first, count).map_err(|fault| self.tensor.error_in_file(fault))?;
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
        let Tensor { dtype, encoding, shape, location, .. } = self.tensor;
        let width = dtype.bytes();
        if !buffer.len().is_multiple_of(width) {
            return Err(misuse(format!(
                "a buffer for {dtype} must be a multiple of {width} bytes"
            )));
        }
        self.check_range(first, buffer.len() / width)?;
        let fetch = |offset: u64, bytes: &mut [u8]| {
            Ok(self.store.read_at(location.offset + offset, bytes)?)
        };
        match encoding {
            _ if buffer.is_empty() => return Ok(()),
            Encoding::LittleEndian | Encoding::BigEndian => fetch(first * width as u64, buffer)?,
            Encoding::Strided { strides, .. } => {
                gather(shape, strides, width, first, buffer, &fetch)?
            }
            _ => return encoding.unpack(first, buffer, &fetch),
        }
        let is_big_endian =
            matches!(encoding, Encoding::BigEndian | Encoding::Strided { is_big_endian: true, .. });
        if is_big_endian != cfg!(target_endian = "big") {
            buffer.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        if matches!(encoding, Encoding::Strided { is_negated: true, .. }) {
            negate(*dtype, buffer);
        }
        if dtype.bits() < 8 && buffer.iter().fold(0, |all, byte| all | byte) >> dtype.bits() != 0 {
            let name = &self.tensor.name;
            let cause = format!("{name:?} holds bytes too large for {dtype}");
            return Err(Fault::new(ErrorKind::Dtype, cause).with_remedy(phrase![
                "check ",
                Setting::DTYPE,
                ", which is float4_e2m1fn_x2 for two codes in a byte"
            ]));
        }
        Ok(())
    }
}

/// Negates `elements` of whole bytes, in this machine's byte order. Integers wrap, as in PyTorch.
fn negate(dtype: Dtype, elements: &mut [u8]) {
    if dtype.format().is_none() {
        return elements.iter_mut().for_each(|byte| *byte = byte.wrapping_neg());
    }
    let width = dtype.bytes();
    let top = if cfg!(target_endian = "big") { 0 } else { width - 1 };
    // The fnuz formats have NaN in the place of −0, so neither that code nor zero has a sign.
    let is_fnuz = width == 1 && dtype.decode(0x80).is_nan();
    for element in elements.chunks_exact_mut(width) {
        if !is_fnuz || element[top] & 0x7F != 0 {
            element[top] ^= 0x80;
        }
    }
}

fn misuse(message: String) -> Fault {
    Fault::new(ErrorKind::Io(io::ErrorKind::InvalidInput), message)
}
