//! Reads a configuration file that Python has written beside a checkpoint.

use std::path::Path;

use serde_json::Value;

use crate::error::Fault;
use crate::storage::input::{Input, read_header, without_bom};

/// Real configuration files reach a megabyte, where each layer has its own settings.
const MAX_BYTES: u64 = 16 << 20;

/// The text of a configuration file, up to the limit on its size.
pub(crate) struct ConfigFile {
    text: String,
    size: u64,
}

impl ConfigFile {
    pub(crate) fn read(path: &Path) -> Result<Self, Fault> {
        let input = Input::open(path)?;
        let bytes = read_header(&input.file, 0, input.size.min(MAX_BYTES), input.size)?;
        let text = String::from_utf8_lossy(without_bom(&bytes)).into_owned();
        Ok(Self { text, size: input.size })
    }

    pub(crate) fn mentions(&self, key: &str) -> bool {
        self.text.contains(key)
    }

    pub(crate) fn parse(&self) -> Result<Value, Fault> {
        if self.size > MAX_BYTES {
            let cause = format!("the configuration has {} bytes", self.size);
            return Err(Fault::past_limit(cause, MAX_BYTES));
        }
        // Python's json module writes Infinity and NaN, which are not JSON. No setting that is read
        // has such a value.
        let without_nonfinite = || {
            self.text
                .replace("-Infinity", "null")
                .replace("Infinity", "null")
                .replace("NaN", "null")
        };
        serde_json::from_str(&self.text)
            .or_else(|_| serde_json::from_str(&without_nonfinite()))
            .map_err(|error| {
                Fault::damaged(format_args!("this is not JSON in UTF-8 ({error})"))
                    .with_source(error)
            })
    }
}
