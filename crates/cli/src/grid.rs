//! Tables that fit the terminal. A number is never broken: the first column gives way, and then
//! the other columns are dealt into several tables.

use std::io::{self, Write};

use comfy_table::{CellAlignment, ColumnConstraint, LineStyle, Table, TableStyle, Width};
use unicode_width::UnicodeWidthStr;

use crate::elision::Cut;

const GAP: usize = 2;

/// To make room for the others, a column of names is not squeezed below this.
const MIN_NAMES: usize = 20;

/// Nor is any other first column below this.
const MIN_FIRST: usize = 44;

/// `COLUMNS`, else the terminal's width, else 100.
fn page_width() -> usize {
    let given = std::env::var("COLUMNS").ok().and_then(|text| text.parse().ok());
    let terminal =
        || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    given.or_else(terminal).filter(|&width| width > 0).unwrap_or(100).clamp(30, 1000)
}

/// Writes `text`, broken between words.
pub(crate) fn paragraph(out: &mut dyn Write, text: &str) -> io::Result<()> {
    let (page, mut used) = (page_width(), 0);
    for word in text.split(' ') {
        let (separator, start) = match used {
            0 => ("", 0),
            _ if used + 1 + word.width() > page => ("\n", 0),
            _ => (" ", used + 1),
        };
        write!(out, "{separator}{word}")?;
        used = start + word.width();
    }
    writeln!(out)
}

pub(crate) struct Grid {
    /// A heading may have several lines.
    headings: Vec<String>,
    /// The columns after the first that hold words, which are set to the left and may wrap.
    wordy: Vec<usize>,
    /// The column that holds names, which are shortened and never wrap.
    names: Option<usize>,
    rows: Vec<Vec<String>>,
}

impl Grid {
    pub(crate) fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let headings = headings.into_iter().map(Into::into).collect();
        Self { headings, wordy: Vec::new(), names: None, rows: Vec::new() }
    }

    pub(crate) fn wordy(mut self, column: usize) -> Self {
        self.wordy.push(column);
        self
    }

    pub(crate) fn names(self, column: usize) -> Self {
        Self { names: Some(column), ..self.wordy(column) }
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }

    pub(crate) fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        let page = page_width();
        let mut widths: Vec<usize> =
            (0..self.headings.len()).map(|i| self.natural_width(i)).collect();
        let others = |widths: &[usize]| widths[1..].iter().map(|width| width + GAP).sum::<usize>();
        if let Some(i) = self.names {
            let room = page.saturating_sub(widths[0] + others(&widths) - widths[i]);
            let beside =
                if i == 0 { widths[1..].iter().copied().max().unwrap_or(0) } else { widths[0] };
            let widest = page.saturating_sub(beside + GAP).max(page / 3);
            widths[i] = self.elide(i, room.max(MIN_NAMES).min(widest), widest);
        }
        if self.names != Some(0) {
            widths[0] =
                widths[0].min(page.saturating_sub(others(&widths)).max(MIN_FIRST.min(page / 2)));
        }
        for i in (1..widths.len()).filter(|&i| self.names != Some(i)) {
            let room = page.saturating_sub(widths[0] + others(&widths) - widths[i]);
            let most =
                if self.wordy.contains(&i) && room >= 24 { room } else { page - widths[0] - GAP };
            widths[i] = widths[i].min(if self.wordy.contains(&i) { most } else { most.max(24) });
        }
        let mut next = 1;
        while next < widths.len() {
            let mut columns = vec![0, next];
            let fits = |columns: &[usize]| {
                columns.iter().map(|&i| widths[i] + GAP).sum::<usize>() <= page + GAP
            };
            columns.extend(next + 1..widths.len());
            while columns.len() > 2 && !fits(&columns) {
                columns.pop();
            }
            if next > 1 {
                writeln!(out)?;
            }
            next += columns.len() - 1;
            self.write_columns(out, &columns, &widths)?;
        }
        Ok(())
    }

    fn natural_width(&self, column: usize) -> usize {
        let cells = self.rows.iter().filter_map(|row| row.get(column).map(String::as_str));
        cells
            .chain(self.headings[column].lines())
            .map(UnicodeWidthStr::width)
            .max()
            .unwrap_or(0)
            .max(1)
    }

    /// Shortens the names in `column` to `width`, or up to `widest` if they would not stay distinct.
    fn elide(&mut self, column: usize, width: usize, widest: usize) -> usize {
        let cut = Cut::keeping_apart(self.rows.iter().map(|row| &*row[column]), width, widest);
        self.rows.iter_mut().for_each(|row| row[column] = cut.apply(&row[column]));
        cut.width.min(self.natural_width(column))
    }

    /// In batches, so that a million rows do not need a million rows of layout at once.
    fn write_columns(
        &self,
        out: &mut dyn Write,
        columns: &[usize],
        widths: &[usize],
    ) -> io::Result<()> {
        let pick = |row: &[String]| -> Vec<String> {
            columns.iter().map(|&i| row.get(i).cloned().unwrap_or_default()).collect()
        };
        for (batch, rows) in self.rows.chunks(1000).enumerate() {
            let mut table = Table::new();
            table.load_style(TableStyle::new().header_separator(LineStyle::none().fill('─')));
            if batch == 0 {
                table.set_header(pick(&self.headings));
            }
            table.add_rows(rows.iter().map(|row| pick(row)));
            for (column, &i) in table.column_iter_mut().zip(columns) {
                let gap = if i == 0 { 0 } else { GAP };
                let width = Width::Fixed((widths[i] + gap) as u16);
                column
                    .set_padding((gap as u16, 0))
                    .set_constraint(ColumnConstraint::Absolute(width));
                if i > 0 && !self.wordy.contains(&i) {
                    column.set_cell_alignment(CellAlignment::Right);
                }
            }
            writeln!(out, "{}", table.trim_fmt())?;
        }
        Ok(())
    }
}
