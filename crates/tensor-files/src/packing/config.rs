//! Reads the quantization settings from the configuration files beside a checkpoint.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::Value;

use crate::config_file::ConfigFile;
use crate::error::Error;

/// Each configuration file, with the JSON pointer to the settings in it. The last three files are
/// written by older GPTQ, AWQ and ModelOpt tools.
const SETTINGS_LOCATIONS: [(&str, &str); 7] = [
    ("config.json", "/quantization"),
    ("config.json", "/quantization_config"),
    ("config.json", "/text_config/quantization_config"),
    ("config.json", "/compression_config"),
    ("quantize_config.json", ""),
    ("quant_config.json", ""),
    ("hf_quant_config.json", "/quantization"),
];

/// The values of `quant_method` whose tensors mean what their names and shapes suggest.
const KNOWN_METHODS: &[&str] = &[
    "auto-round",
    "awq",
    "bitsandbytes",
    "blockwise_int8",
    "compressed-tensors",
    "fbgemm_fp8",
    "fp8",
    "gptq",
    "intel/auto-round",
    "mlx",
    "modelopt",
    "modelopt_fp4",
    "mxfp4",
    "mxfp8",
    "nvfp4",
    "w8a8_int8",
];

/// The settings of each folder, read once. `None` for a folder whose config cannot be read.
#[derive(Default)]
pub(super) struct Configs(RefCell<HashMap<PathBuf, Option<Rc<Config>>>>);

impl Configs {
    /// The settings in the folder of `file`, for a layout that cannot be read without them.
    pub(super) fn beside(&self, file: &Path) -> Result<Rc<Config>, Error> {
        match self.readable_beside(file) {
            Some(config) => Ok(config),
            None => settings(folder_of(file)).map(|settings| Rc::new(Config(settings))),
        }
    }

    pub(super) fn readable_beside(&self, file: &Path) -> Option<Rc<Config>> {
        let (folder, mut known) = (folder_of(file), self.0.borrow_mut());
        if !known.contains_key(folder) {
            known.insert(folder.to_owned(), settings(folder).ok().map(Config).map(Rc::new));
        }
        known[folder].clone()
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A model's quantization settings, which are null if it has none.
#[derive(Default)]
pub(super) struct Config(Value);

pub(super) fn bits_in(settings: &Value) -> Option<u64> {
    settings.get("bits").or(settings.get("w_bit"))?.as_u64().filter(|bits| (1..=8).contains(bits))
}

impl Config {
    pub(super) fn is_present(&self) -> bool {
        self.0.is_object()
    }

    pub(super) fn method(&self) -> Option<&str> {
        self.0["quant_method"].as_str()
    }

    pub(super) fn unknown_method(&self) -> Option<&str> {
        self.method().filter(|method| !KNOWN_METHODS.contains(method))
    }

    /// A setting that is text, in lower case.
    pub(super) fn text(&self, key: &str) -> Option<String> {
        self.0[key].as_str().map(str::to_ascii_lowercase)
    }

    pub(super) fn is_true(&self, key: &str) -> bool {
        self.0[key] == true
    }

    pub(super) fn bits(&self) -> Option<u64> {
        bits_in(&self.0)
    }

    /// Whether a number of bits under 8 is given, or an algorithm such as `W4A8_AWQ`.
    pub(super) fn names_fewer_than_8_bits(&self) -> bool {
        let numbers = ["bits", "w_bit", "nbits", "num_bits", "weight_bits"];
        numbers.iter().any(|key| self.0[key].as_f64().is_some_and(|bits| bits < 8.0))
            || self.text("quant_algo").is_some_and(|name| name.contains('4'))
    }

    /// The settings that MLX gives a layer of this name, or else those of the model.
    pub(super) fn of_layer(&self, name: &str) -> &Value {
        self.0.get(name).filter(|own| own.is_object()).unwrap_or(&self.0)
    }

    /// Whether GPTQModel or AutoRound gives some layers their own settings.
    pub(super) fn has_overrides(&self) -> bool {
        self.0["dynamic"].is_object() || self.0["extra_config"].is_object()
    }

    /// The size of a group of GPTQ or AWQ, for which −1 stands for all the `inputs`.
    pub(super) fn group_size(&self, inputs: u64) -> Option<u64> {
        let size = self.0.get("group_size").or(self.0.get("q_group_size"))?.as_i64()?;
        Some(if size == -1 { inputs } else { size.try_into().ok()? }).filter(|&size| size > 0)
    }

    /// The settings for the weights of each of compressed-tensors' groups of layers.
    fn schemes(&self) -> impl Iterator<Item = &Value> {
        let groups = self.0["config_groups"].as_object().into_iter().flatten();
        groups.map(|(_, group)| &group["weights"]).filter(|weights| weights.is_object())
    }

    /// The bits of compressed-tensors' integer schemes. `None` if the config has no schemes.
    pub(super) fn packed_int_bits(&self) -> Option<Vec<u64>> {
        let integers = self.schemes().filter(|scheme| scheme["type"] != "float");
        let bits = integers.filter_map(|scheme| scheme["num_bits"].as_u64());
        self.schemes().next().map(|_| bits.collect())
    }

    /// Whether every scheme needs zero points.
    pub(super) fn is_asymmetric(&self) -> bool {
        self.schemes().next().is_some() && self.schemes().all(|scheme| scheme["symmetric"] == false)
    }

    /// The rows and columns of every size of group or tile that is named.
    pub(super) fn group_sizes(&self) -> Vec<[u64; 2]> {
        let size_in = |settings: &Value| {
            let tile = settings.get("weight_block_size").unwrap_or(&settings["block_structure"]);
            let tile = tile[0].as_u64().zip(tile[1].as_u64()).map(<[u64; 2]>::from);
            tile.or(settings["group_size"].as_u64().map(|size| [1, size]))
        };
        self.schemes()
            .chain([&self.0])
            .filter_map(size_in)
            .filter(|size| !size.contains(&0))
            .collect()
    }
}

fn settings(folder: &Path) -> Result<Value, Error> {
    for (file, pointer) in SETTINGS_LOCATIONS {
        let path = folder.join(file);
        if path.exists()
            && let Some(found) = ConfigFile::read(&path)
                .and_then(|file| file.parse())
                .map_err(|fault| fault.in_file(&path))?
                .pointer_mut(pointer)
            && found.is_object()
        {
            return Ok(found.take());
        }
    }
    Ok(Value::Null)
}
