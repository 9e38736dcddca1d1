//! A file whose header is about to be read.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::error::Fault;

/// The limit on a header or an index of shards. Real headers reach 132 MB.
pub(crate) const MAX_HEADER_BYTES: u64 = 256 << 20;

/// An open regular file.
pub(crate) struct Input {
    pub(crate) path: Arc<Path>,
    pub(crate) file: File,
    pub(crate) size: u64,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        // The kind of file is checked first, because opening a pipe would wait for a writer.
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(Fault::unsupported("this is not a regular file")
                .with_remedy("save the data to one first"));
        }
        Ok(Self { path: path.into(), file: File::open(path)?, size: metadata.len() })
    }

    /// The file's name without its ending, which names a tensor that has no name of its own.
    pub(crate) fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The file's name, as a note shows it.
    pub(crate) fn name(&self) -> impl std::fmt::Display {
        self.path.file_name().unwrap_or_default().display()
    }
}

/// Reads a header of `length` bytes that starts `start` bytes into a file or member of `size`
/// bytes.
pub(crate) fn read_header(
    source: impl Read,
    start: u64,
    length: u64,
    size: u64,
) -> Result<Vec<u8>, Fault> {
    if length > MAX_HEADER_BYTES {
        return Err(Fault::damaged(format_args!(
            "the header claims {length} bytes, past the limit of 256 MB"
        )));
    }
    if start + length > size {
        return Err(Fault::truncated("the header", (start + length).into(), size));
    }
    // The buffer grows as bytes arrive, because `size` may come from a damaged archive's directory.
    let mut header = Vec::new();
    source.take(length).read_to_end(&mut header)?;
    Ok(header)
}

/// Drops the byte order mark that some editors put before UTF-8.
pub(crate) fn without_bom(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(text)
}
