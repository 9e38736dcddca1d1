//! From a path to the files of its checkpoint.

mod choice;
mod config;
pub(crate) mod hub;
mod index;
mod names;
mod shards;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::container::gguf::global_scales;
use crate::container::{self, Content};
use crate::error::{Error, Fault, Reason};
use crate::folder::choice::{Choice, choose};
use crate::folder::config::{INDEX_ENDING, named_weights};
use crate::folder::hub::{ModelName, snapshot_of};
use crate::folder::index::Index;
use crate::folder::names::{is_weights, visible_names};
use crate::folder::shards::Shard;
use crate::listing::Listing;
use crate::message::{Message, Setting};
use crate::phrase;
use crate::storage::input::Input;
use crate::tensor::RawType;

/// How many levels of sub-folders are searched for unread weight files, to name them in a note.
const MAX_SEARCH_DEPTH: usize = 2;

/// A way to open a file: as one that the user named, or as one that was found in a folder.
type Open = fn(&Path, Option<RawType>) -> Result<Content, Error>;

/// Lists paths one after the other, and reads no file twice.
pub(crate) struct Finder {
    raw: Option<RawType>,
    /// The files that have been read, each by its [`identity`].
    read: HashSet<PathBuf>,
    /// The folders to search for weight files that were not read, each with the depth of the
    /// search.
    searched: Vec<(PathBuf, usize)>,
}

