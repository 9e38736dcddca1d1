use std::fmt::Display;
use std::io;

/// Why there is no answer. The message names the value at fault and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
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

impl Error {
    /// The sort of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn argument(message: impl Display) -> Self {
        Self::new(ErrorKind::Argument, message)
    }

    /// The same error, said of `subject`.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self::new(self.kind, format_args!("{subject}: {self}"))
    }
}

impl From<fpformat::Error> for Error {
    fn from(error: fpformat::Error) -> Self {
        Self::argument(error)
    }
}

impl From<fp_distributions::Error> for Error {
    fn from(error: fp_distributions::Error) -> Self {
        match error {
            fp_distributions::Error::Inaccurate => Self::new(ErrorKind::Inaccurate, error),
            _ => Self::argument(error),
        }
    }
}

impl From<quantize::Error> for Error {
    fn from(error: quantize::Error) -> Self {
        match error {
            quantize::Error::Distribution(error) => error.into(),
            quantize::Error::Inaccurate => Self::new(ErrorKind::Inaccurate, error),
            quantize::Error::Stopped => Self::new(ErrorKind::Stopped, error),
            _ => Self::argument(error),
        }
    }
}

impl From<fp_schemes::Error> for Error {
    fn from(error: fp_schemes::Error) -> Self {
        match error {
            fp_schemes::Error::Quantize(error) => error.into(),
            fp_schemes::Error::Inaccurate(_) => Self::new(ErrorKind::Inaccurate, error),
            _ => Self::argument(error),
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
        Self::new(kind, error)
    }
}

impl From<fp_empirical::Error> for Error {
    fn from(error: fp_empirical::Error) -> Self {
        match error {
            fp_empirical::Error::Read(error) => error
                .downcast::<tensor_files::Error>()
                .map_or_else(|error| Self::new(ErrorKind::Io(error.kind()), error), Self::from),
            fp_empirical::Error::Stopped => Self::new(ErrorKind::Stopped, error),
            _ => Self::argument(error),
        }
    }
}
