//! Opens a path of any supported kind.

use std::path::Path;

use fpformat::Dtype;

use crate::error::Error;
use crate::folder::Finder;
use crate::folder::hub::ModelName;
use crate::listing::Listing;
use crate::message::Message;
use crate::tensor::{RawType, Skipped, Tensor};
use crate::{conv1d, packing};

/// The tensors of some files, folders or indexes of shards.
#[derive(Clone, Debug, Default)]
pub struct Checkpoint {
    tensors: Vec<Tensor>,
    skipped: Vec<Skipped>,
    notes: Vec<String>,
    note_messages: Vec<Message>,
}

impl Checkpoint {
    /// Whether `path` is a file or a folder, or the name of a model in the local Hugging Face cache.
    pub fn exists(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        path.exists() || ModelName::new(path).is_some_and(|name| name.folder().is_some())
    }

    /// Reads the headers under `path`. The kind of a file is told by its content. Where nothing has
    /// that path, it may name a model in the local Hugging Face cache, such as `google/flan-t5-small`.
    ///
    /// # Errors
    /// If a file is missing, damaged or of another kind, or an array needs [`Self::open_as`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_as(path, None)
    }

    /// As [`Self::open`], with the type of arrays that NumPy has saved as raw bytes. A lone npy
    /// file of integers of that width is read as `dtype` too, and so are 16-bit integers in any file.
    ///
    /// # Errors
    /// As [`Self::open`], and if the width of `dtype` does not fit the array.
    pub fn open_as(path: impl AsRef<Path>, dtype: Option<Dtype>) -> Result<Self, Error> {
        Self::open_all(&[path], dtype.map(RawType::Codes))
    }

    /// As [`Self::open_as`], for several paths together. No file is read twice. Where names clash, the
    /// tensors get their file or folder as a prefix.
    ///
    /// # Errors
    /// As [`Self::open_as`].
    pub fn open_all(paths: &[impl AsRef<Path>], raw: Option<RawType>) -> Result<Self, Error> {
        let mut finder = Finder::new(raw);
        let parts =
            paths.iter().map(|path| Ok((path.as_ref().to_owned(), finder.list(path.as_ref())?)));
        let mut listing = Listing::joined(parts.collect::<Result<_, Error>>()?);
        let left_out = finder.left_out();
        if !left_out.is_empty() {
            listing.note(Message::new(format!(
                "files that are left out, unless their paths are given too: {}",
                left_out.join(", ")
            )));
        }
        packing::apply(&mut listing)?;
        packing::raw::apply(&mut listing, raw);
        conv1d::mark(&mut listing.tensors);
        let Listing { tensors, unread, notes, .. } = listing;
        Ok(Self {
            tensors,
            skipped: unread.into_iter().map(|unread| unread.skipped).collect(),
            notes: notes.iter().map(Message::to_string).collect(),
            note_messages: notes,
        })
    }

    /// The tensors that can be read, in the order of the files, and then those that are packed.
    pub fn tensors(&self) -> &[Tensor] {
        &self.tensors
    }

    /// [`Self::tensors`], for a caller that lets each go once it is read.
    pub fn into_tensors(self) -> Vec<Tensor> {
        self.tensors
    }

    /// The tensors of other types.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    /// What was assumed or left out, in sentences for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// [`Self::notes`] as data, for a program that has its own names for the settings.
    pub fn note_messages(&self) -> &[Message] {
        &self.note_messages
    }
}
