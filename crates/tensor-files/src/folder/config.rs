//! The file of weights that a folder's config.json names, which transformers loads before any other.

use std::io;
use std::path::Path;

use serde::Deserialize;

use crate::error::{Error, ErrorKind, Fault};
use crate::folder::names::stays_inside;
use crate::storage::input::{Input, read_header, without_bom};

const KEY: &str = "transformers_weights";

/// Real configuration files reach a megabyte, where each layer has its own settings.
const MAX_CONFIG_BYTES: u64 = 16 << 20;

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
    #[derive(Deserialize)]
    struct Config {
        transformers_weights: Option<String>,
    }
    let input = Input::open(path)?;
    let bytes = read_header(&input.file, 0, input.size.min(MAX_CONFIG_BYTES), input.size)?;
    let text = String::from_utf8_lossy(without_bom(&bytes));
    // Another program's config.json need not be JSON, and must not keep the folder from being read.
    if !text.contains(KEY) {
        return Ok(None);
    }
    if input.size > MAX_CONFIG_BYTES {
        let cause = format!("the configuration has {} bytes", input.size);
        return Err(Fault::past_limit(cause, MAX_CONFIG_BYTES));
    }
    // Python's json module writes Infinity and NaN, which are not JSON.
    let without_nonfinite = || text.replace("Infinity", "0").replace("NaN", "0");
    serde_json::from_str(&text)
        .or_else(|_| serde_json::from_str(&without_nonfinite()))
        .map(|config: Config| config.transformers_weights)
        .map_err(|error| {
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
