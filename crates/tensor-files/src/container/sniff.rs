//! Tells the kind of a file from its first bytes.

use std::io::{Read, Seek};

use crate::container::text::encoding::TextEncoding;
use crate::error::{Fault, Reason};
use crate::storage::input::{Input, without_bom};

pub(super) enum Kind {
    Safetensors,
    Npy,
    Gguf,
    Zip,
    Json,
    Text(TextEncoding),
}

/// A start of a file that is too long for bare values to have it by chance.
pub(super) enum Signature {
    /// A kind that is read, as a message names it.
    Container(&'static str),
    /// A kind that is not read.
    Refused(Fault),
}

/// The first bytes of a file.
pub(super) struct Head(Vec<u8>);

/// Enough bytes to tell text from binary values by the share of control characters.
const HEAD_BYTES: u64 = 4096;

/// No container is shorter than this.
const MIN_CONTAINER_BYTES: usize = 10;

pub(super) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// Files that are mistaken for weights: the first bytes, what the file is, and the remedy.
const OTHER_KINDS: [(&[u8], &str, &str); 4] = [
    (
        b"version https://git-lfs",
        "this is a Git LFS pointer, not the weights",
        "fetch them with `git lfs pull`",
    ),
    (b"\x89HDF", "this is an HDF5 file, which is not read", "export the arrays to npz"),
    (b"\x1F\x8B", "this is a gzip file", "decompress it first"),
    (b"<!", "this is a web page, not the weights", "download the raw file"),
];

impl Head {
    /// Reads the start of `input`, and rewinds the file.
    pub(super) fn read(input: &mut Input) -> Result<Self, Fault> {
        let mut head = Vec::new();
        (&input.file).take(HEAD_BYTES).read_to_end(&mut head)?;
        input.file.rewind()?;
        Ok(Self(head))
    }

    /// The likeliest kind of the file.
    pub(super) fn kind(&self) -> Result<Kind, Fault> {
        let head = &self.0[..];
        // A safetensors file starts with the length of its header, whose bytes can equal any short
        // magic number. So safetensors is tested first.
        if self.after_safetensors_brace().is_some() {
            return Ok(Kind::Safetensors);
        }
        if let Some(fault) = self.other_kind() {
            return Err(fault);
        }
        let encoding = TextEncoding::detect(head);

        match (head, encoding) {
            _ if head.starts_with(NPY_MAGIC) => Ok(Kind::Npy),
            _ if head.starts_with(b"GGUF") => Ok(Kind::Gguf),
            ([b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..], _) => Ok(Kind::Zip),
            ([0x80, 2..=5, ..], _) => Err(bare_pickle()),
            (_, Some(TextEncoding::Bytes)) if self.is_json() => Ok(Kind::Json),
            (_, Some(utf16 @ TextEncoding::Utf16(_)))
                if utf16.decode(head).trim_start().starts_with('{') =>
            {
                Err(Fault::unsupported("this is UTF-16 text")
                    .with_remedy("if it is an index, save it as UTF-8"))
            }
            // Safetensors with a damaged length, which its parser will report. A printable eighth
            // byte suggests a text file instead.
            ([_, _, _, _, _, _, _, top, b'{', ..], _)
                if !(top.is_ascii_graphic() || top.is_ascii_whitespace()) =>
            {
                Ok(Kind::Safetensors)
            }
            (_, Some(encoding)) => Ok(Kind::Text(encoding)),
            (_, None) => Err(self.unknown_kind()),
        }
    }

    /// The error for a file that no parser takes.
    pub(super) fn unknown_kind(&self) -> Fault {
        let size = self.0.len();
        if size < MIN_CONTAINER_BYTES {
            return Fault::damaged(format_args!("the file is truncated: it has only {size} bytes"))
                .with_reason(Reason::Truncated);
        }
        Fault::unsupported(
            "this is not a safetensors, PyTorch, GGUF, npy or npz file, nor an index of shards",
        )
        .with_remedy("convert it to one")
    }

