//! GGUF, versions 2 and 3: counts, metadata, a table of tensors, and then their data.
//!
//! The header is read here because we want only two keys of it, and must pass over the rest without
//! storing it: a vocabulary alone takes megabytes, and a damaged count could claim any size.

pub(crate) mod global_scales;
mod header;
#[cfg(test)]
mod tests;
mod types;

use crate::container::gguf::header::{Entry, Header};
use crate::container::gguf::types::{Layout, type_of};
use crate::error::Fault;
use crate::listing::Listing;
use crate::message::Message;
use crate::storage::input::Input;
use crate::storage::location::Location;
use crate::tensor::encoding::{Blocks, Encoding};
use crate::tensor::{Skipped, Tensor, element_count};

/// The tensors of this file, and the number of files that the model is split into.
pub(super) fn list(input: Input) -> Result<(Listing, u64), Fault> {
    let Header { mut entries, data_start, alignment, files } = Header::read(&input)?;
    entries.sort_by_key(|entry| entry.offset);
    let ends: Vec<u64> = entries
        .iter()
        .skip(1)
        .map(|entry| entry.offset)
        .chain([input.size.saturating_sub(data_start)])
        .collect();

    let (mut listing, mut covered) = (Listing::default(), 0);
    for (Entry { name, shape, type_id, offset }, next) in entries.into_iter().zip(ends) {
        let (count, room) = (element_count(&name, &shape)?, next.saturating_sub(offset));
        let kind = type_of(type_id, count, room);
        let bytes = match kind {
            Some(kind) if shape.last().unwrap_or(&1).is_multiple_of(kind.codes) => {
                count / kind.codes * kind.bytes
            }
            Some(kind) => {
                return Err(Fault::damaged(format_args!(
                    "the rows of tensor {name:?} are not whole blocks of {}",
                    kind.name
                )));
            }
            None => room,
        };
        let end = u128::from(data_start) + u128::from(offset) + u128::from(bytes);
        if end > input.size.into() {
            return Err(Fault::truncated(format_args!("tensor {name:?}"), end, input.size));
        }
        if offset < covered && bytes > 0 {
            return Err(Fault::damaged(format_args!(
                "the header is wrong: tensor {name:?} overlaps another"
            )));
        }
        covered = covered.max(offset + bytes);

        let location = Location::in_file(input.path.clone(), data_start + offset);
        match kind.and_then(|kind| Some((kind.name, kind.read.as_ref()?))) {
            Some((_, &Layout::Plain(dtype))) => {
                listing.tensors.push(Tensor::new(name, dtype, shape, count, location))
            }
            Some((packing, Layout::Blocks(dtype, block))) => {
                let tensor = Tensor::new(name, *dtype, shape, count, location);
                let encoding = Encoding::Blocks(Blocks { block, global_scales: None });
                listing.tensors.push(tensor.packed(packing, encoding, bytes));
            }
            None => {
                let dtype = kind
                    .map_or_else(|| format!("GGUF type {type_id}"), |kind| kind.name.to_owned());
                listing.skip(Skipped { name, dtype, shape, stored_bytes: bytes }, None);
            }
        }
    }
    let trailing = input.size.saturating_sub(data_start + covered);
    if trailing >= alignment {
        listing.note(
            Message::new(format!("{trailing} bytes belong to no tensor, and are not read"))
                .with_subject(input.name()),
        );
    }
    Ok((listing, files))
}
