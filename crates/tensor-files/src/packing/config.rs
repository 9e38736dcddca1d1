//! Reads the quantization settings from the configuration files beside a checkpoint.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{Error, Fault};
use crate::storage::input::{Input, read_header, without_bom};

/// Each configuration file, with the JSON pointer to the settings in it. The last two files are
/// written by older GPTQ and AWQ tools.
const SETTINGS_LOCATIONS: [(&str, &str); 5] = [
    ("config.json", "/quantization"),
    ("config.json", "/quantization_config"),
    ("config.json", "/text_config/quantization_config"),
    ("quantize_config.json", ""),
    ("quant_config.json", ""),
];

/// Real configuration files reach a megabyte, where each layer has its own settings.
const MAX_CONFIG_BYTES: u64 = 16 << 20;

/// The settings of each folder, read once.
#[derive(Default)]
pub(super) struct Configs(RefCell<HashMap<PathBuf, Value>>);

impl Configs {
    /// Calls `read` on the settings in the folder of `file`, or on null if that folder has none.
    pub(super) fn beside<T>(
        &self,
        file: &Path,
        read: impl FnOnce(&Value) -> T,
    ) -> Result<T, Error> {
        let (folder, mut known) = (file.parent().unwrap_or(Path::new("")), self.0.borrow_mut());
        if !known.contains_key(folder) {
            known.insert(folder.to_owned(), settings(folder)?);
        }
        Ok(read(&known[folder]))
    }
}

fn settings(folder: &Path) -> Result<Value, Error> {
    for (file, pointer) in SETTINGS_LOCATIONS {
        let path = folder.join(file);
        if path.exists()
            && let Some(found) =
                parse(&path).map_err(|fault| fault.in_file(&path))?.pointer_mut(pointer)
            && found.is_object()
        {
            return Ok(found.take());
        }
    }
    Ok(Value::Null)
}

fn parse(path: &Path) -> Result<Value, Fault> {
    let input = Input::open(path)?;
    if input.size > MAX_CONFIG_BYTES {
        return Err(Fault::past_limit(
            format_args!("the configuration has {} bytes", input.size),
            MAX_CONFIG_BYTES,
        ));
    }
    let text =
        String::from_utf8_lossy(without_bom(&read_header(&input.file, 0, input.size, input.size)?))
            .into_owned();
    // Python's json module writes Infinity and NaN, which are not JSON. No setting that is read
    // here has such a value.
    let text = text.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
    serde_json::from_str(&text).map_err(|error| {
        Fault::damaged(format_args!("this is not JSON in UTF-8 ({error})")).with_source(error)
    })
}
