//! The safetensors header: its length in eight bytes, then a JSON object of tensors.
//!
//! The safetensors crate is not used because it wants the whole file in memory, stops at 100 MB
//! of header and refuses a file for one unknown type.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;

use fpformat::Dtype;
use serde::Deserialize;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};

use crate::error::Fault;
use crate::listing::Listing;
use crate::message::Message;
use crate::storage::input::{Input, read_header};
use crate::storage::location::Location;
use crate::tensor::encoding::Encoding;
use crate::tensor::{Skipped, Tensor, element_count};

#[derive(Deserialize)]
struct Entry<'a> {
    #[serde(borrow)]
    dtype: Cow<'a, str>,
    shape: Vec<u64>,
    data_offsets: [u64; 2],
}

/// What shows, in a key or a value of the metadata, that a file holds quantized weights. The last
/// is torchao's.
const QUANTIZATION_SIGNS: [&str; 9] = [
    "quantiz",
    "quantis",
    "quant_",
    "_quant",
    "packed",
    "bits",
    "int4",
    "fp4",
    "_tensor_data_names",
];

/// Collects the entries in a list, so that a repeated name is seen.
struct Entries;

impl<'de> Visitor<'de> for Entries {
    type Value = Vec<(String, Entry<'de>)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object of tensors")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        while let Some(name) = map.next_key::<String>()? {
            if name == "__metadata__" {
                map.next_value::<IgnoredAny>()?;
            } else {
                entries.push((name, map.next_value()?));
            }
        }
        Ok(entries)
    }
}

fn parse(header: &[u8]) -> serde_json::Result<Vec<(String, Entry<'_>)>> {
    let padding = header.iter().rev().take_while(|&&byte| byte <= b' ').count();
    let mut json = serde_json::Deserializer::from_slice(&header[..header.len() - padding]);
    let entries = json.deserialize_map(Entries)?;
    json.end().map(|()| entries)
}

/// Whether the text of the header's metadata has a sign of quantization.
fn speaks_of_quantization(header: &[u8]) -> bool {
    const KEY: &[u8] = b"\"__metadata__\"";
    let Some(at) = header.windows(KEY.len()).position(|window| window == KEY) else { return false };
    let rest = header[at + KEY.len()..].trim_ascii_start().strip_prefix(b":").unwrap_or_default();
    let mut values = serde_json::Deserializer::from_slice(rest).into_iter::<IgnoredAny>();
    values.next();
    let text = String::from_utf8_lossy(&rest[..values.byte_offset()]).to_ascii_lowercase();
    QUANTIZATION_SIGNS.iter().any(|sign| text.contains(sign))
}

pub(super) fn list(mut input: Input) -> Result<Listing, Fault> {
    let mut length = [0; 8];
    input.file.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    let header = read_header(&input.file, 8, length, input.size)?;
    let mut entries = parse(&header).map_err(|error| {
        Fault::damaged(format_args!("the header is damaged ({error})")).with_source(error)
    })?;
    entries.sort_by_key(|(_, entry)| entry.data_offsets);

    let mut listing = Listing::default();
    if speaks_of_quantization(&header) {
        listing.quantized_files.push(input.path.clone());
    }
    listing.tensors.reserve_exact(entries.len());
    let (mut covered, mut held) = (0, 0);
    for (name, Entry { dtype: spelling, shape, data_offsets: [start, end] }) in entries {
        let count = element_count(&name, &shape)?;
        let needed = bits_of(&spelling).map(|bits| (count * u64::from(bits)).div_ceil(8));
        if end < start || needed.is_some_and(|needed| needed != end - start) {
            return Err(Fault::damaged(format_args!(
                "the header is wrong about sizes: tensor {name:?} has {count} elements of \
                 {spelling:?}, which do not fill bytes {start} to {end}"
            )));
        }
        let last = u128::from(end) + u128::from(8 + length);
        if last > input.size.into() {
            return Err(Fault::truncated(format_args!("tensor {name:?}"), last, input.size));
        }
        if start < covered.min(end) {
            let cause = format_args!("the header is wrong: tensor {name:?} overlaps another");
            return Err(Fault::damaged(cause));
        }
        covered = covered.max(end);
        // The safetensors format does not define how six-bit floats are packed, so they are
        // skipped.
        let readable =
            |dtype: &Dtype| dtype.bits() != 6 && bits_of(&spelling) == Some(dtype.bits());
        let location = Location::in_file(input.path.clone(), 8 + length + start);
        held += end - start;
        match Dtype::from_name(&spelling).filter(readable) {
            Some(dtype) => {
                let encoding =
                    if dtype.bits() == 4 { Encoding::Bits(4) } else { Encoding::LittleEndian };
                let tensor = Tensor::new(name, dtype, shape, count, location);
                listing.tensors.push(Tensor { encoding, stored_bytes: end - start, ..tensor });
            }
            None => {
                let width = bits_of(&spelling)
                    .filter(|_| spelling.starts_with(['I', 'U']))
                    .map(|bits| bits as usize / 8);
                let skipped =
                    Skipped { name, dtype: spelling.into(), shape, stored_bytes: end - start };
                listing.skip(skipped, width.map(|width| (width, location)));
            }
        }
    }
    let spare = input.size - 8 - length - held;
    if spare > 0 {
        listing.note(
            Message::new(format!("{spare} bytes belong to no tensor, and are not read"))
                .with_subject(input.name()),
        );
    }
    Ok(listing)
}

/// The bits of an element, for each type that the safetensors format defines.
fn bits_of(dtype: &str) -> Option<u32> {
    Some(match dtype {
        "F4" => 4,
        "BOOL" | "I8" | "U8" => 8,
        "F16" | "BF16" | "I16" | "U16" => 16,
        "F32" | "I32" | "U32" => 32,
        "F64" | "I64" | "U64" | "C64" => 64,
        _ if dtype.starts_with("F8_") => 8,
        _ => return None,
    })
}
