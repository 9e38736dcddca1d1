//! Finds a model by its name in the local Hugging Face cache, by the rules of `huggingface_hub`.
//! Nothing is downloaded.

use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, ErrorKind, Fault, Reason};
use crate::folder::names::{TEXT, ends_with_any, is_weights, stays_inside, visible_names};
use crate::phrase;
use crate::storage::input::{Input, read_header, without_bom};

/// `refs/main` holds a commit hash of 40 digits, so little of it is read.
const MAX_REFERENCE_BYTES: u64 = 1024;

/// The hub allows no longer owner or name.
const MAX_NAME_LENGTH: usize = 96;

/// The variables that place the cache, each with the way from its value to the cache. The first
/// that is set and not empty wins.
const VARIABLES: [(&str, &str); 4] = [
    ("HF_HUB_CACHE", ""),
    ("HUGGINGFACE_HUB_CACHE", ""),
    ("HF_HOME", "hub"),
    ("XDG_CACHE_HOME", "huggingface/hub"),
];

/// A model's `owner/name`, or its bare name, where no file or folder has that path.
pub(crate) struct ModelName<'a>(&'a str);

impl<'a> ModelName<'a> {
    /// `None` if `path` exists, or if the hub would not take it for a name.
    pub(crate) fn new(path: &'a Path) -> Option<Self> {
        let is_absent = path.symlink_metadata().is_err_and(|e| e.kind() == io::ErrorKind::NotFound);
        let name = path.to_str().map(|name| name.strip_suffix('/').unwrap_or(name));
        name.filter(|name| is_absent && is_valid(name)).map(Self)
    }

    /// The model's folder in the cache, if it has one.
    pub(crate) fn folder(&self) -> Option<PathBuf> {
        let folder = cache()?.join(format!("models--{}", self.0.replace('/', "--")));
        folder.is_dir().then_some(folder)
    }

    /// The error for a model that is not in the cache. `None` if the name more likely means a file.
    pub(super) fn not_cached(&self) -> Option<Error> {
        let is_like_file = is_weights(self.0) || ends_with_any(self.0, TEXT);
        if is_like_file || !self.0.contains('/') {
            return None;
        }
        let place = cache().map(|cache| format!(" at {}", cache.display())).unwrap_or_default();
        let cause =
            format!("no such file or folder, and no such model in the Hugging Face cache{place}");
        let fault = Fault::new(ErrorKind::Io(io::ErrorKind::NotFound), cause)
            .with_remedy(phrase!["check the path, or run: ", self.download_line()])
            .with_source(io::Error::from(io::ErrorKind::NotFound));
        Some(fault.in_file(Path::new(self.0)))
    }

    /// `error`, which says how to fetch the weights if the cache holds only a part of the model. That
    /// is common, because loading a tokenizer or a config makes the folder.
    pub(super) fn explain(&self, error: Error) -> Error {
        match error.reason() {
            Some(Reason::NoWeights | Reason::MissingShard) => {
                error.with_remedy(phrase!["run: ", self.download_line()])
            }
            _ => error,
        }
    }

    fn download_line(&self) -> String {
        format!("hf download {}", self.0)
    }
}

fn is_valid(name: &str) -> bool {
    let is_valid_part = |part: &str| {
        let has_plain_ends = !part.starts_with(['-', '.']) && !part.ends_with(['-', '.']);
        (1..=MAX_NAME_LENGTH).contains(&part.len())
            && has_plain_ends
            && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
    };
    let is_forbidden = name.contains("--") || name.contains("..") || name.ends_with(".git");
    name.split('/').count() <= 2 && name.split('/').all(is_valid_part) && !is_forbidden
}

fn cache() -> Option<PathBuf> {
    let set = VARIABLES.iter().find_map(|(name, below)| {
        Some((std::env::var_os(name).filter(|value| !value.is_empty())?, below))
    });
    let Some((value, below)) = set else {
        return Some(std::env::home_dir()?.join(".cache/huggingface/hub"));
    };
    let folder = value.to_str().map_or_else(|| PathBuf::from(&value), expanded);
    Some(if below.is_empty() { folder } else { folder.join(below) })
}

/// `path` with its `~` and its variables written out, as the hub does where no shell has done it.
fn expanded(path: &str) -> PathBuf {
    let home = || std::env::home_dir()?.into_os_string().into_string().ok();
    let variable = |name: &str| std::env::var(name).ok();
    shellexpand::full_with_context_no_errors(path, home, variable).into_owned().into()
}

/// The snapshot that `refs/main` names, if `folder` is a model's folder in a Hugging Face cache.
pub(super) fn snapshot_of(folder: &Path) -> Result<Option<PathBuf>, Error> {
    let (reference, snapshots) = (folder.join("refs").join("main"), folder.join("snapshots"));
    if !snapshots.is_dir() || !(reference.exists() || folder.join("blobs").is_dir()) {
        return Ok(None);
    }
    if !reference.exists() {
        return match &visible_names(&snapshots)
            .map_err(|error| Fault::from(error).in_file(&snapshots))?[..]
        {
            [only] => Ok(Some(snapshots.join(only))),
            _ => Err(Fault::unsupported("this cache has no refs/main")
                .with_remedy("give the folder of one snapshot")
                .in_file(folder)),
        };
    }
    let read = || -> Result<PathBuf, Fault> {
        let input = Input::open(&reference)?;
        let text = read_header(&input.file, 0, input.size.min(MAX_REFERENCE_BYTES), input.size)?;
        let name = String::from_utf8_lossy(without_bom(&text)).trim().to_owned();
        if !stays_inside(&name) || name.is_empty() || !snapshots.join(&name).is_dir() {
            return Err(Fault::unsupported(format!("{name:?} is not a folder inside snapshots"))
                .with_remedy("give the folder of one snapshot"));
        }
        Ok(snapshots.join(name))
    };
    read().map(Some).map_err(|fault| fault.in_file(&reference))
}

#[cfg(test)]
mod tests {
    use super::is_valid;

    #[test]
    fn names_are_those_that_the_hub_allows() {
        for name in ["gpt2", "Qwen/Qwen2.5-0.5B", "timm/resnet18.a1_in1k", "_a/b_"] {
            assert!(is_valid(name), "{name}");
        }
        let long = "a".repeat(97);
        for name in
            ["", "a/b/c", "/a", "a/", "./a", "../a", "a--b", "a..b", "a/b.git", "a b", &long]
        {
            assert!(!is_valid(name), "{name}");
        }
    }
}
