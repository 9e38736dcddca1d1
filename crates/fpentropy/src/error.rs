use std::fmt::{self, Display};
use std::io;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use tensor_files::{Message, Phrase};

/// Why there is no answer. The message names the value at fault and the remedy.
///
/// Its `source` is the error of the crate that failed, such as a [`tensor_files::Error`]. The source
/// does not count in the equality of two errors.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    reason: Option<Reason>,
    message: Message,
    /// The wrapper keeps the error unwind-safe, which holds because the source is only ever read.
    source: Option<Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>>,
}

/// The sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument is not understood, is out of range or passes a limit.
    Argument,
    /// The operating system refused to read a file.
    Io(io::ErrorKind),
    /// A file is damaged, or of a kind that is not read.
    File,
    /// The result cannot be had to full accuracy.
    Inaccurate,
    /// [`Progress::should_stop`](crate::Progress::should_stop) asked for a stop.
    Stopped,
}

/// A common cause of an [`Error`], which is narrower than its [`ErrorKind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// A word is not the name of any format, scheme, distribution, key or mode.
    UnknownName,
    /// A setting does not go with another, or with what is being measured.
    ConflictingSettings,
    /// A setting that the job needs is not given.
    MissingSetting,
    /// A glob matches no tensor.
    NoTensorMatches,
    /// The two sides of a diff have no tensor of the same name and shape.
    NoTensorInCommon,
    /// A comparison finds no tensor of unquantized weights.
    NothingToCast,
    /// The reports to merge have different casts.
    DifferentCasts,
    /// Two of the reports to merge have a tensor of the same name.
    DuplicateTensor,
    /// A file cannot be read, for this reason.
    File(tensor_files::Reason),
}

impl Error {
    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause, if it is a common one.
    pub fn reason(&self) -> Option<Reason> {
        self.reason
    }

    /// The message as data, for a program that has its own names for the settings.
    pub fn message(&self) -> &Message {
        &self.message
    }

    fn new(kind: ErrorKind, message: Message) -> Self {
        Self { kind, reason: None, message, source: None }
    }

    fn from_source(
        kind: ErrorKind,
        source: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self::new(kind, Message::new(source.to_string())).with_source(source)
    }

    pub(crate) fn argument(cause: impl Into<Phrase>) -> Self {
        Self::new(ErrorKind::Argument, Message::new(cause))
    }

    pub(crate) fn conflict(cause: impl Into<Phrase>) -> Self {
        Self::argument(cause).with_reason(Reason::ConflictingSettings)
    }

    pub(crate) fn missing_setting(cause: impl Into<Phrase>) -> Self {
        Self::argument(cause).with_reason(Reason::MissingSetting)
    }

    pub(crate) fn with_remedy(self, remedy: impl Into<Phrase>) -> Self {
        Self { message: self.message.with_remedy(remedy), ..self }
    }

    pub(crate) fn with_reason(self, reason: Reason) -> Self {
        Self { reason: Some(reason), ..self }
    }

    pub(crate) fn with_source(
        self,
        source: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self { source: Some(Arc::new(AssertUnwindSafe(Box::new(source)))), ..self }
    }

    /// The same error, said of `subject`.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self { message: self.message.with_subject(subject), ..self }
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, self.reason, &self.message) == (other.kind, other.reason, &other.message)
    }
}

impl Eq for Error {}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.source.as_ref()?.0)
    }
}

impl From<fpformat::Error> for Error {
    fn from(error: fpformat::Error) -> Self {
        Self::from_source(ErrorKind::Argument, error)
    }
}

impl From<fp_distributions::Error> for Error {
    fn from(error: fp_distributions::Error) -> Self {
        match error {
            fp_distributions::Error::Inaccurate => Self::from_source(ErrorKind::Inaccurate, error),
            _ => Self::from_source(ErrorKind::Argument, error),
        }
    }
}

impl From<quantize::Error> for Error {
    fn from(error: quantize::Error) -> Self {
        match error {
            quantize::Error::Distribution(error) => error.into(),
            quantize::Error::Inaccurate => Self::from_source(ErrorKind::Inaccurate, error),
            quantize::Error::Stopped => Self::from_source(ErrorKind::Stopped, error),
            _ => Self::from_source(ErrorKind::Argument, error),
        }
    }
}

impl From<fp_schemes::Error> for Error {
    fn from(error: fp_schemes::Error) -> Self {
        match error {
            fp_schemes::Error::Quantize(error) => error.into(),
            fp_schemes::Error::Inaccurate(_) => Self::from_source(ErrorKind::Inaccurate, error),
            _ => Self::from_source(ErrorKind::Argument, error),
        }
    }
}

impl From<tensor_files::Error> for Error {
    fn from(error: tensor_files::Error) -> Self {
        let kind = match error.kind() {
            tensor_files::ErrorKind::Io(kind) => ErrorKind::Io(kind),
            tensor_files::ErrorKind::Dtype => ErrorKind::Argument,
            _ => ErrorKind::File,
        };
        let reason = error.reason().map(Reason::File);
        Self { reason, ..Self::new(kind, error.message().clone()) }.with_source(error)
    }
}

impl From<fp_empirical::Error> for Error {
    fn from(error: fp_empirical::Error) -> Self {
        match error {
            fp_empirical::Error::Read(error) => {
                error.downcast::<tensor_files::Error>().map_or_else(
                    |error| Self::from_source(ErrorKind::Io(error.kind()), error),
                    Self::from,
                )
            }
            fp_empirical::Error::Stopped => Self::from_source(ErrorKind::Stopped, error),
            _ => Self::from_source(ErrorKind::Argument, error),
        }
    }
}
