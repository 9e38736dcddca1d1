//! Where some bytes lie: in a file, in a member of an archive, or in a store made from a file. A
//! location holds no file open but a temporary one.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use crate::error::Fault;
use crate::storage::member::Member;
use crate::storage::store::Store;

#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) path: Arc<Path>,
    /// Where the bytes start in what [`Self::open`] gives.
    pub(crate) offset: u64,
    source: Source,
}

#[derive(Clone, Debug)]
enum Source {
    File,
    Member(Arc<Member>),
    Store(Arc<Store>),
}

impl Location {
    pub(crate) fn in_file(path: Arc<Path>, offset: u64) -> Self {
        Self { path, offset, source: Source::File }
    }

    /// The start of a `store` that was made from the file at `path`, and goes with its last location.
    pub(crate) fn in_store(path: Arc<Path>, store: Arc<Store>) -> Self {
        Self { path, offset: 0, source: Source::Store(store) }
    }

    /// The start of a `member` of the archive at `path`.
    pub(super) fn in_member(path: Arc<Path>, member: Member) -> Self {
        Self { path, offset: member.offset_in_store(), source: Source::Member(Arc::new(member)) }
    }

    /// The location that is `bytes` further on.
    pub(crate) fn after(self, bytes: u64) -> Self {
        Self { offset: self.offset + bytes, ..self }
    }

    /// Opens the file or member that the offset counts into, and checks a member's checksum. An
    /// error calls the member `name`.
    pub(crate) fn open(&self, name: &str) -> Result<Arc<Store>, Fault> {
        match &self.source {
            Source::Member(member) => member
                .open(File::open(&self.path)?, Arc::strong_count(member) > 1)
                .map_err(|fault| fault.in_member(name)),
            Source::File => Ok(Arc::new(Store::File(File::open(&self.path)?))),
            Source::Store(store) => Ok(store.clone()),
        }
    }

    /// Whether both locations are in one file and outside any archive member, so that one open file
    /// serves both.
    pub(crate) fn shares_store_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.path, &other.path)
            && matches!((&self.source, &other.source), (Source::File, Source::File))
    }

    /// Reads `length` bytes from this location. The caller must have put a limit on `length`.
    pub(crate) fn read(&self, name: &str, length: u64) -> Result<Vec<u8>, Fault> {
        let (store, mut bytes) = (self.open(name)?, vec![0; length as usize]);
        store.read_at(self.offset, &mut bytes)?;
        Ok(bytes)
    }
}
