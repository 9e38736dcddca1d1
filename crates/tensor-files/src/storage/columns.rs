//! A table of float64 that is written a row at a time, and read a column at a time.
//!
//! The rows lie in groups, and each group holds its part of one column after the other. Readers see
//! whole columns, end to end.

use std::fs::File;
use std::io::{self, Write};

use crate::error::{ErrorKind, Fault};
use crate::storage::store::Store;

const VALUE_BYTES: usize = size_of::<f64>();

/// The size of a group, which is all that is kept in memory.
const GROUP_BYTES: usize = 4 << 20;

/// A very wide table gets larger groups, so that each read of a column still gives this many values.
const MIN_GROUP_ROWS: usize = 128;

/// A narrow table gets smaller groups, as reads of more than 64 kB are no faster.
const MAX_GROUP_ROWS: usize = 8192;

pub(crate) struct ColumnWriter {
    /// Each column's bytes in the group that is being filled.
    group: Vec<Vec<u8>>,
    group_rows: u64,
    rows: u64,
    /// The full groups. A table of less than one group needs no file.
    file: Option<File>,
}

#[derive(Debug)]
pub(crate) struct Columns {
    groups: Store,
    count: u64,
    /// The bytes of one whole column, and of its part in a full group.
    column_bytes: u64,
    part_bytes: u64,
}

impl ColumnWriter {
    pub(crate) fn new(columns: usize) -> Self {
        let fitting_rows = GROUP_BYTES / VALUE_BYTES / columns.max(1);
        let group_rows = fitting_rows.clamp(MIN_GROUP_ROWS, MAX_GROUP_ROWS) as u64;
        Self { group: vec![Vec::new(); columns], group_rows, rows: 0, file: None }
    }

    pub(crate) fn rows(&self) -> u64 {
        self.rows
    }

    /// Adds a row, which has one value for each column.
    pub(crate) fn push(&mut self, row: &[f64]) -> Result<(), Fault> {
        for (column, value) in self.group.iter_mut().zip(row) {
            column.extend(value.to_le_bytes());
        }
        self.rows += 1;
        if self.rows.is_multiple_of(self.group_rows) {
            let file = self.file.take().map_or_else(tempfile::tempfile, Ok).map_err(no_room)?;
            self.file = Some(self.append_group(file)?);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Columns, Fault> {
        let groups = match self.file.take() {
            Some(file) => Store::File(self.append_group(file)?),
            None => Store::Memory(self.group.concat()),
        };
        Ok(Columns {
            groups,
            count: self.group.len() as u64,
            column_bytes: self.rows * VALUE_BYTES as u64,
            part_bytes: self.group_rows * VALUE_BYTES as u64,
        })
    }

    fn append_group(&mut self, mut file: File) -> Result<File, Fault> {
        for column in &mut self.group {
            file.write_all(column).map_err(no_room)?;
            column.clear();
        }
        Ok(file)
    }
}

impl Columns {
    /// The offset at which readers find the column `index`.
    pub(crate) fn offset_of(&self, index: usize) -> u64 {
        index as u64 * self.column_bytes
    }

    pub(super) fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        if offset + buffer.len() as u64 > self.count * self.column_bytes {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        while !buffer.is_empty() {
            let (column, in_column) = (offset / self.column_bytes, offset % self.column_bytes);
            let in_part = in_column % self.part_bytes;
            let before_part = in_column - in_part;
            // The last group has fewer rows, so its parts are shorter.
            let part_bytes = self.part_bytes.min(self.column_bytes - before_part);
            let length = (part_bytes - in_part).min(buffer.len() as u64);
            let (piece, rest) = buffer.split_at_mut(length as usize);
            self.groups.read_at(before_part * self.count + column * part_bytes + in_part, piece)?;
            (offset, buffer) = (offset + length, rest);
        }
        Ok(())
    }
}

fn no_room(error: io::Error) -> Fault {
    let cause = format!("cannot write the columns to a temporary file ({error})");
    Fault::new(ErrorKind::Io(error.kind()), cause)
        .with_remedy("set TMPDIR to a folder with room")
        .with_source(error)
}
