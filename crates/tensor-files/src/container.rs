//! Lists the tensors of one file, with the parser that its content calls for.

mod bare;
pub(crate) mod gguf;
mod numpy;
mod safetensors;
mod sniff;
mod text;
mod torch;

use std::path::Path;

use crate::container::sniff::{Head, Kind};
use crate::error::{Error, ErrorKind, Fault};
use crate::listing::Listing;
use crate::message::Setting;
use crate::phrase;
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

/// Opens a file that the user named, which may also be a table in text or bare values.
pub(crate) fn open_named(path: &Path, raw: Option<RawType>) -> Result<Content, Error> {
    parse_named(path, raw).map_err(|fault| fault.in_file(path))
}

/// Opens a file that a folder or an index led to. `raw` is the type of arrays that are saved as raw
/// bytes.
pub(crate) fn open(path: &Path, raw: Option<RawType>) -> Result<Content, Error> {
    let open_and_parse = || {
        let mut input = Input::open(path)?;
        let head = Head::read(&mut input)?;
        parse(input, &head, raw)
    };
    open_and_parse().map_err(|fault| fault.in_file(path))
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

fn parse_named(path: &Path, raw: Option<RawType>) -> Result<Content, Fault> {
    let mut input = Input::open(path)?;
    if let Some(RawType::Bare(dtype)) = raw {
        return bare::list(input, dtype).map(Content::Tensors);
    }
    let head = Head::read(&mut input)?;
    let content = match head.kind() {
        Ok(Kind::Text(encoding)) => text::list(&input, encoding)
            .and_then(|listing| listing.map(Content::Tensors).ok_or_else(|| no_table(&head))),
        _ => parse(input, &head, raw),
    };
    content.map_err(|fault| {
        if !head.may_be_bare() || matches!(fault.kind(), ErrorKind::Io(_)) {
            return fault;
        }
        let example = Setting::RAW.with_value("f32");
        fault
            .with_other_remedy(phrase!["if it holds bare values, give their type, as in ", example])
    })
}

/// The error for text in which no table was found.
fn no_table(head: &Head) -> Fault {
    if head.is_start_of_container() {
        return head.unknown_kind();
    }
    Fault::unsupported(
        "this is not a safetensors, PyTorch, GGUF, npy or npz file, nor an index of shards, and \
         its first rows have no column of numbers",
    )
    .with_remedy("convert it to one, or to a table whose cells hold numbers without units")
}

fn parse(input: Input, head: &Head, raw: Option<RawType>) -> Result<Content, Fault> {
    let dtype = raw.map(RawType::element_dtype);
    let (listing, files) = match head.kind()? {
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
        Kind::Text(_) => return Err(head.unknown_kind()),
    };
    if let Some(name) = listing.repeated_name() {
        return Err(Fault::damaged(format_args!("two tensors are named {name:?}")));
    }
    Ok(if files > 1 { Content::Split(listing, files) } else { Content::Tensors(listing) })
}
