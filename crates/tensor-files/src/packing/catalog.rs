//! Looks up the tensors and the config that go with some packed codes.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;

use crate::error::Error;
use crate::packing::config::{Config, Configs};
use crate::packing::found::Found;
use crate::packing::names::split;
use crate::packing::outcome::Outcome;

/// All the tensors, and what their files and folders say about quantization.
pub(super) struct Catalog<'a> {
    pub(super) by_name: HashMap<&'a str, Found<'a>>,
    pub(super) by_module: HashMap<&'a str, Vec<Found<'a>>>,
    pub(super) configs: Configs,
    pub(super) quantized_files: HashSet<&'a Path>,
}

impl<'a> Catalog<'a> {
    pub(super) fn module(&self, name: &str) -> &[Found<'a>] {
        self.by_module.get(name).map_or(&[], Vec::as_slice)
    }

    /// The config beside `found`, where one that is damaged counts as none.
    pub(super) fn config_or_none(&self, found: Found) -> Rc<Config> {
        found.path().and_then(|path| self.configs.readable_beside(path)).unwrap_or_default()
    }

    fn has_metadata(&self, found: Found) -> bool {
        found.path().is_some_and(|path| self.quantized_files.contains(path))
    }

    /// Whether a config or the file's metadata says that the model of `found` is quantized.
    pub(super) fn is_declared(&self, found: Found) -> bool {
        self.has_metadata(found) || self.config_or_none(found).is_present()
    }
}

/// The tensors whose names share a stem with some packed codes.
pub(super) struct Siblings<'a> {
    pub(super) stem: &'a str,
    pub(super) packed: Found<'a>,
    pub(super) catalog: &'a Catalog<'a>,
}

impl<'a> Siblings<'a> {
    pub(super) fn get(&self, suffix: &str) -> Option<Found<'a>> {
        self.catalog.by_name.get(&*format!("{}{suffix}", self.stem)).copied()
    }

    pub(super) fn require(&self, suffix: &str) -> Result<Found<'a>, String> {
        self.get(suffix).ok_or_else(|| format!("{:?} is missing", [self.stem, suffix].concat()))
    }

    pub(super) fn config(&self) -> Result<Rc<Config>, Error> {
        self.packed.path().map_or(Ok(Rc::default()), |path| self.catalog.configs.beside(path))
    }

    pub(super) fn config_or_none(&self) -> Rc<Config> {
        self.catalog.config_or_none(self.packed)
    }

    /// The outcome for integers whose config names a method that is not known.
    pub(super) fn unknown_method(&self) -> Option<Outcome> {
        self.config_or_none().unknown_method().map(Outcome::unknown_method)
    }

    /// Whether the file describes its quantization in a way of its own, with no config.
    pub(super) fn has_unknown_writer(&self) -> bool {
        let marker = format!("{}.comfy_quant", split(self.packed.name()).0);
        self.catalog.by_name.contains_key(&*marker)
            || self.catalog.has_metadata(self.packed) && !self.config_or_none().is_present()
    }
}
