//! Streams the rows of values into columns, and refuses rows that do not belong.

use crate::container::text::cell::{Cell, DecimalMark, shown};
use crate::container::text::column::Column;
use crate::container::text::layout::Layout;
use crate::container::text::lines::Lines;
use crate::container::text::rows::{Row, Rows};
use crate::error::Fault;
use crate::storage::columns::ColumnWriter;

/// The labels that spreadsheets give to rows which sum up those above them.
const SUMMARY_LABELS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt", "totaal"];

pub(super) struct Body {
    pub(super) columns: Vec<Column>,
    /// The values of every column, as only the last row settles which columns are numeric.
    pub(super) values: ColumnWriter,
    /// The line of the first comment among the rows that looks like a row itself.
    pub(super) first_commented_row: Option<u64>,
}

impl Body {
    /// `marks` has each column's decimal mark, where that is known.
    pub(super) fn read(
        lines: Lines,
        layout: &Layout,
        marks: &[Option<DecimalMark>],
    ) -> Result<Self, Fault> {
        let width = layout.names.len();
        let mut columns: Vec<Column> = (0..width).map(|_| Column::default()).collect();
        let (mut values, mut row_values) = (ColumnWriter::new(width), vec![0.0; width]);
        let (mut summaries, mut first_commented_row) = (Summaries::default(), None);
        let mut rows = Rows::new(lines, layout.separator);
        while let Some(row) = rows.next()? {
            if row.is_comment {
                let is_like_row = fits(row, layout) && row.cells().any(is_number);
                // A label such as #12 or #ff0000 starts a row, and "# " starts a comment.
                let is_label = layout.starts_with_text && !row.text.starts_with("# ");
                if is_like_row && is_label && row.line < layout.first_line {
                    return Err(comment_or_row(row));
                }
                if is_like_row && !is_label && row.line > layout.first_line {
                    first_commented_row.get_or_insert(row.line);
                }
                if !(is_like_row && is_label) {
                    continue;
                }
            }
            // A lone "" is how a missing value is written in a table of one column.
            let is_empty = row.used_width() == 0 && (width > 1 || row.width() > 1);
            if row.line < layout.first_line || is_empty {
                continue;
            }
            check_shape(row, layout)?;
            summaries.add(row);
            for (index, column) in columns.iter_mut().enumerate() {
                let text = if row.is_comment && index == 0 { "#" } else { row.cell(index) };
                row_values[index] = column.add(text, row.line, marks[index]);
            }
            values.push(&row_values)?;
        }
        summaries.check()?;
        Ok(Self { columns, values, first_commented_row })
    }
}

fn is_number(text: &str) -> bool {
    Cell::parse(text).is_number()
}

fn fits(row: &Row, layout: &Layout) -> bool {
    row.width() >= layout.min_width && row.used_width() <= layout.names.len()
}

fn comment_or_row(row: &Row) -> Fault {
    let cause = format!("line {}: {} may be a comment or a row", row.line, shown(&row.text));
    Fault::unsupported(cause).with_remedy(
        "put a space after the # of a comment, or quotes around the first cell of a row",
    )
}

fn check_shape(row: &Row, layout: &Layout) -> Result<(), Fault> {
    if row.spans_lines && row.cells().any(|cell| holds_rows(cell, layout)) {
        let cause = format!("line {} opens a quote that takes in the rows below it", row.line);
        return Err(Fault::damaged(cause).with_remedy("close or remove the quote"));
    }
    if fits(row, layout) {
        return Ok(());
    }
    let (cells, remedy) = if row.width() < layout.min_width {
        (row.width(), "give it a cell or NaN for each column, or start it with # to leave it out")
    } else {
        (
            row.used_width(),
            "put quotes around a cell that holds the separator, as a decimal comma may",
        )
    };
    Err(Fault::damaged(format_args!(
        "line {} ({}) has {cells} {}, but the table has {}",
        row.line,
        shown(&row.text),
        if cells == 1 { "column" } else { "columns" },
        layout.min_width
    ))
    .with_remedy(remedy))
}

/// Whether a quoted cell of several lines has a number and all the separators of a row, as when a
/// stray quote is closed by another one further down.
fn holds_rows(cell: &str, layout: &Layout) -> bool {
    let separator = char::from(layout.separator);
    cell.contains('\n')
        && cell.matches(separator).count() + 1 >= layout.min_width
        && cell.split([separator, '\n']).any(|part| is_number(part.trim()))
}

/// Watches for rows of totals that end the table. Such a label among the other rows is a category.
#[derive(Default)]
struct Summaries {
    /// The line and the label of the first such row.
    first: Option<(u64, String)>,
    has_rows_before: bool,
    has_rows_after: bool,
}

impl Summaries {
    fn add(&mut self, row: &Row) {
        let is_label = |cell: &&str| {
            let cell = cell.trim_end_matches(':');
            SUMMARY_LABELS.iter().any(|label| label.eq_ignore_ascii_case(cell))
        };
        match (row.cells().find(is_label), &self.first) {
            (Some(label), None) => self.first = Some((row.line, shown(label))),
            (Some(_), Some(_)) => {}
            (None, None) => self.has_rows_before = true,
            (None, Some(_)) => self.has_rows_after = true,
        }
    }

    fn check(self) -> Result<(), Fault> {
        match self.first.filter(|_| self.has_rows_before && !self.has_rows_after) {
            Some((line, label)) => Err(Fault::unsupported(format!(
                "line {line} is labelled {label}, so it may sum up the rows above it"
            ))
            .with_remedy("remove the row, or change the label if it is a measurement")),
            None => Ok(()),
        }
    }
}
