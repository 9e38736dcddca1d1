//! Lists the tensors of one file, with the parser that its content calls for.

pub(crate) mod gguf;
mod numpy;
mod safetensors;
mod sniff;
mod torch;

use std::path::Path;

use crate::container::sniff::{Kind, sniff};
use crate::error::{Error, Fault};
use crate::listing::Listing;
use crate::storage::archive::Archive;
use crate::storage::input::Input;
use crate::tensor::RawType;

/// What a file holds, as told by its content.
pub(crate) enum Content {
    Tensors(Listing),
    /// The tensors of one part of a split GGUF, and the number of parts.
    Split(Listing, u64),
    /// A JSON file, not yet parsed, which may be an index of shards.
    Json(Input),
}

/// `raw` is the type of arrays that are saved as raw bytes.
pub(crate) fn open(path: &Path, raw: Option<RawType>) -> Result<Content, Error> {
    parse(path, raw).map_err(|fault| fault.in_file(path))
}

/// As [`open`], for a file that must hold tensors itself.
pub(crate) fn list(path: &Path, raw: Option<RawType>) -> Result<Listing, Error> {
    match open(path, raw)? {
        Content::Tensors(listing) | Content::Split(listing, _) => Ok(listing),
        Content::Json(_) => {
            Err(Fault::damaged("this holds JSON where tensors should be").in_file(path))
        }
    }
}

fn parse(path: &Path, raw: Option<RawType>) -> Result<Content, Fault> {
    let (mut input, dtype) = (Input::open(path)?, raw.map(RawType::element_dtype));
    let (listing, files) = match sniff(&mut input)? {
        Kind::Safetensors => (safetensors::list(input)?, 1),
        Kind::Npy => (numpy::list_npy(input, dtype)?, 1),
        Kind::Gguf => gguf::list(input)?,
        Kind::Zip => {
            // NumPy and PyTorch both write zip archives, which only the members' names tell apart.
            let archive = Archive::open(input)?;
            match torch::root_of(&archive.names()?) {
                Some(root) => (torch::list(archive, &root)?, 1),
                None => (numpy::list_npz(archive, dtype)?, 1),
            }
        }
        Kind::Json => return Ok(Content::Json(input)),
    };
    if let Some(name) = listing.repeated_name() {
        return Err(Fault::damaged(format_args!("two tensors are named {name:?}")));
    }
    Ok(if files > 1 { Content::Split(listing, files) } else { Content::Tensors(listing) })
}