/// A path that is equal for every way to name one file. A link to the file is not followed, because
/// a Hugging Face cache links files of equal content to one blob.
fn identity(file: &Path) -> PathBuf {
    let folder = folder_of(file);
    folder
        .canonicalize()
        .unwrap_or_else(|_| folder.to_owned())
        .join(file.file_name().unwrap_or_default())
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn names_in(folder: &Path) -> Result<Vec<String>, Error> {
    visible_names(folder).map_err(|error| Fault::from(error).in_file(folder))
}

impl Finder {
    pub(crate) fn new(raw: Option<RawType>) -> Self {
        Self { raw, read: HashSet::new(), searched: Vec::new() }
    }

    /// Lists the file or folder at `path` or, where there is none, the cached model of that name.
    pub(crate) fn list(&mut self, path: &Path) -> Result<Listing, Error> {
        let Some(name) = ModelName::new(path) else { return self.path(path) };
        match name.folder() {
            Some(folder) => self.path(&folder).map_err(|error| name.explain(error)),
            None => name.not_cached().map_or_else(|| self.path(path), Err),
        }
    }

    fn path(&mut self, path: &Path) -> Result<Listing, Error> {
        let mut listing = match (path.is_dir(), self.raw) {
            (true, Some(RawType::Bare(_))) => {
                return Err(Fault::unsupported("a folder cannot be read as bare values")
                    .with_remedy(phrase!["name its files, or leave out ", Setting::RAW])
                    .in_file(path));
            }
            (true, _) => self.model(path)?,
            (false, _) => self.file(path, container::open_named)?,
        };
        global_scales::attach(&mut listing)?;
        Ok(listing)
    }

    /// Lists the folder that the user gave: a checkpoint, a pipeline, or a cache of either.
    fn model(&mut self, path: &Path) -> Result<Listing, Error> {
        let folder = snapshot_of(path)?.unwrap_or_else(|| path.to_owned());
        self.searched.push((folder.clone(), MAX_SEARCH_DEPTH));
        let found = if folder.join("model_index.json").is_file() {
            self.pipeline(&folder)?
        } else {
            self.folder(&folder)?
        };
        found.ok_or_else(|| {
            Fault::unsupported("this folder holds no safetensors, PyTorch, GGUF, npy or npz file")
                .with_remedy("give the one that does")
                .with_reason(Reason::NoWeights)
                .in_file(&folder)
        })
    }

    /// The files of weights in the folders that were searched, other than those read.
    pub(crate) fn left_out(&self) -> Vec<String> {
        let (mut found, mut seen) = (Vec::new(), self.read.clone());
        for (top, depth) in &self.searched {
            let mut pending = vec![(top.clone(), String::new(), *depth)];
            while let Some((folder, prefix, depth)) = pending.pop() {
                for name in visible_names(&folder).unwrap_or_default() {
                    let path = folder.join(&name);
                    if depth > 0 && path.is_dir() {
                        pending.push((path, format!("{prefix}{name}/"), depth - 1));
                    } else if is_weights(&name) && seen.insert(identity(&path)) {
                        found.push(format!("{prefix}{name}"));
                    }
                }
            }
        }
        found
    }

    /// Lists a diffusers pipeline: each sub-folder is a component, whose name prefixes its tensors.
    fn pipeline(&mut self, folder: &Path) -> Result<Option<Listing>, Error> {
        let mut whole = None;
        for name in names_in(folder)?.iter().filter(|name| folder.join(name).is_dir()) {
            if let Some(part) = self.folder(&folder.join(name))? {
                whole.get_or_insert_with(Listing::default).append(part.prefixed(name));
            }
        }
        Ok(whole)
    }

    /// Lists the checkpoint in `folder`. `None` if the folder holds no weights.
    fn folder(&mut self, folder: &Path) -> Result<Option<Listing>, Error> {
        if let Some(name) = named_weights(folder)? {
            return self.named(folder, &name).map(Some);
        }
        let mut names = names_in(folder)?;
        names.retain(|name| is_weights(name) && !folder.join(name).is_dir());
        match choose(&names).map_err(|fault| fault.in_file(folder))? {
            Choice::Nothing => Ok(None),
            Choice::Index(index) => self.file(&folder.join(index), container::open).map(Some),
            Choice::Files(files) => self.files(folder, &files).map(Some),
        }
    }

    /// Lists the file that config.json names. transformers looks for an index's shards in `folder`,
    /// even where the index lies in a sub-folder.
    fn named(&mut self, folder: &Path, name: &str) -> Result<Listing, Error> {
        let path = folder.join(name);
        if !name.ends_with(INDEX_ENDING) {
            return self.file(&path, container::open);
        }
        if !self.read.insert(identity(&path)) {
            return Ok(Listing::default());
        }
        self.indexed(&Input::open(&path).map_err(|fault| fault.in_file(&path))?, folder)
    }

    /// Lists the files `names`. It fails if they are numbered shards and one is missing.
    fn files(&mut self, folder: &Path, names: &[impl AsRef<str>]) -> Result<Listing, Error> {
        let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        shards::check_complete(&names).map_err(|fault| fault.in_file(folder))?;
        let mut parts = Vec::new();
        for path in names.iter().map(|name| folder.join(name)) {
            if self.read.insert(identity(&path)) {
                let listing = container::list(&path, self.raw)?;
                parts.push((path, listing));
            }
        }
        Ok(Listing::joined(parts))
    }

    /// Lists the file at `path`: a file of tensors, one part of a split GGUF, or an index of
    /// shards.
    fn file(&mut self, path: &Path, open: Open) -> Result<Listing, Error> {
        if self.read.contains(&identity(path)) {
            return Ok(Listing::default());
        }
        let listing = match open(path, self.raw)? {
            Content::Tensors(listing) => listing,
            Content::Split(_, count) => self.split(path, count)?,
            Content::Json(input) => self.indexed(&input, folder_of(path))?,
        };
        self.read.insert(identity(path));
        Ok(listing)
    }

    /// Lists a split GGUF. The header of the file at `path` says that it is one of `count` parts.
    fn split(&mut self, path: &Path, count: u64) -> Result<Listing, Error> {
        let (folder, name) =
            (folder_of(path), path.file_name().unwrap_or_default().to_string_lossy());
        let own = Shard::from_name(&name)
            .filter(|shard| u64::from(shard.total) == count)
            .ok_or_else(|| {
                Fault::unsupported(format!(
                    "this is one of {count} files of a model, and the others cannot be found"
                ))
                .with_remedy(format!("name them as in model-00001-of-{count:05}.gguf"))
                .in_file(path)
            })?;
        let mut names = names_in(folder)?;
        names.retain(|name| Shard::from_name(name).is_some_and(|shard| shard.is_in_set_with(&own)));
        self.files(folder, &names)
    }

    /// Lists the shards in `folder` that the index `input` names.
    fn indexed(&mut self, input: &Input, folder: &Path) -> Result<Listing, Error> {
        let index = Index::read(input)?;
        self.searched.push((folder.to_owned(), 0));
        let stale =
            match index.list(folder, |shard| self.read.contains(&identity(shard)), self.raw)? {
                Ok(listing) => {
                    self.read.extend(index.shards().map(|shard| identity(&folder.join(shard))));
                    return Ok(listing);
                }
                Err(stale) => stale,
            };
        let names = names_in(folder)?;
        let set = shards::only_complete_set(&names, index.shards().next().unwrap_or_default())
            .ok_or_else(|| stale.in_file(&input.path))?;
        let mut listing = self.files(folder, &set)?;
        listing.note(Message::new(format!(
            "the index {} does not match the shards beside it, so their one complete set is read",
            input.name()
        )));
        Ok(listing)
    }
}
