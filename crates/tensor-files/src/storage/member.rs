//! A member of a zip archive, whose checksum is checked before any of it is used.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::{ErrorKind, Fault};
use crate::storage::store::Store;

/// A member larger than this is inflated to a temporary file.
const MAX_BYTES_IN_MEMORY: u64 = 16 << 20;

/// All that is needed to read the member again without the archive's directory.
#[derive(Debug)]
pub(super) struct Member {
    /// Where the member's bytes start in the archive.
    pub(super) start: u64,
    /// The size in the archive, if the member is deflated.
    pub(super) compressed: Option<u64>,
    /// The size and the CRC-32 of the inflated bytes.
    pub(super) size: u64,
    pub(super) checksum: u32,
    pub(super) state: Mutex<State>,
}

/// The work already done on a member. Many tensors may be views of one member, and must not each
/// check or inflate it again.
#[derive(Debug, Default)]
pub(super) enum State {
    #[default]
    Unopened,
    Checked,
    Inflated(Arc<Store>),
}

impl Member {
    pub(super) fn offset_in_store(&self) -> u64 {
        if self.compressed.is_some() { 0 } else { self.start }
    }

    pub(super) fn open(&self, archive: File, is_shared: bool) -> Result<Arc<Store>, Fault> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        match (&*state, self.compressed) {
            (State::Inflated(store), _) => Ok(store.clone()),
            (State::Checked, _) => Ok(Arc::new(Store::File(archive))),
            (State::Unopened, None) => {
                self.check(&archive)?;
                *state = State::Checked;
                Ok(Arc::new(Store::File(archive)))
            }
            (State::Unopened, Some(compressed)) => {
                let store = Arc::new(self.inflate(archive, compressed)?);
                if is_shared && self.size > MAX_BYTES_IN_MEMORY {
                    *state = State::Inflated(store.clone());
                }
                Ok(store)
            }
        }
    }

    fn check(&self, mut archive: &File) -> Result<(), Fault> {
        // PyTorch can be told to write no checksums, and then writes zeros.
        if self.checksum == 0 {
            return Ok(());
        }
        archive.seek(SeekFrom::Start(self.start))?;
        let mut source = BufReader::with_capacity(
            self.size.min(1 << 17) as usize,
            flate2::CrcReader::new(archive.take(self.size)),
        );
        let size = io::copy(&mut source, &mut io::sink())?;
        if size != self.size || source.get_ref().crc().sum() != self.checksum {
            return Err(Fault::damaged("the data is damaged: its checksum is wrong"));
        }
        Ok(())
    }

    fn inflate(&self, mut archive: File, compressed: u64) -> Result<Store, Fault> {
        archive.seek(SeekFrom::Start(self.start))?;
        let inflated = flate2::read::DeflateDecoder::new(archive.take(compressed));
        let mut source = flate2::CrcReader::new(inflated.take(self.size));
        let (size, store) = if self.size <= MAX_BYTES_IN_MEMORY {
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

/// The error for a failure while inflating to a temporary file. Unless the data is damaged, the
/// likely cause is a full temporary folder.
fn no_room(error: io::Error) -> Fault {
    let cause = error.to_string();
    let fault = Fault::from(error);
    if !matches!(fault.kind(), ErrorKind::Io(_)) {
        return fault;
    }
    fault
        .with_cause(format!("cannot inflate to a temporary file ({cause})"))
        .with_remedy("set TMPDIR to a folder with room")
}
