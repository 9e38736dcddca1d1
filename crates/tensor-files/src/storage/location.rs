//! The address of some bytes, which holds no file open.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use crate::error::Fault;
use crate::storage::deflated::Deflated;
use crate::storage::store::Store;

#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) path: Arc<Path>,
    /// Where the bytes start in the file, or in the inflated member if there is one.
    pub(crate) offset: u64,
    member: Option<Deflated>,
}

impl Location {
    pub(crate) fn in_file(path: Arc<Path>, offset: u64) -> Self {
        Self { path, offset, member: None }
    }

    /// The start of a compressed `member` of the archive at `path`.
    pub(super) fn in_member(path: Arc<Path>, member: Deflated) -> Self {
        Self { path, offset: 0, member: Some(member) }
    }

    /// The location that is `bytes` further on.
    pub(crate) fn after(self, bytes: u64) -> Self {
        Self { offset: self.offset + bytes, ..self }
    }

    /// Opens what the offset counts into. A fault in a member calls it `name`.
    pub(crate) fn open(&self, name: &str) -> Result<Store, Fault> {
        let file = File::open(&self.path)?;
        match &self.member {
            Some(member) => member.inflate(file).map_err(|fault| fault.in_member(name)),
            None => Ok(Store::File(file)),
        }
    }
}
