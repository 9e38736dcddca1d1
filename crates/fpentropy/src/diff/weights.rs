//! One side of a diff, in files or in memory.

use std::fmt;
use std::path::{Path, PathBuf};

use fp_empirical::Source;
use fpformat::Dtype;
use tensor_files::{Message, Tensor};

use crate::{Error, Scan};

/// The tensors on one side of a [diff](Scan::diff).
#[derive(Clone)]
pub struct Weights<'a>(Given<'a>);

#[derive(Clone)]
enum Given<'a> {
    Paths(Vec<PathBuf>),
    Tensors { read: Vec<(&'a str, &'a dyn Source)>, unread: Vec<(&'a str, u64)> },
}

impl<'a> Weights<'a> {
    /// The checkpoint at `path`: a file, a folder or an index of shards.
    pub fn from_path(path: impl AsRef<Path>) -> Self {
        Self::from_paths(&[path])
    }

    /// As [`Self::from_path`], for several paths together.
    pub fn from_paths(paths: &[impl AsRef<Path>]) -> Self {
        Self(Given::Paths(paths.iter().map(|path| path.as_ref().to_owned()).collect()))
    }

    /// Named tensors in memory. `unread` has the names and bytes of those whose type is not measured.
    pub fn from_tensors(tensors: &[(&'a str, &'a dyn Source)], unread: &[(&'a str, u64)]) -> Self {
        Self(Given::Tensors { read: tensors.to_vec(), unread: unread.to_vec() })
    }

    /// Reads the headers, if there are any.
    pub(super) fn list(self, scan: &Scan) -> Result<Listed<'a>, Error> {
        match self.0 {
            Given::Paths(paths) => Listed::from_files(&paths, scan),
            Given::Tensors { read, unread } => {
                let entry = |(name, source): (&str, _)| Entry {
                    name: name.to_owned(),
                    origin: Origin::Memory(source),
                };
                let unreadable = |(name, stored_bytes): (&str, u64)| Unreadable {
                    name: name.to_owned(),
                    stored_bytes,
                    reason: "its type is not read".to_owned(),
                };
                Ok(Listed {
                    entries: read.into_iter().map(entry).collect(),
                    unreadable: unread.into_iter().map(unreadable).collect(),
                    notes: Vec::new(),
                })
            }
        }
    }
}

impl fmt::Debug for Weights<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Weights").finish_non_exhaustive()
    }
}

/// What one side holds.
pub(super) struct Listed<'a> {
    pub(super) entries: Vec<Entry<'a>>,
    pub(super) unreadable: Vec<Unreadable>,
    pub(super) notes: Vec<Message>,
}

/// A tensor whose values cannot be had.
pub(super) struct Unreadable {
    pub(super) name: String,
    pub(super) stored_bytes: u64,
    pub(super) reason: String,
}

impl Listed<'_> {
    fn from_files(paths: &[PathBuf], scan: &Scan) -> Result<Self, Error> {
        let checkpoint = scan.open(paths)?;
        let skipped = checkpoint.skipped().iter().map(|skipped| Unreadable {
            name: skipped.name.clone(),
            stored_bytes: skipped.stored_bytes,
            reason: format!("it is skipped, and its type is {}", skipped.dtype),
        });
        let mut listed = Self {
            entries: Vec::new(),
            unreadable: skipped.collect(),
            notes: checkpoint.note_messages().to_vec(),
        };
        for tensor in checkpoint.into_tensors() {
            let name = tensor.weight_name().to_owned();
            if tensor.is_quantized() && !tensor.can_dequantize() {
                let reason =
                    "its scales are not understood, so it cannot be dequantized".to_owned();
                listed.unreadable.push(Unreadable {
                    name,
                    stored_bytes: tensor.stored_bytes(),
                    reason,
                });
            } else {
                listed.entries.push(Entry { name, origin: Origin::File(tensor) });
            }
        }
        Ok(listed)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        let entries = self.entries.iter().map(|entry| &*entry.name);
        entries.chain(self.unreadable.iter().map(|tensor| &*tensor.name))
    }
}

/// A tensor whose values can be read.
pub(super) struct Entry<'a> {
    /// For packed weights, the name of the weight that they stand for.
    pub(super) name: String,
    pub(super) origin: Origin<'a>,
}

pub(super) enum Origin<'a> {
    File(Tensor),
    Memory(&'a dyn Source),
}

impl Entry<'_> {
    pub(super) fn tensor(&self) -> Option<&Tensor> {
        match &self.origin {
            Origin::File(tensor) => Some(tensor),
            Origin::Memory(_) => None,
        }
    }

    /// Whether it lies in a file whose name ends in `.ending`.
    pub(super) fn is_in_a(&self, ending: &str) -> bool {
        self.tensor()
            .and_then(|tensor| tensor.path().extension())
            .is_some_and(|own| own.eq_ignore_ascii_case(ending))
    }

    /// In the axes of the weight itself, which a packing may have swapped.
    pub(super) fn shape(&self) -> &[u64] {
        match &self.origin {
            Origin::File(tensor) => tensor.weight_shape(),
            Origin::Memory(source) => source.shape(),
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.shape().iter().fold(1, |count, &length| count.saturating_mul(length))
    }

    pub(super) fn dtype(&self) -> Dtype {
        match &self.origin {
            Origin::File(tensor) => tensor.dtype(),
            Origin::Memory(source) => source.dtype(),
        }
    }

    pub(super) fn stored_bytes(&self) -> u64 {
        match &self.origin {
            Origin::File(tensor) => tensor.stored_bytes(),
            Origin::Memory(source) => source.stored_bytes(),
        }
    }
}
