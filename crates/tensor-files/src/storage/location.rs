//! Where some bytes lie, in a file or in a member of an archive. A location holds no file open.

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
    member: Option<Arc<Member>>,
}

impl Location {
    pub(crate) fn in_file(path: Arc<Path>, offset: u64) -> Self {
        Self { path, offset, member: None }
    }

    /// The start of a `member` of the archive at `path`.
    pub(super) fn in_member(path: Arc<Path>, member: Member) -> Self {
        Self { path, offset: member.offset_in_store(), member: Some(Arc::new(member)) }
    }

    /// The location that is `bytes` further on.
    pub(crate) fn after(self, bytes: u64) -> Self {
        Self { offset: self.offset + bytes, ..self }
    }

    /// Opens the file or member that the offset counts into, and checks a member's checksum. An
    /// error calls the member `name`.
    pub(crate) fn open(&self, name: &str) -> Result<Arc<Store>, Fault> {
        let file = File::open(&self.path)?;
        match &self.member {
            Some(member) => member
                .open(file, Arc::strong_count(member) > 1)
                .map_err(|fault| fault.in_member(name)),
            None => Ok(Arc::new(Store::File(file))),
        }
    }

    /// Whether both locations are in one file and outside any archive member, so that one open file
    /// serves both.
    pub(crate) fn shares_store_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.path, &other.path) && self.member.is_none() && other.member.is_none()
    }

    /// Reads `length` bytes from this location. The caller must have put a limit on `length`.
    pub(crate) fn read(&self, name: &str, length: u64) -> Result<Vec<u8>, Fault> {
        let (store, mut bytes) = (self.open(name)?, vec![0; length as usize]);
        store.read_at(self.offset, &mut bytes)?;
        Ok(bytes)
    }
}
