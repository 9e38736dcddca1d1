//! Opens a path of any supported kind.

use std::path::Path;

use fpformat::Dtype;

use crate::error::Error;
use crate::listing::Listing;
use crate::tensor::{Skipped, Tensor};
use crate::{folder, index};

/// The tensors of a file, or of a folder or an index of shards.
#[derive(Clone, Debug, Default)]
pub struct Checkpoint {
    listing: Listing,
}

impl Checkpoint {
    /// Reads the headers under `path`. The kind of a file is told by its content.
    ///
    /// # Errors
    /// If a file is missing, damaged or of another kind, or an array needs [`Self::open_as`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_as(path, None)
    }

    /// As [`Self::open`], with the type of arrays that NumPy has saved as raw bytes. A lone npy
    /// file of integers of that width is read as `dtype` too.
    ///
    /// # Errors
    /// As [`Self::open`], and if the width of `dtype` does not fit the array.
    pub fn open_as(path: impl AsRef<Path>, dtype: Option<Dtype>) -> Result<Self, Error> {
        Self::open_all(&[path], dtype)
    }

    /// As [`Self::open_as`], for several paths together. If names clash, each tensor gets its path's
    /// last part as a prefix.
    ///
    /// # Errors
    /// As [`Self::open_as`].
    pub fn open_all(paths: &[impl AsRef<Path>], dtype: Option<Dtype>) -> Result<Self, Error> {
        let mut parts = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let listing = if path.is_dir() {
                folder::list(path, dtype)?
            } else {
                index::list_file_or_shards(path, dtype)?
            };
            parts.push((
                path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                listing,
            ));
        }
        let mut listing = Listing::joined(parts);
        if let Some(dtype) = dtype
            && listing.tensors.iter().all(|tensor| tensor.dtype != dtype)
        {
            listing.note(format!("no array of raw bytes fits {dtype}, so --dtype has no effect"));
        }
        Ok(Self { listing })
    }

    /// The tensors that can be read, in the order of the files.
    pub fn tensors(&self) -> &[Tensor] {
        &self.listing.tensors
    }

    /// The tensors of other types.
    pub fn skipped(&self) -> &[Skipped] {
        &self.listing.skipped
    }

    /// What was assumed or left out, in sentences for the user.
    pub fn notes(&self) -> &[String] {
        &self.listing.notes
    }
}
