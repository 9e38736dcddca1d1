//! Opens a path of any supported kind.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use fpformat::Dtype;

use crate::error::Fault;
use crate::sniff::{Kind, sniff};
use crate::{Error, Skipped, Tensor, npy, npz, safetensors, shards};

/// The limit on a header or an index. Real ones reach 132 MB.
const HEADER_LIMIT: u64 = 256 << 20;

/// The tensors of a file, or of a folder or an index of shards.
#[derive(Clone, Debug, Default)]
pub struct Checkpoint {
    pub(crate) tensors: Vec<Tensor>,
    pub(crate) skipped: Vec<Skipped>,
    pub(crate) notes: Vec<String>,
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
        let path = path.as_ref();
        let mut checkpoint = match path.is_dir() {
            true => shards::open_folder(path, dtype)?,
            false => Self::open_file(path, dtype, true)?,
        };
        if let Some(dtype) = dtype
            && checkpoint.tensors.iter().all(|tensor| tensor.dtype != dtype)
        {
            checkpoint
                .note(format!("no array of raw bytes fits {dtype}, so --dtype has no effect"));
        }
        Ok(checkpoint)
    }

    /// The tensors that can be read, in the order of the files.
    pub fn tensors(&self) -> &[Tensor] {
        &self.tensors
    }

    /// The tensors of other types.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    /// What was assumed or left out, in sentences for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let skipped = self.skipped.iter().map(|skipped| &*skipped.name);
        self.tensors.iter().map(Tensor::name).chain(skipped)
    }

    /// A name that two tensors share.
    pub(crate) fn repeated_name(&self) -> Option<&str> {
        let mut seen = std::collections::HashSet::new();
        self.names().find(|name| !seen.insert(*name))
    }

    pub(crate) fn open_file(
        path: &Path,
        dtype: Option<Dtype>,
        may_be_index: bool,
    ) -> Result<Self, Error> {
        let blame = |fault: Fault| fault.in_file(path);
        let mut input = Input::open(path).map_err(blame)?;
        let checkpoint = match sniff(&mut input).map_err(blame)? {
            Kind::Safetensors => safetensors::open(input),
            Kind::Npy => npy::open(input, dtype),
            Kind::Npz => npz::open(input, dtype),
            Kind::Json if may_be_index => return shards::open_index(input, dtype),
            Kind::Json => Err(Fault::damaged("this holds JSON where tensors should be")),
        };
        let checkpoint = checkpoint.map_err(blame)?;
        match checkpoint.repeated_name() {
            Some(name) => {
                Err(blame(Fault::damaged(format_args!("two tensors are named {name:?}"))))
            }
            None => Ok(checkpoint),
        }
    }
}

/// An open regular file.
pub(crate) struct Input {
    pub(crate) path: Arc<Path>,
    pub(crate) file: File,
    pub(crate) size: u64,
}

impl Input {
    fn open(path: &Path) -> Result<Self, Fault> {
        // Opening a pipe would wait for a writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(Fault::unsupported(
                "this is not a regular file; save the data to one first",
            ));
        }
        Ok(Self { path: path.into(), file: File::open(path)?, size: metadata.len() })
    }
}

/// Reads a header of `length` bytes that starts `start` bytes into something of `size`.
pub(crate) fn read_header(
    source: impl std::io::Read,
    start: u64,
    length: u64,
    size: u64,
) -> Result<Vec<u8>, Fault> {
    if length > HEADER_LIMIT {
        return Err(Fault::damaged(format_args!(
            "the header claims {length} bytes, past the limit of 256 MB"
        )));
    }
    if start + length > size {
        return Err(Fault::truncated("the header", (start + length).into(), size));
    }
    // The buffer grows with what arrives: `size` may be an archive's word.
    let mut header = Vec::new();
    std::io::Read::read_to_end(&mut source.take(length), &mut header)?;
    Ok(header)
}
