//! Writes results to stdout as a table, JSON or CSV.

use std::io::{self, BufWriter, Write};

use rayon::prelude::*;
use serde::Serialize;

use crate::Failure;

/// Named cells of CSV.
pub(crate) type Row = Vec<(String, String)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Table,
    Json,
    Csv,
}

impl Style {
    /// Prints flat `records`, or their `table`.
    pub(crate) fn print<R: Serialize + Sync>(
        self,
        records: &[R],
        table: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        match self {
            Self::Table => print_with(table),
            Self::Json => print_json(&records),
            Self::Csv => print_csv(records),
        }
    }
}

pub(crate) fn print_with(
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out)?;
    Ok(out.flush()?)
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    print_with(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// Writing the digits of a sweep takes as long as computing them, so all threads do it.
fn print_csv<R: Serialize + Sync>(records: &[R]) -> Result<(), Failure> {
    let encode = |(index, chunk): (usize, &[R])| {
        let mut writer = csv::WriterBuilder::new().has_headers(index == 0).from_writer(Vec::new());
        chunk.iter().try_for_each(|record| writer.serialize(record))?;
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    };
    let chunks = match records.len() {
        ..=1024 => vec![encode((0, records))?],
        _ => records.par_chunks(1024).enumerate().map(encode).collect::<io::Result<_>>()?,
    };
    print_with(|out| chunks.iter().try_for_each(|chunk| out.write_all(chunk)))
}

/// Prints CSV under the names in the first of `rows`.
pub(crate) fn print_rows(rows: impl Iterator<Item = Row>) -> Result<(), Failure> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (index, row) in rows.enumerate() {
        if index == 0 {
            writer.write_record(row.iter().map(|cell| &cell.0)).map_err(io::Error::from)?;
        }
        writer.write_record(row.iter().map(|cell| &cell.1)).map_err(io::Error::from)?;
    }
    let text = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
    print_with(|out| out.write_all(&text))
}