    /// What the file is beyond doubt. [`Self::kind`] goes by as little as one byte.
    pub(super) fn signature(&self) -> Option<Signature> {
        let head = &self.0[..];
        if matches!(self.after_safetensors_brace(), Some([b'"' | b'}', ..])) {
            return Some(Signature::Container("a safetensors file"));
        }
        match head {
            _ if head.starts_with(NPY_MAGIC) => Some(Signature::Container("an npy file")),
            _ if head.starts_with(b"GGUF") => Some(Signature::Container("a GGUF file")),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
                Some(Signature::Container("a zip archive, as of npz or PyTorch"))
            }
            // PyTorch's first pickle holds a magic number of ten bytes.
            [0x80, 2, 0x8A, 10, ..] => Some(Signature::Refused(bare_pickle())),
            // A gzip header goes on with its method, deflate, and five bits of flags.
            [0x1F, 0x8B, 8, 0..32, ..] | [0x89, b'H', b'D', b'F', ..] => {
                self.other_kind().map(Signature::Refused)
            }
            _ => self.other_kind().filter(|_| self.is_surely_text()).map(Signature::Refused),
        }
    }

    /// Whether nothing in these bytes speaks against bare values.
    pub(super) fn may_be_bare(&self) -> bool {
        !self.0.is_empty() && self.signature().is_none() && !self.is_surely_text()
    }

    /// Values that vary little may have no control characters, but they are not valid UTF-8 with
    /// spaces, quotes or line ends as well.
    fn is_surely_text(&self) -> bool {
        let is_clean = |encoding: TextEncoding| {
            let text = encoding.decode(&self.0);
            // The last character may be cut off.
            let text = text.trim_end_matches(char::REPLACEMENT_CHARACTER);
            text.contains(['\n', '\r', ' ', '"']) && !text.contains(char::REPLACEMENT_CHARACTER)
        };
        TextEncoding::detect(&self.0).is_some_and(is_clean) || self.has_lines_of_text()
    }

    /// Whether the file is short enough to be a container that was cut off in its first bytes.
    pub(super) fn is_start_of_container(&self) -> bool {
        self.0.len() < MIN_CONTAINER_BYTES && !self.0.ends_with(b"\n")
    }

    /// Whether the bytes are several lines of text with digits, which a few values never are by chance.
    pub(super) fn has_lines_of_text(&self) -> bool {
        TextEncoding::detect(&self.0).is_some_and(|encoding| {
            let lines = encoding.decode(&self.0);
            let has_digit = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
            lines.split(['\n', '\r']).filter(has_digit).count() > 2
        })
    }

    /// One file of bare values in 256 starts with a brace, so JSON must show more than that.
    fn is_json(&self) -> bool {
        let after_brace = without_bom(&self.0).trim_ascii_start().strip_prefix(b"{");
        after_brace
            .is_some_and(|rest| rest.starts_with(b"\"") || rest.is_ascii() || self.is_surely_text())
    }

    /// What follows the opening brace of a header, if the file starts as safetensors does.
    fn after_safetensors_brace(&self) -> Option<&[u8]> {
        let header = self.0.get(4..)?.strip_prefix(&[0; 4])?;
        Some(header.trim_ascii_start().strip_prefix(b"{")?.trim_ascii_start())
    }

    fn other_kind(&self) -> Option<Fault> {
        let &(_, cause, remedy) =
            OTHER_KINDS.iter().find(|(magic, ..)| self.0.starts_with(magic))?;
        Some(Fault::unsupported(cause).with_remedy(remedy))
    }
}

fn bare_pickle() -> Fault {
    Fault::unsupported("this is a bare pickle, as PyTorch wrote before version 1.6")
        .with_remedy("save it again with torch.save(torch.load(path, weights_only=True), path)")
}
