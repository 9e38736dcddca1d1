//! One array in the npy format, versions 1 to 3.

use std::io::Read;

use fpformat::{Dtype, Format};

use crate::container::numpy::dictionary::Dictionary;
use crate::container::sniff::NPY_MAGIC;
use crate::error::{ErrorKind, Fault};
use crate::listing::Listing;
use crate::message::{Message, Setting};
use crate::phrase;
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
    /// Whether the array is a lone npy file, so that a type given by the user must be meant for it.
    pub(super) alone: bool,
}

/// The kind and the width in `descr`, such as `f4`. Writers other than NumPy also use one-letter
/// codes and names, which NumPy accepts.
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
                return Err(Fault::unsupported(format!("npy version {major} is not read"))
                    .with_remedy("save it as version 1 to 3"));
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
            listing.note(Message::new(format!(
                "{:?} is followed by {} bytes that are not read",
                self.name,
                self.size - end
            )));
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
        let raw_bytes = |detail: &str| {
            Fault::new(ErrorKind::Dtype, format!("the elements are raw bytes ({descr}){detail}"))
        };
        Ok(Some(match (code, fitting, given) {
            ("V1" | "V2" | "V4" | "V8" | "f1", Some(dtype), _) => dtype,
            (_, Some(dtype), _)
                if (self.alone || width == Some(2)) && code.starts_with(['i', 'u']) =>
            {
                dtype
            }
            ("V1" | "V2", None, Some(dtype)) if self.alone || code == "V1" => {
                let fault = raw_bytes(&format!(" of another width than {dtype}"));
                return Err(fault.with_remedy(phrase!["check ", Setting::DTYPE]));
            }
            ("V1", ..) => {
                let fault = raw_bytes(", as ml_dtypes saves most small floats");
                return Err(fault.with_remedy(phrase![
                    "name their format with ",
                    Setting::DTYPE,
                    ", such as ",
                    Setting::DTYPE.with_value("float8_e4m3fn")
                ]));
            }
            ("V2", ..) => {
                let cause = "two-byte raw elements are read as bfloat16, which ml_dtypes saves so";
                listing.note(
                    Message::new(cause).with_remedy(phrase![Setting::DTYPE, " overrides this"]),
                );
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
                    "this is a pickle of Python objects, and unpickling can run code",
                )
                .with_remedy("save the arrays themselves with numpy.savez"));
            }
            _ => return Ok(None),
        }))
    }
}
