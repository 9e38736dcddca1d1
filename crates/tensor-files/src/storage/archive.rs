//! The directory of a zip archive.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::error::Fault;
use crate::storage::input::Input;
use crate::storage::location::Location;
use crate::storage::member::Member;

pub(crate) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    path: Arc<Path>,
    size: u64,
    /// The total size of the members located so far, as stored and as inflated. A stored total
    /// above the size of the archive means that members overlap.
    claimed: [u64; 2],
}

/// The members of an archive may inflate to this many times its size, and [`SPARE_BYTES`] more.
/// Arrays of zeros shrink a thousandfold, but no real file is made of many gigabytes of those.
const MAX_INFLATION: u64 = 100;
const SPARE_BYTES: u64 = 8 << 30;

/// Deflate codes at most 258 bytes in 2 bits, so a member that claims a higher ratio is damaged.
const MAX_DEFLATE_RATIO: u64 = 1032;

impl Archive {
    pub(crate) fn open(input: Input) -> Result<Self, Fault> {
        let Input { path, file, size } = input;
        Ok(Self { zip: ZipArchive::new(BufReader::new(file))?, path, size, claimed: [0; 2] })
    }

    /// The names of the members, by index.
    pub(crate) fn names(&self) -> Result<Vec<String>, Fault> {
        self.zip.file_names().map(|name| Ok(name?.into_owned())).collect()
    }

    /// Where the member at `index` starts, and its size once inflated. An error calls the member
    /// `name`.
    pub(crate) fn locate(&mut self, index: usize, name: &str) -> Result<(Location, u64), Fault> {
        let entry = self.zip.by_index(index)?;
        let (start, stored) = (entry.data_start().unwrap_or(self.size), entry.compressed_size());
        let end = u128::from(start) + u128::from(stored);
        if end > self.size.into() {
            return Err(Fault::truncated(format_args!("array {name:?}"), end, self.size));
        }
        let compressed = (entry.compression() != CompressionMethod::Stored).then_some(stored);
        let size = if compressed.is_some() { entry.size() } else { stored };

        self.claimed = [self.claimed[0] + stored, self.claimed[1].saturating_add(size)];
        if self.claimed[0] > self.size || size > stored.saturating_mul(MAX_DEFLATE_RATIO) {
            return Err(Fault::damaged(format_args!(
                "the archive is damaged: {name:?} claims {size} bytes that it cannot hold"
            )));
        }
        let limit = self.size.saturating_mul(MAX_INFLATION).saturating_add(SPARE_BYTES);
        if self.claimed[1] > limit {
            return Err(Fault::past_limit(
                format_args!("the archive inflates to {} bytes", self.claimed[1]),
                limit,
            ));
        }
        let member =
            Member { start, compressed, size, checksum: entry.crc32(), state: Default::default() };
        Ok((Location::in_member(self.path.clone(), member), size))
    }

    /// Streams the member at `index`, so that its header can be read without inflating the rest.
    pub(crate) fn stream(&mut self, index: usize) -> Result<impl Read, Fault> {
        Ok(self.zip.by_index(index)?)
    }

    /// Reads the whole member at `index`. It fails if the member has more than `limit` bytes.
    pub(crate) fn read(&mut self, index: usize, name: &str, limit: u64) -> Result<Vec<u8>, Fault> {
        let (location, size) = self.locate(index, name)?;
        if size > limit {
            return Err(Fault::past_limit(format_args!("{name:?} has {size} bytes"), limit));
        }
        location.read(name, size)
    }
}

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) => error.into(),
            ZipError::InvalidArchive(_) => {
                Self::damaged(format_args!("the archive is truncated or damaged ({error})"))
                    .with_source(error)
            }
            _ => Self::unsupported(error.to_string())
                .with_remedy("save the arrays with numpy.savez or torch.save")
                .with_source(error),
        }
    }
}
