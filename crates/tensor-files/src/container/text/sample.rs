//! The first rows of a file under one separator, from which the layout is found.

use std::collections::BTreeMap;

use crate::container::text::cell::Cell;
use crate::container::text::lines::Lines;
use crate::container::text::rows::{Row, Rows};
use crate::error::Fault;

/// Titles and the header must lie within this many rows.
const MAX_SAMPLE_ROWS: usize = 1000;

/// A sample of long lines ends after this many bytes, once it has [`MIN_SAMPLE_ROWS`].
const MAX_SAMPLE_BYTES: usize = 1 << 19;
const MIN_SAMPLE_ROWS: usize = 8;

/// Of a run of comments only the last few are kept, as they may be a header and its units.
const MAX_COMMENTS_IN_A_RUN: usize = 3;

pub(super) struct Sample {
    pub(super) separator: u8,
    /// The rows that are not empty.
    pub(super) rows: Vec<ParsedRow>,
    /// The error that ended the sample, which a wrong separator may have caused.
    pub(super) fault: Option<Fault>,
}

pub(super) struct ParsedRow {
    pub(super) row: Row,
    pub(super) cells: Vec<Cell>,
}

impl ParsedRow {
    pub(super) fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| cell.is_number())
    }

    pub(super) fn has_word(&self) -> bool {
        self.cells.contains(&Cell::Word)
    }

    fn words(&self) -> usize {
        self.cells.iter().filter(|&&cell| cell == Cell::Word).count()
    }

    /// The text of each cell that holds a number.
    pub(super) fn numbers(&self) -> impl Iterator<Item = &str> {
        self.row.cells().zip(&self.cells).filter(|(_, cell)| cell.is_number()).map(|(text, _)| text)
    }

    /// How many cells are not empty.
    pub(super) fn filled(&self) -> usize {
        self.row.cells().filter(|cell| !cell.is_empty()).count()
    }
}

impl Sample {
    pub(super) fn read(lines: Lines, separator: u8) -> Self {
        let mut rows = Vec::new();
        let fault = read_rows(Rows::new(lines, separator), &mut rows).err();
        Self { separator, rows, fault }
    }

    /// The rows that hold a number and are not comments.
    pub(super) fn numeric_rows(&self) -> impl Iterator<Item = &ParsedRow> {
        self.rows.iter().filter(|parsed| !parsed.row.is_comment && parsed.has_number())
    }

    /// The commonest width of the numeric rows. Of equally common ones, it is that of the first row
    /// with the fewest words, so that neither a title nor a broken last row sets it.
    pub(super) fn usual_width(&self) -> Option<usize> {
        let mut counts = BTreeMap::<usize, usize>::new();
        for parsed in self.numeric_rows() {
            *counts.entry(parsed.row.width()).or_default() += 1;
        }
        let rank = |parsed: &&ParsedRow| (usize::MAX - counts[&parsed.row.width()], parsed.words());
        self.numeric_rows().min_by_key(rank).map(|parsed| parsed.row.width())
    }
}

fn read_rows(mut rows: Rows, sample: &mut Vec<ParsedRow>) -> Result<(), Fault> {
    let bytes_of = |row: &Row| row.cells().map(|cell| cell.len() + 1).sum::<usize>();
    let (mut bytes, mut comments_in_run) = (0, 0);
    while let Some(row) = rows.next()? {
        let is_separator_line = row.line == 1 && declared_separator(&row.text).is_some();
        if is_separator_line || row.used_width() == 0 && row.width() > 1 {
            continue;
        }
        comments_in_run = if row.is_comment { comments_in_run + 1 } else { 0 };
        if comments_in_run > MAX_COMMENTS_IN_A_RUN {
            bytes -= bytes_of(&sample.remove(sample.len() - MAX_COMMENTS_IN_A_RUN).row);
        }
        bytes += bytes_of(row);
        sample.push(ParsedRow { row: row.clone(), cells: row.cells().map(Cell::parse).collect() });
        let is_large = bytes > MAX_SAMPLE_BYTES && sample.len() >= MIN_SAMPLE_ROWS;
        if is_large || sample.len() == MAX_SAMPLE_ROWS {
            break;
        }
    }
    Ok(())
}

/// The separator that a first line such as `sep=;` gives Excel. Trimming leaves nothing of a tab.
pub(super) fn declared_separator(line: &str) -> Option<u8> {
    match line.trim_matches('"').trim_end().to_ascii_lowercase().strip_prefix("sep=")?.as_bytes() {
        [] => Some(b'\t'),
        &[separator] if separator.is_ascii_punctuation() => Some(separator),
        _ => None,
    }
}
