use std::fmt::{self, Display};
use std::io;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};

use crate::message::{Message, Phrase};
use crate::phrase;

/// Why a file cannot be read. The message names the file, the cause and the remedy.
#[derive(Debug)]
pub struct Error {
    path: PathBuf,
    fault: Box<Fault>,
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

/// A common cause of an [`Error`], which is narrower than its [`ErrorKind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The file ends before its header says, as after an interrupted download.
    Truncated,
    /// A shard that an index or a file's name promises is not in the folder.
    MissingShard,
    /// The folder holds no file of tensors.
    NoWeights,
    /// A header claims a size or a depth that no real file has.
    PastLimit,
}

impl Error {
    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.fault.kind
    }

    /// The cause, if it is a common one.
    pub fn reason(&self) -> Option<Reason> {
        self.fault.reason
    }

    /// The message as data. Its subject starts with the path.
    pub fn message(&self) -> &Message {
        &self.fault.message
    }

    pub(crate) fn with_remedy(self, remedy: Phrase) -> Self {
        Self { fault: Box::new(self.fault.with_remedy(remedy)), ..self }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.fault.source.as_ref()?.0)
    }
}

/// An [`Error`] without its path, from code that sees only bytes.
#[derive(Debug)]
pub(crate) struct Fault {
    kind: ErrorKind,
    reason: Option<Reason>,
    message: Message,
    /// The wrapper keeps [`Error`] unwind-safe, which holds because the source is only ever read.
    source: Option<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>,
}

impl Fault {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<Phrase>) -> Self {
        Self { kind, reason: None, message: Message::new(cause), source: None }
    }

    pub(crate) fn damaged(cause: impl Display) -> Self {
        Self::new(ErrorKind::Damaged, cause.to_string())
            .with_remedy("download or export the file again")
    }

    pub(crate) fn truncated(what: impl Display, needed: u128, size: u64) -> Self {
        Self::damaged(format_args!(
            "the file is truncated or its header is wrong: {what} ends at byte {needed}, but \
             there are only {size} bytes"
        ))
        .with_reason(Reason::Truncated)
    }

    pub(crate) fn past_limit(cause: impl Display, limit: impl Display) -> Self {
        Self::unsupported(format!("{cause}, which is past the limit of {limit}"))
            .with_remedy("if the file is whole, save its tensors as safetensors")
            .with_reason(Reason::PastLimit)
    }

    pub(crate) fn unsupported(cause: impl Into<Phrase>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn with_cause(self, cause: impl Into<Phrase>) -> Self {
        Self { message: Message::new(cause), ..self }
    }

    pub(crate) fn with_remedy(self, remedy: impl Into<Phrase>) -> Self {
        Self { message: self.message.with_remedy(remedy), ..self }
    }

    /// Adds `remedy` after any that the fault has.
    pub(crate) fn with_other_remedy(self, remedy: Phrase) -> Self {
        match self.message.remedy().cloned() {
            Some(first) => self.with_remedy(phrase![first, ", or ", remedy]),
            None => self.with_remedy(remedy),
        }
    }

    pub(crate) fn with_reason(self, reason: Reason) -> Self {
        Self { reason: Some(reason), ..self }
    }

    pub(crate) fn with_source(
        self,
        source: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self { source: Some(AssertUnwindSafe(Box::new(source))), ..self }
    }

    pub(crate) fn in_member(self, name: &str) -> Self {
        self.with_subject(format_args!("array {name:?}"))
    }

    pub(crate) fn in_file(self, path: &Path) -> Error {
        Error { path: path.to_owned(), fault: Box::new(self.with_subject(path.display())) }
    }

    fn with_subject(self, subject: impl Display) -> Self {
        Self { message: self.message.with_subject(subject), ..self }
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

/// This lets a fault pass through an [`io::Read`].
impl std::error::Error for Fault {}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        let fault = match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                Self::damaged("the file is truncated").with_reason(Reason::Truncated)
            }
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                Self::damaged(format_args!("the file is damaged ({error})"))
            }
            kind @ io::ErrorKind::NotFound => {
                Self::new(ErrorKind::Io(kind), "no such file or folder")
                    .with_remedy("check the path")
            }
            kind => Self::new(ErrorKind::Io(kind), format!("cannot be read: {error}")),
        };
        fault.with_source(error)
    }
}
