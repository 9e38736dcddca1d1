//! Splits lines into rows of cells, and knows the line on which each row starts.

use std::io::{self, Read};

use csv::{ReaderBuilder, StringRecord, Terminator};

use crate::container::text::cell::{starts_with_spreadsheet_error, trim};
use crate::container::text::lines::{Lines, MAX_LINE_BYTES};
use crate::error::Fault;

/// The limit on the cells of a row, which is also Excel's.
const MAX_COLUMNS: usize = 16_384;

/// The separator that stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

#[derive(Clone, Default)]
pub(super) struct Row {
    /// The number of the row's first line, and that line's text.
    pub(super) line: u64,
    pub(super) text: String,
    /// Whether the line starts with `#`. The cells are then what follows that mark.
    pub(super) is_comment: bool,
    pub(super) spans_lines: bool,
    record: StringRecord,
}

impl Row {
    pub(super) fn width(&self) -> usize {
        self.record.len()
    }

    /// The width without the empty cells at the end.
    pub(super) fn used_width(&self) -> usize {
        self.width() - self.cells().rev().take_while(|cell| cell.is_empty()).count()
    }

    /// The cells, without their quotes and padding.
    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.record.iter().map(trim)
    }

    /// The cell `index`, which is empty past the end of the row.
    pub(super) fn cell(&self, index: usize) -> &str {
        self.record.get(index).map_or("", trim)
    }
}

/// The rows of a file. Blank lines are passed over.
pub(super) struct Rows<'a>(csv::Reader<Feed<'a>>);

impl<'a> Rows<'a> {
    pub(super) fn new(lines: Lines<'a>, separator: u8) -> Self {
        let feed = Feed {
            lines,
            separator,
            unread: io::Cursor::default(),
            row: Row::default(),
            row_bytes: 0,
            is_in_quotes: false,
        };
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).terminator(Terminator::Any(b'\n'));
        Self(builder.delimiter(separator).from_reader(feed))
    }

    pub(super) fn next(&mut self) -> Result<Option<&Row>, Fault> {
        let mut record = std::mem::take(&mut self.0.get_mut().row.record);
        let has_row = self.0.read_record(&mut record).map_err(fault_from_feed)?;
        let row = &mut self.0.get_mut().row;
        row.record = record;
        if row.width() > MAX_COLUMNS && !row.is_comment && row.used_width() > MAX_COLUMNS {
            let cause = format_args!("line {} has {} columns", row.line, row.used_width());
            return Err(Fault::past_limit(cause, MAX_COLUMNS)
                .with_remedy("put each series in a column, or save the values as npy"));
        }
        Ok(has_row.then_some(row))
    }
}

/// Gives the CSV parser one line at a time, so that the latest line is that of the latest row. The
/// parser itself has no limit on a row, takes no padding before a quote, and closes an open quote
/// at the end of the file without a word.
struct Feed<'a> {
    lines: Lines<'a>,
    separator: u8,
    unread: io::Cursor<Vec<u8>>,
    row: Row,
    row_bytes: usize,
    is_in_quotes: bool,
}

impl Feed<'_> {
    /// Puts the next line that is not blank into `unread`, unless the file has ended.
    fn load_line(&mut self) -> Result<(), Fault> {
        self.unread.set_position(0);
        let unread = self.unread.get_mut();
        unread.clear();
        while unread.is_empty() {
            let Some((number, line)) = self.lines.next()? else { break };
            let mut cells = &*line;
            if self.is_in_quotes {
                self.row.spans_lines = true;
            } else {
                let text = trim(&line);
                if text.is_empty() {
                    continue;
                }
                let row = &mut self.row;
                text.clone_into(&mut row.text);
                row.is_comment = text.starts_with('#') && !starts_with_spreadsheet_error(text);
                (row.line, row.spans_lines, self.row_bytes) = (number, false, 0);
                if row.is_comment {
                    cells = trim(text.trim_start_matches('#'));
                }
            }
            self.is_in_quotes = copy_unpadded(cells, self.separator, self.is_in_quotes, unread);
            if self.is_in_quotes && self.row.is_comment {
                unread.push(b'"');
                self.is_in_quotes = false;
            }
            if self.is_in_quotes || !unread.is_empty() {
                unread.push(b'\n');
            }
        }
        self.row_bytes += unread.len();
        if self.is_in_quotes && (unread.is_empty() || self.row_bytes > MAX_LINE_BYTES) {
            let extent = if unread.is_empty() { "" } else { " within the limit of 1 MB for a row" };
            let cause = format!("line {} opens a quote that is not closed{extent}", self.row.line);
            return Err(Fault::damaged(cause).with_remedy("close or remove the quote"));
        }
        Ok(())
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            self.load_line().map_err(io::Error::other)?;
        }
        self.unread.read(buffer)
    }
}

fn fault_from_feed(error: csv::Error) -> Fault {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error.downcast().unwrap_or_else(Fault::from),
        other => Fault::damaged(format_args!("the text cannot be split into cells ({other:?})")),
    }
}

/// Copies `line` without the spaces before each cell, and tells whether it ends inside quotes.
fn copy_unpadded(line: &str, separator: u8, mut is_in_quotes: bool, copy: &mut Vec<u8>) -> bool {
    let line = if separator == BLANKS { trim(line) } else { line };
    let (mut is_at_cell_start, mut is_after_quotes) = (!is_in_quotes, false);
    for mut byte in line.bytes() {
        if byte == b'\t' && separator == BLANKS && !is_in_quotes {
            byte = BLANKS;
        }
        if byte == b' ' && is_at_cell_start {
            continue;
        }
        // A quote right after a closing one is a doubled quote, which opens the cell again.
        let is_quote_mark = byte == b'"' && (is_in_quotes || is_at_cell_start || is_after_quotes);
        is_in_quotes ^= is_quote_mark;
        is_after_quotes = is_quote_mark && !is_in_quotes;
        is_at_cell_start = byte == separator && !is_in_quotes;
        copy.push(byte);
    }
    is_in_quotes
}
