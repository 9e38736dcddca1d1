//! Errors and notes as data, which each program words with its own names for the settings.

use std::fmt;

/// What an error or a note says: a subject, a cause and a remedy.
///
/// `Display` gives `subject: cause; remedy`, and writes each [`Setting`] as a long option.
/// [`Self::to_string_with`] takes any other spelling.
///
/// ```
/// use tensor_files::{Message, Setting, phrase};
///
/// let note = Message::new("16-bit integers are skipped")
///     .with_remedy(phrase!["give ", Setting::DTYPE.with_value("bf16")]);
/// let as_keyword = |setting: Setting, value: Option<&str>| {
///     Some(format!("{}={}", setting.name(), value.unwrap_or_default()))
/// };
/// assert_eq!(note.to_string_with(as_keyword), "16-bit integers are skipped; give dtype=bf16");
/// assert_eq!(note.to_string_with(|_, _| None), "16-bit integers are skipped");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    subject: Option<String>,
    cause: Phrase,
    remedy: Option<Phrase>,
}

impl Message {
    /// A message with no subject and no remedy.
    pub fn new(cause: impl Into<Phrase>) -> Self {
        Self { subject: None, cause: cause.into(), remedy: None }
    }

    /// Says what the user can do about the cause.
    #[must_use]
    pub fn with_remedy(self, remedy: impl Into<Phrase>) -> Self {
        Self { remedy: Some(remedy.into()), ..self }
    }

    /// Names what the message is about. An earlier subject follows the new one, as in `file: array`.
    #[must_use]
    pub fn with_subject(self, subject: impl fmt::Display) -> Self {
        let subject = match self.subject {
            Some(inner) => format!("{subject}: {inner}"),
            None => subject.to_string(),
        };
        Self { subject: Some(subject), ..self }
    }

    /// The file, tensor or spec that the message is about, unless the cause names it.
    pub fn subject(&self) -> Option<&str> {
        self.subject.as_deref()
    }

    /// What is wrong, or what was assumed.
    pub fn cause(&self) -> &Phrase {
        &self.cause
    }

    /// What the user can do about the cause.
    pub fn remedy(&self) -> Option<&Phrase> {
        self.remedy.as_ref()
    }

    /// The text, with each setting and its value written by `spell`.
    ///
    /// `spell` gives `None` for a setting that the program lacks. A remedy that names such a
    /// setting is left out, and a cause that names it is written as by `Display`.
    pub fn to_string_with(
        &self,
        spell: impl Fn(Setting, Option<&str>) -> Option<String>,
    ) -> String {
        let mut text = self.subject().map(|subject| format!("{subject}: ")).unwrap_or_default();
        text += &self.cause.spelled(&spell).unwrap_or_else(|| self.cause.to_string());
        if let Some(remedy) = self.remedy().and_then(|remedy| remedy.spelled(&spell)) {
            text += "; ";
            text += &remedy;
        }
        text
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_string_with(as_long_option))
    }
}

fn as_long_option(setting: Setting, value: Option<&str>) -> Option<String> {
    let value = value.map(|value| format!(" {value}")).unwrap_or_default();
    Some(format!("--{}{value}", setting.name))
}

/// Something that the user can set: a flag of a command, or an argument of a function.
///
/// Each crate has a constant for each of its settings, which a caller can match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    name: &'static str,
}

impl Setting {
    /// What raw bytes hold: the [`RawType`](crate::RawType) that a checkpoint is opened with.
    pub const DTYPE: Self = Self::new("dtype");

    /// The type of a file of bare values: [`RawType::Bare`](crate::RawType::Bare).
    pub const RAW: Self = Self::new("raw");

    /// The setting that is known by `name`.
    pub const fn new(name: &'static str) -> Self {
        Self { name }
    }

    /// The name, without the dashes of a flag or the equals sign of an argument.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The setting with a value, such as an example in a remedy.
    pub fn with_value(self, value: impl fmt::Display) -> Phrase {
        Phrase(vec![Piece::Setting(self, Some(value.to_string()))])
    }
}

/// Text in which settings are kept as data. [`phrase!`](crate::phrase) joins one from its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phrase(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    Setting(Setting, Option<String>),
}

/// Joins text, [`Setting`]s and [`Phrase`]s into one [`Phrase`].
#[macro_export]
macro_rules! phrase {
    ($($part:expr),+ $(,)?) => {
        <$crate::Phrase as ::core::iter::FromIterator<$crate::Phrase>>::from_iter([
            $($crate::Phrase::from($part)),+
        ])
    };
}

impl Phrase {
    /// The settings that the phrase names, each with its value if it has one.
    pub fn settings(&self) -> impl Iterator<Item = (Setting, Option<&str>)> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Text(_) => None,
            Piece::Setting(setting, value) => Some((*setting, value.as_deref())),
        })
    }

    /// `None` if `spell` has no spelling for one of the settings.
    fn spelled(&self, spell: impl Fn(Setting, Option<&str>) -> Option<String>) -> Option<String> {
        let spell_piece = |piece: &Piece| match piece {
            Piece::Text(text) => Some(text.clone()),
            Piece::Setting(setting, value) => spell(*setting, value.as_deref()),
        };
        self.0.iter().map(spell_piece).collect()
    }
}

impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(as_long_option).unwrap_or_default())
    }
}

impl FromIterator<Phrase> for Phrase {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        Self(parts.into_iter().flat_map(|part| part.0).collect())
    }
}

impl From<Setting> for Phrase {
    fn from(setting: Setting) -> Self {
        Self(vec![Piece::Setting(setting, None)])
    }
}

impl From<String> for Phrase {
    fn from(text: String) -> Self {
        Self(vec![Piece::Text(text)])
    }
}

impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<fmt::Arguments<'_>> for Phrase {
    fn from(text: fmt::Arguments<'_>) -> Self {
        text.to_string().into()
    }
}
