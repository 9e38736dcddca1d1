//! The directory of a zip archive.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::error::Fault;
use crate::storage::deflated::Deflated;
use crate::storage::input::Input;
use crate::storage::location::Location;

pub(crate) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    path: Arc<Path>,
    size: u64,
}

/// One file in an archive, as it is once any compression is undone.
pub(crate) struct Member<R> {
    pub(crate) location: Location,
    pub(crate) size: u64,
    /// Its bytes, from the first.
    pub(crate) stream: R,
}

impl Archive {
    pub(crate) fn open(input: Input) -> Result<Self, Fault> {
        let Input { path, file, size } = input;
        Ok(Self { zip: ZipArchive::new(BufReader::new(file))?, path, size })
    }

    /// The names of the members, by index.
    pub(crate) fn names(&self) -> Result<Vec<String>, Fault> {
        self.zip.file_names().map(|name| Ok(name?.into_owned())).collect()
    }

    /// The member at `index`. A fault calls it `name`.
    pub(crate) fn member(&mut self, index: usize, name: &str) -> Result<Member<impl Read>, Fault> {
        let entry = self.zip.by_index(index)?;
        let (start, compressed) =
            (entry.data_start().unwrap_or(self.size), entry.compressed_size());
        let end = u128::from(start) + u128::from(compressed);
        if end > self.size.into() {
            return Err(Fault::truncated(format_args!("array {name:?}"), end, self.size));
        }
        let path = self.path.clone();
        let (location, size) = if entry.compression() == CompressionMethod::Stored {
            (Location::in_file(path, start), compressed)
        } else {
            let member =
                Deflated { start, compressed, size: entry.size(), checksum: entry.crc32() };
            (Location::in_member(path, member), member.size)
        };
        Ok(Member { location, size, stream: entry })
    }
}

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) => error.into(),
            ZipError::InvalidArchive(_) => {
                Self::damaged(format_args!("the archive is truncated or damaged ({error})"))
            }
            _ => Self::unsupported(format!("{error}; save the arrays with numpy.savez")),
        }
    }
}
