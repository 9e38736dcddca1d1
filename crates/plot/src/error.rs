use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use fpentropy::{Message, Phrase, phrase, setting};

/// Why a figure cannot be drawn. Two errors are equal if their messages are.
#[derive(Clone, Debug)]
pub struct Error {
    message: Message,
    /// The wrapper keeps the error unwind-safe, which holds because the source is only ever read.
    source: Option<Arc<AssertUnwindSafe<Box<dyn std::error::Error + Send + Sync>>>>,
}

impl Error {
    /// The message as data.
    pub fn message(&self) -> &Message {
        &self.message
    }

    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { message: Message::new(format!("cannot plot: {cause}")), source: None }
    }

    /// For a result that is sound, but has nothing to show in a figure.
    pub(crate) fn nothing_to_draw(cause: &str) -> Self {
        Self::new(cause).with_remedy(phrase!["leave out ", setting::PLOT])
    }

    pub(crate) fn from_source(source: Box<dyn std::error::Error + Send + Sync>) -> Self {
        let Self { message, .. } = Self::new(&source);
        Self { message, source: Some(Arc::new(AssertUnwindSafe(source))) }
    }

    pub(crate) fn with_remedy(self, remedy: impl Into<Phrase>) -> Self {
        Self { message: self.message.with_remedy(remedy), ..self }
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.message == other.message
    }
}

impl Eq for Error {}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.source.as_ref()?.0)
    }
}
