//! One array in the npy format, versions 1 to 3.

use std::io::Read;

use fpformat::{Dtype, Format};

use crate::container::numpy::dictionary::Dictionary;
use crate::container::sniff::NPY_MAGIC;
use crate::error::{ErrorKind, Fault};
use crate::listing::Listing;
use crate::storage::input::read_header;
use crate::storage::location::Location;
use crate::tensor::encoding::Encoding;
use crate::tensor::{Skipped, Tensor, element_count};

/// An array whose header is yet to be read.
pub(super) struct Array {
    pub(super) name: String,
    /// Where the header starts, and the bytes from there to the end of the file or member.
    pub(super) location: Location,
    pub(super) size: u64,
    /// Whether it is a file to itself, so that a given type must be meant for it.
    pub(super) alone: bool,
}

/// The kind and the width in `descr`. NumPy also reads the one-letter codes and the names, which other
/// writers use.
fn code_of(descr: &str) -> &str {
    match descr.trim_start_matches(['<', '>', '|', '=']) {
        "e" | "float16" => "f2",
        "f" | "float32" => "f4",
        "d" | "float64" => "f8",
        "b" | "int8" => "i1",
        "B" | "uint8" => "u1",
        "h" | "int16" => "i2",
        "H" | "uint16" => "u2",
        code => code,
    }
}

impl Array {
    /// Reads the header from `stream` and lists the array.
    pub(super) fn add_to(
        self,
        listing: &mut Listing,
        mut stream: impl Read,
        given: Option<Dtype>,
    ) -> Result<(), Fault> {
        let mut magic = [0; 8];
        stream.read_exact(&mut magic)?;
        let length_bytes = match magic.strip_prefix(NPY_MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some([major, _]) => {
                let advice = format!("npy version {major} is not read; save it as version 1 to 3");
                return Err(Fault::unsupported(advice));
            }
            _ => return Err(Fault::damaged("this is not npy data")),
        };
        let mut length = [0; 8];
        stream.read_exact(&mut length[..length_bytes])?;
        let (start, length) = (8 + length_bytes as u64, u64::from_le_bytes(length));
        let header = read_header(stream, start, length, self.size)?;
        let Dictionary { descr, fortran_order, shape } =
            Dictionary::parse(&String::from_utf8_lossy(&header))
                .ok_or_else(|| Fault::damaged("the npy header is damaged"))?;

        let count = element_count(&self.name, &shape)?;
        let Some(dtype) = self.dtype(&descr, given, listing)? else {
            let stored_bytes = self.size - start - length;
            let width = match code_of(&descr) {
                "i2" | "u2" => Some(2),
                "i4" | "u4" => Some(4),
                _ => None,
            };
            let is_plain = |&width: &usize| {
                !fortran_order && !descr.starts_with('>') && stored_bytes == count * width as u64
            };
            let integers =
                width.filter(is_plain).map(|width| (width, self.location.after(start + length)));
            listing.skip(Skipped { name: self.name, dtype: descr, shape, stored_bytes }, integers);
            return Ok(());
        };
        let end = start + length + count * dtype.bytes() as u64;
        if end > self.size {
            return Err(Fault::truncated("the array", end.into(), self.size));
        }
        if end < self.size {
            listing.note(format!(
                "{:?} is followed by {} bytes that are not read",
                self.name,
                self.size - end
            ));
        }
        let encoding =
            if descr.starts_with('>') { Encoding::BigEndian } else { Encoding::LittleEndian };
        let tensor =
            Tensor::new(self.name, dtype, shape, count, self.location.after(start + length));
        listing.tensors.push(Tensor { column_major: fortran_order, encoding, ..tensor });
        Ok(())
    }

    /// The type that `descr` stands for, or `None` to skip the array.
    fn dtype(
        &self,
        descr: &str,
        given: Option<Dtype>,
        listing: &mut Listing,
    ) -> Result<Option<Dtype>, Fault> {
        let code = code_of(descr);
        let width = code.get(1..).and_then(|digits| digits.parse::<usize>().ok());
        let fitting = given.filter(|dtype| Some(dtype.bytes()) == width);
        let refuse = |advice: String| {
            Err(Fault(ErrorKind::Dtype, format!("the elements are raw bytes ({descr}){advice}")))
        };
        Ok(Some(match (code, fitting, given) {
            ("V1" | "V2" | "V4" | "V8" | "f1", Some(dtype), _) => dtype,
            (_, Some(dtype), _)
                if (self.alone || width == Some(2)) && code.starts_with(['i', 'u']) =>
            {
                dtype
            }
            ("V1" | "V2", None, Some(dtype)) if self.alone || code == "V1" => {
                return refuse(format!(" of another width than {dtype}; check --dtype"));
            }
            ("V1", ..) => {
                let advice = ", as ml_dtypes saves most small floats; name their format with \
                              --dtype, such as --dtype float8_e4m3fn";
                return refuse(advice.to_owned());
            }
            ("V2", ..) => {
                let note = "two-byte raw elements are read as bfloat16, which ml_dtypes saves so; \
                            --dtype overrides this";
                listing.note(note.to_owned());
                Format::BFLOAT16.into()
            }
            ("f1", ..) => Format::FLOAT8_E5M2.into(),
            ("f2", ..) => Format::FLOAT16.into(),
            ("f4", ..) => Format::FLOAT32.into(),
            ("f8", ..) => Format::FLOAT64.into(),
            ("i1", ..) => Dtype::I8,
            ("u1", ..) => Dtype::U8,
            ("O", ..) if self.alone => {
                return Err(Fault::unsupported(
                    "this is a pickle of Python objects, and unpickling can run code; save the \
                     arrays themselves with numpy.savez",
                ));
            }
            _ => return Ok(None),
        }))
    }
}
