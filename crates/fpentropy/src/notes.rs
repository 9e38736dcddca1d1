//! The data behind a report's `notes`, which are public as text.

use tensor_files::Message;

/// The messages from which a report's notes were written.
///
/// A report stores only the text, so these are not serialized and do not count in its equality.
#[derive(Clone, Debug, Default)]
pub(crate) struct NoteMessages(Vec<Message>);

impl NoteMessages {
    pub(crate) fn new(messages: Vec<Message>) -> Self {
        Self(messages)
    }

    pub(crate) fn texts(&self) -> Vec<String> {
        self.0.iter().map(Message::to_string).collect()
    }

    /// A message for each of `texts`. A text that was stored or edited becomes a bare cause.
    pub(crate) fn for_texts(&self, texts: &[String]) -> Vec<Message> {
        let written = self.texts();
        let message_for = |(index, text): (usize, &String)| match written.get(index) {
            Some(unchanged) if unchanged == text => self.0[index].clone(),
            _ => Message::new(text.as_str()),
        };
        texts.iter().enumerate().map(message_for).collect()
    }
}

impl PartialEq for NoteMessages {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
