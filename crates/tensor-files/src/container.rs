//! Lists the tensors of one file, with the parser that its content calls for.

mod numpy;
mod safetensors;
mod sniff;

use std::path::Path;

use fpformat::Dtype;

use crate::container::sniff::{Kind, PICKLE, sniff};
use crate::error::{Error, Fault};
use crate::listing::Listing;
use crate::storage::archive::Archive;
use crate::storage::input::Input;

/// What a file turns out to hold.
pub(crate) enum Content {
    Tensors(Listing),
    /// Not yet read. It may be an index of shards.
    Json(Input),
}

/// `dtype` is the type of arrays that are saved as raw bytes.
pub(crate) fn open(path: &Path, dtype: Option<Dtype>) -> Result<Content, Error> {
    parse(path, dtype).map_err(|fault| fault.in_file(path))
}

/// As [`open`], for a file that must hold tensors itself.
pub(crate) fn list(path: &Path, dtype: Option<Dtype>) -> Result<Listing, Error> {
    match open(path, dtype)? {
        Content::Tensors(listing) => Ok(listing),
        Content::Json(_) => {
            Err(Fault::damaged("this holds JSON where tensors should be").in_file(path))
        }
    }
}

fn parse(path: &Path, dtype: Option<Dtype>) -> Result<Content, Fault> {
    let mut input = Input::open(path)?;
    let listing = match sniff(&mut input)? {
        Kind::Safetensors => safetensors::list(input)?,
        Kind::Npy => numpy::list_npy(input, dtype)?,
        Kind::Zip => list_archive(Archive::open(input)?, dtype)?,
        Kind::Json => return Ok(Content::Json(input)),
    };
    if let Some(name) = listing.repeated_name() {
        return Err(Fault::damaged(format_args!("two tensors are named {name:?}")));
    }
    Ok(Content::Tensors(listing))
}

/// NumPy and PyTorch both write zip archives, which only the members' names tell apart.
fn list_archive(archive: Archive, dtype: Option<Dtype>) -> Result<Listing, Fault> {
    if archive.names()?.iter().any(|name| name.ends_with(".pkl")) {
        return Err(Fault::unsupported(PICKLE));
    }
    numpy::list_npz(archive, dtype)
}
