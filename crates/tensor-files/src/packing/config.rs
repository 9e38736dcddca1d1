//! What the configuration beside a file says of its quantization.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{Error, Fault};
use crate::storage::input::{Input, read_header, without_bom};

/// Each file, with the place of the settings in it. The last two are those of older GPTQ and AWQ tools.
const PLACES: [(&str, &str); 5] = [
    ("config.json", "/quantization"),
    ("config.json", "/quantization_config"),
    ("config.json", "/text_config/quantization_config"),
    ("quantize_config.json", ""),
    ("quant_config.json", ""),
];

/// Real ones reach a megabyte, where each layer has its own settings.
const LARGEST_CONFIG: u64 = 16 << 20;

/// The settings of each folder, read once.
#[derive(Default)]
pub(super) struct Configs(RefCell<HashMap<PathBuf, Value>>);

impl Configs {
    /// What `read` makes of the settings beside `file`. They are null if there are none.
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
    for (file, pointer) in PLACES {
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
    if input.size > LARGEST_CONFIG {
        return Err(Fault::past_limit(
            format_args!("the configuration has {} bytes", input.size),
            LARGEST_CONFIG,
        ));
    }
    let text =
        String::from_utf8_lossy(without_bom(&read_header(&input.file, 0, input.size, input.size)?))
            .into_owned();
    // Python writes these, though JSON has no such values. No setting that we read holds them.
    let text = text.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null");
    serde_json::from_str(&text).map_err(|error| {
        Fault::damaged(format_args!("this is not JSON in UTF-8 ({error})")).with_source(error)
    })
}
