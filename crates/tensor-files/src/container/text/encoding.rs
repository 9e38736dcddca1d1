//! Tells text from binary data, and finds its encoding.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// Text has at most one control character in this many. Random bytes have one in nine.
const CHARACTERS_PER_CONTROL: usize = 32;

/// Fewer bytes than this do not show UTF-16 that has no byte order mark.
const MIN_UNMARKED_UTF16_BYTES: usize = 8;

#[derive(Clone, Copy)]
pub(crate) enum TextEncoding {
    /// UTF-8 or Windows-1252. They agree on ASCII, so each line can be told apart on its own.
    Bytes,
    Utf16(&'static Encoding),
}

impl TextEncoding {
    /// The encoding of a file that starts with `head`, or `None` if the file is not text.
    pub(crate) fn detect(head: &[u8]) -> Option<Self> {
        let candidates = match head {
            [] => &[][..],
            [0xFF, 0xFE, ..] => &[Self::Utf16(UTF_16LE)],
            [0xFE, 0xFF, ..] => &[Self::Utf16(UTF_16BE)],
            _ if head.len() < MIN_UNMARKED_UTF16_BYTES => &[Self::Bytes],
            _ => &[Self::Bytes, Self::Utf16(UTF_16LE), Self::Utf16(UTF_16BE)],
        };
        candidates.iter().copied().find(|encoding| is_text(&encoding.decode(head)))
    }

    /// Decodes the first bytes of a file, which may end inside a character.
    pub(crate) fn decode(self, head: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Bytes => String::from_utf8_lossy(head),
            Self::Utf16(encoding) => encoding.decode_with_bom_removal(head).0,
        }
    }

    /// Gives the bytes of `source` with no byte order mark, and UTF-16 as UTF-8.
    pub(super) fn reader(self, source: impl Read) -> impl Read {
        let utf16 = if let Self::Utf16(encoding) = self { Some(encoding) } else { None };
        DecodeReaderBytesBuilder::new()
            .encoding(utf16)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(source)
    }
}

/// Decodes a line from [`TextEncoding::reader`].
pub(super) fn decode_line(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
}

/// Digits, separators and line ends are ASCII, so a table in any script has a good share of it.
/// Binary values that are decoded as UTF-16 have almost none.
fn is_text(decoded: &str) -> bool {
    // Escape starts a terminal's colour code, and DOS ended files with 0x1A.
    let is_control = |c: &char| c.is_ascii_control() && !"\t\n\r\x0C\x1A\x1B".contains(*c);
    let count = decoded.chars().count();
    let controls = decoded.chars().filter(is_control).count();
    let ascii = decoded.chars().filter(char::is_ascii).count();
    controls * CHARACTERS_PER_CONTROL <= count && ascii * 5 >= count
}
