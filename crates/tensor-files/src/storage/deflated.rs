//! A compressed member of a zip archive.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use crate::error::{ErrorKind, Fault};
use crate::storage::store::Store;

/// A larger member is inflated to a temporary file.
const IN_MEMORY: u64 = 16 << 20;

/// All that is needed to read the member again without the archive's directory.
#[derive(Clone, Copy, Debug)]
pub(super) struct Deflated {
    /// Where the compressed bytes start in the archive.
    pub(super) start: u64,
    pub(super) compressed: u64,
    /// The size and the CRC-32 of the inflated bytes.
    pub(super) size: u64,
    pub(super) checksum: u32,
}

impl Deflated {
    pub(super) fn inflate(&self, mut archive: File) -> Result<Store, Fault> {
        archive.seek(SeekFrom::Start(self.start))?;
        let inflated = flate2::read::DeflateDecoder::new(archive.take(self.compressed));
        let mut source = flate2::CrcReader::new(inflated.take(self.size));
        let (size, store) = if self.size <= IN_MEMORY {
            let mut bytes = Vec::new();
            (source.read_to_end(&mut bytes)? as u64, Store::Memory(bytes))
        } else {
            let mut file = tempfile::tempfile().map_err(no_room)?;
            let mut sink = io::BufWriter::with_capacity(1 << 18, &mut file);
            let size = io::copy(&mut source, &mut sink).map_err(no_room)?;
            sink.into_inner().map_err(|error| no_room(error.into_error()))?;
            (size, Store::File(file))
        };
        if size != self.size || source.crc().sum() != self.checksum {
            return Err(Fault::damaged("the compressed data is truncated or damaged"));
        }
        Ok(store)
    }
}

/// Blames the temporary folder for what is not the archive's fault.
fn no_room(error: io::Error) -> Fault {
    let cause = error.to_string();
    match Fault::from(error) {
        Fault(kind @ ErrorKind::Io(_), _) => Fault(
            kind,
            format!(
                "cannot inflate to a temporary file ({cause}); set TMPDIR to a folder with room"
            ),
        ),
        fault => fault,
    }
}
