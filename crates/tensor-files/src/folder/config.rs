//! The file of weights that a folder's config.json names, which transformers loads before any other.

use std::io;
use std::path::Path;

use serde::Deserialize;

use crate::config_file::ConfigFile;
use crate::error::{Error, ErrorKind, Fault};
use crate::folder::names::stays_inside;

const KEY: &str = "transformers_weights";

pub(super) const INDEX_ENDING: &str = ".safetensors.index.json";

/// The path, relative to `folder`, that `transformers_weights` gives. `None` if there is no such
/// setting. As in transformers, a setting that cannot be followed is an error.
pub(super) fn named_weights(folder: &Path) -> Result<Option<String>, Error> {
    let path = folder.join("config.json");
    if !path.is_file() {
        return Ok(None);
    }
    let checked = |name: Option<String>| name.map(|name| check(folder, name)).transpose();
    setting(&path).and_then(checked).map_err(|fault| fault.in_file(&path))
}

fn setting(path: &Path) -> Result<Option<String>, Fault> {
    let file = ConfigFile::read(path)?;
    // Another program's config.json need not be JSON, and must not keep the folder from being read.
    if !file.mentions(KEY) {
        return Ok(None);
    }
    Option::deserialize(&file.parse()?[KEY]).map_err(|error| {
        Fault::damaged(format_args!("{KEY} cannot be read ({error})")).with_source(error)
    })
}

fn check(folder: &Path, name: String) -> Result<String, Fault> {
    let is_loadable = name.ends_with(".safetensors")
        || name.ends_with(INDEX_ENDING)
        || name == "adapter_model.bin";
    let (kind, cause) = if !stays_inside(&name) {
        (ErrorKind::Unsupported, "leaves the folder")
    } else if !is_loadable {
        (ErrorKind::Unsupported, "is neither a safetensors file nor an index of them")
    } else if !folder.join(&name).is_file() {
        (ErrorKind::Io(io::ErrorKind::NotFound), "is missing")
    } else {
        return Ok(name);
    };
    Err(Fault::new(kind, format!("{KEY} names {name:?}, which {cause}"))
        .with_remedy("correct it, or give the path of the weights"))
}
