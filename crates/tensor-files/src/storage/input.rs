//! A file whose header is about to be read.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::error::Fault;

/// The limit on a header or an index. Real ones reach 132 MB.
const HEADER_LIMIT: u64 = 256 << 20;

/// An open regular file.
pub(crate) struct Input {
    pub(crate) path: Arc<Path>,
    pub(crate) file: File,
    pub(crate) size: u64,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        // Opening a pipe would wait for a writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(Fault::unsupported("this is not a regular file")
                .with_remedy("save the data to one first"));
        }
        Ok(Self { path: path.into(), file: File::open(path)?, size: metadata.len() })
    }

    /// For a note.
    pub(crate) fn name(&self) -> impl std::fmt::Display {
        self.path.file_name().unwrap_or_default().display()
    }
}

/// Reads a header of `length` bytes that starts `start` bytes into something of `size`.
pub(crate) fn read_header(
    source: impl Read,
    start: u64,
    length: u64,
    size: u64,
) -> Result<Vec<u8>, Fault> {
    if length > HEADER_LIMIT {
        return Err(Fault::damaged(format_args!(
            "the header claims {length} bytes, past the limit of 256 MB"
        )));
    }
    if start + length > size {
        return Err(Fault::truncated("the header", (start + length).into(), size));
    }
    // The buffer grows with what arrives: `size` may be an archive's word.
    let mut header = Vec::new();
    source.take(length).read_to_end(&mut header)?;
    Ok(header)
}

/// Drops the byte order mark that some editors put before UTF-8.
pub(crate) fn without_bom(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text)
}
