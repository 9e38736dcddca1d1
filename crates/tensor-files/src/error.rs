use std::io;
use std::path::{Path, PathBuf};

/// Why a file cannot be read. The message names the file, the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}: {message}", path.display())]
pub struct Error {
    path: PathBuf,
    kind: ErrorKind,
    message: String,
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused.
    Io(io::ErrorKind),
    /// The file is truncated, or it contradicts itself.
    Damaged,
    /// The file is of a kind that is not read, or it passes a limit.
    Unsupported,
    /// The element type must be given, or the one given does not fit.
    Dtype,
}

impl Error {
    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

/// An [`Error`] that has yet to be told its file.
#[derive(Debug)]
pub(crate) struct Fault(pub(crate) ErrorKind, pub(crate) String);

impl Fault {
    pub(crate) fn damaged(cause: impl std::fmt::Display) -> Self {
        Self(ErrorKind::Damaged, format!("{cause}; download or export the file again"))
    }

    pub(crate) fn truncated(what: impl std::fmt::Display, needed: u128, size: u64) -> Self {
        Self::damaged(format_args!(
            "the file is truncated or its header is wrong: {what} ends at byte {needed}, but \
             there are only {size} bytes"
        ))
    }

    pub(crate) fn past_limit(cause: impl std::fmt::Display, limit: impl std::fmt::Display) -> Self {
        Self::unsupported(format!(
            "{cause}, which is past the limit of {limit}; if the file is whole, save its tensors as safetensors"
        ))
    }

    pub(crate) fn unsupported(cause_and_remedy: impl Into<String>) -> Self {
        Self(ErrorKind::Unsupported, cause_and_remedy.into())
    }

    pub(crate) fn in_member(self, name: &str) -> Self {
        Self(self.0, format!("array {name:?}: {}", self.1))
    }

    pub(crate) fn in_file(self, path: &Path) -> Error {
        Error { path: path.to_owned(), kind: self.0, message: self.1 }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        let message = match error.kind() {
            io::ErrorKind::UnexpectedEof => return Self::damaged("the file is truncated"),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                return Self::damaged(format_args!("the file is damaged ({error})"));
            }
            io::ErrorKind::NotFound => "no such file or folder; check the path".to_owned(),
            _ => format!("cannot be read: {error}"),
        };
        Self(ErrorKind::Io(error.kind()), message)
    }
}
