//! Finds where the values start, which row above them is the header, and what is left out.

use std::collections::HashSet;

use crate::container::text::cell::{Cell, shown, starts_with_spreadsheet_error};
use crate::container::text::names::{is_units, names_in};
use crate::container::text::rows::{BLANKS, Row};
use crate::container::text::sample::{ParsedRow, Sample};
use crate::error::Fault;

/// The note on the lines above the values shows this many of them.
const MAX_SHOWN_LINES: usize = 3;

pub(super) struct Layout {
    pub(super) separator: u8,
    /// The line of the first row of values.
    pub(super) first_line: u64,
    /// A name for each column, which may be empty or repeated.
    pub(super) names: Vec<String>,
    /// The cells that each row must have. Only columns that a trailing separator made lie beyond.
    pub(super) min_width: usize,
    /// Whether the first column holds words, so that a row may start with `#`.
    pub(super) starts_with_text: bool,
    /// What was assumed or left out, for notes.
    pub(super) assumptions: Vec<String>,
}

/// A sample, with what most of its rows have in common.
struct Table<'a> {
    separator: u8,
    rows: &'a [ParsedRow],
    /// The width of most rows, and that width without the columns at the end that are all empty.
    width: usize,
    used_width: usize,
    is_numeric: Vec<bool>,
}

/// The row that names the columns.
struct Header {
    index: usize,
    names: Vec<String>,
}

impl Layout {
    /// `None` if the sample is not a table with numbers.
    pub(super) fn find(sample: &Sample) -> Result<Option<Self>, Fault> {
        let Some(table) = Table::new(sample) else { return Ok(None) };
        let Some(mut start) = table.first_row_of_values() else { return Ok(None) };
        start -= table.missing_rows_above(start);
        let mut assumptions = Vec::new();
        let header = match table.header_above(start) {
            None if table.has_header_of_pandas(start) => table.header_at(start),
            header => header,
        };
        if let Some(header) = &header {
            start = table.first_row_below(header, start);
            let above = header.index.checked_sub(1).map(|index| &table.rows[index]);
            let has_rival = above.is_some_and(|above| table.width == 1 && !above.row.is_comment);
            let header = &table.rows[header.index];
            if (header.has_number() || has_rival) && !header.row.is_comment {
                assumptions.push(format!("{} is taken as the header", described(&header.row)));
            }
        }

        if start == table.rows.len() || header.is_none() && table.is_prose(start) {
            return Ok(None);
        }
        let first = &table.rows[start];
        if header.is_none() && (first.has_word() || table.counts_from_zero(start)) {
            assumptions
                .push(format!("{} is taken as values, not as a header", described(&first.row)));
        }
        assumptions.extend(table.left_out(start, header.as_ref())?);
        let mut names = header.map_or_else(|| vec![String::new(); table.width], |h| h.names);
        let named_width = names.iter().rposition(|name| !name.is_empty()).map(|last| last + 1);
        let min_width = table.used_width.max(named_width.unwrap_or(0));
        names.resize(named_width.map_or(table.width, |_| min_width), String::new());
        Ok(Some(Self {
            separator: sample.separator,
            first_line: first.row.line,
            names,
            min_width,
            starts_with_text: !table.is_numeric[0],
            assumptions,
        }))
    }
}

impl<'a> Table<'a> {
    fn new(sample: &'a Sample) -> Option<Self> {
        let width = sample.usual_width()?;
        let usual: Vec<_> = sample.numeric_rows().filter(|row| row.cells.len() == width).collect();
        let is_numeric = |column: usize| {
            let count =
                |is: fn(Cell) -> bool| usual.iter().filter(|row| is(row.cells[column])).count();
            count(Cell::is_number) >= count(|cell| cell == Cell::Word).max(1)
        };
        Some(Self {
            separator: sample.separator,
            rows: &sample.rows,
            width,
            used_width: usual.iter().map(|parsed| parsed.row.used_width()).max()?,
            is_numeric: (0..width).map(is_numeric).collect(),
        })
    }

    fn fits(&self, parsed: &ParsedRow) -> bool {
        let row = &parsed.row;
        !row.is_comment && row.width() >= self.used_width && row.used_width() <= self.width
    }

    /// The cells of `parsed` that lie in numeric columns.
    fn numeric_cells(&self, parsed: &'a ParsedRow) -> impl Iterator<Item = Cell> {
        parsed.cells.iter().zip(&self.is_numeric).filter(|(_, is)| **is).map(|(cell, _)| *cell)
    }

    fn is_values(&self, parsed: &'a ParsedRow) -> bool {
        self.fits(parsed) && self.numeric_cells(parsed).all(|cell| cell != Cell::Word)
    }

    /// The index of the first row with numbers where they belong. Details of an export, such as
    /// `Rate,100`, can look the same, and are passed over if a header follows them.
    fn first_row_of_values(&self) -> Option<usize> {
        let is_detail = |parsed: &ParsedRow| {
            let key = parsed.row.cell(0);
            parsed.filled() <= 2 && parsed.cells[0] == Cell::Word && !has_digit(key)
        };
        let is_preamble = |parsed: &&ParsedRow| {
            parsed.row.is_comment || !parsed.has_number() || is_detail(parsed)
        };
        let preamble = self.rows.iter().take_while(is_preamble).count();
        let is_header = |&index: &usize| {
            let parsed = &self.rows[index];
            self.fits(parsed) && self.numeric_cells(parsed).all(|cell| cell == Cell::Word)
        };
        // Where the values themselves look like details, the preamble is the whole sample.
        let last = preamble.checked_sub(1).filter(|_| preamble < self.rows.len());
        let skipped = last.filter(is_header).unwrap_or(0);
        let has_values = |parsed: &'a ParsedRow| self.is_values(parsed) && parsed.has_number();
        let first = self.rows[skipped..].iter().position(has_values).map(|index| skipped + index);
        first.or_else(|| self.rows.iter().position(|row| self.fits(row) && row.has_number()))
    }

    /// How many rows right above `start` are rows of values that are all missing. With a label and
    /// only empty cells, such a row differs from a title by being labelled like the row below.
    fn missing_rows_above(&self, start: usize) -> usize {
        let is_labelled_with_digits = |parsed: &ParsedRow| {
            let label = parsed.row.cell(0);
            has_digit(label) && label.contains(' ') == self.rows[start].row.cell(0).contains(' ')
        };
        let is_missing_row = |parsed: &&'a ParsedRow| {
            let mut cells = parsed.row.cells().zip(&self.is_numeric);
            let spells_nan = cells.any(|(text, &is_numeric)| is_numeric && !text.is_empty());
            self.is_values(parsed)
                && !parsed.has_number()
                && (spells_nan || !parsed.has_word() || is_labelled_with_digits(parsed))
        };
        self.rows[..start].iter().rev().take_while(is_missing_row).count()
    }

    fn header_at(&self, index: usize) -> Option<Header> {
        let starts_with_labels = !self.is_numeric[0] || self.numbers_its_rows(index + 1);
        let names =
            names_in(&self.rows[index].row, self.separator, self.used_width, starts_with_labels);
        Some(Header { index, names: names? })
    }

    /// The header among the rows above `start`: the nearest row of names, unless that is a row of
    /// units or of values, and another row of names lies above it.
    fn header_above(&self, start: usize) -> Option<Header> {
        let nearest_first = || (0..start).rev().filter(|&index| self.rows[index].has_word());
        let candidates = |are_comments: bool| {
            nearest_first()
                .filter(move |&index| self.rows[index].row.is_comment == are_comments)
                .filter(|&index| !self.rows[index].has_number())
                .filter_map(|index| self.header_at(index))
        };
        let best_of = |are_comments: bool| {
            candidates(are_comments).reduce(|lower, upper| {
                let filled =
                    |header: &Header| header.names.iter().filter(|n| !n.is_empty()).count();
                let is_next = upper.index + 1 == lower.index;
                let is_no_header = is_units(&lower.names) && filled(&upper) >= filled(&lower)
                    || filled(&lower) < filled(&upper) && self.width > 2
                    || self.resembles_values(lower.index, start);
                if is_next && is_no_header { upper } else { lower }
            })
        };
        // Names such as 400 and 410 beside "nm" are numbers, but a fraction suggests values.
        let with_numbers = || {
            let index = nearest_first().find(|&index| !self.rows[index].row.is_comment)?;
            let is_whole = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
            let parsed = &self.rows[index];
            let is_detail = parsed.row.cell(0).ends_with([':', '=']);
            self.header_at(index).filter(|_| parsed.numbers().all(is_whole) && !is_detail)
        };
        let is_title = |header: &Header| self.rows[header.index].filled() * 2 < self.used_width;
        match best_of(false) {
            Some(title) if is_title(&title) => with_numbers().filter(|header| !is_title(header)),
            header => header.or_else(with_numbers).or_else(|| best_of(true)),
        }
    }

    /// Whether a row with no number is a row of values all the same, with stray words in it.
    fn resembles_values(&self, index: usize, start: usize) -> bool {
        let (parsed, above) = (&self.rows[index], &self.rows[index.saturating_sub(1)].row);
        let row = &parsed.row;
        let is_right_below = !row.is_comment && !above.is_comment && above.line + 1 == row.line;
        if row.cells().any(starts_with_spreadsheet_error) {
            return true;
        }
        if self.width == 1 {
            return is_right_below && !row.text.contains(' ') && !above.text.contains(' ');
        }
        let labels = || (0..self.used_width).filter(|&column| !self.is_numeric[column]);
        let has_label_of_values = labels().any(|column| {
            let label = row.cell(column);
            let mut below = self.rows[start..].iter().map(|parsed| parsed.row.cell(column));
            has_digit(label) && has_digit(self.rows[start].row.cell(column))
                || !label.is_empty() && below.any(|other| other == label)
        });
        // Below a full row of names, anything but another such row over plain numbers is suspect.
        let is_like_first_row = |column: usize| {
            !row.cell(column).is_empty() && !has_digit(self.rows[start].row.cell(column))
        };
        let is_suspect = match labels().next() {
            Some(_) => labels().all(is_like_first_row),
            None => {
                !self.has_distinct_names(row)
                    || self.numeric_cells(parsed).any(|cell| cell == Cell::Missing)
            }
        };
        let is_below_sentence =
            above.text.contains(": ") || above.text.contains(", ") && !row.text.contains(", ");
        let is_below_names = is_right_below && !is_below_sentence && self.has_distinct_names(above);
        has_label_of_values || is_below_names && is_suspect
    }

    fn has_distinct_names(&self, row: &Row) -> bool {
        let names: HashSet<&str> = row.cells().filter(|cell| !cell.is_empty()).collect();
        names.len() >= self.used_width
    }

    /// The index of the first row of values. All that lies below the header and its units counts,
    /// so that a bad first row is reported like any other.
    fn first_row_below(&self, header: &Header, start: usize) -> usize {
        let is_remark = |index: usize| {
            let parsed = &self.rows[index];
            if parsed.row.is_comment {
                return self.is_numeric[0]
                    || !parsed.has_number()
                    || parsed.row.text.starts_with("# ");
            }
            let cells: Vec<String> = parsed.row.cells().map(str::to_owned).collect();
            let is_rule = parsed.row.text.bytes().all(|byte| b"-=_+|,; \t".contains(&byte));
            let is_values = self.is_values(parsed) || self.resembles_values(index, start);
            parsed.has_word() && !parsed.has_number() && (is_rule || is_units(&cells) || !is_values)
        };
        let below = header.index + 1;
        (below..start).find(|&index| !is_remark(index)).unwrap_or(start.max(below))
    }

    /// Whether the first cells from row `index` on are 1, 2 and 3, as R names its rows.
    fn numbers_its_rows(&self, index: usize) -> bool {
        self.rows[index..]
            .iter()
            .zip(["1", "2", "3"])
            .all(|(parsed, name)| parsed.row.cell(0) == name)
    }

    /// Whether a row is 0, 1, 2 and so on, above a row of other numbers than whole ones.
    fn counts_from_zero(&self, index: usize) -> bool {
        let names = self.rows[index].row.cells().skip_while(|cell| cell.is_empty());
        let has_fraction = |next: &ParsedRow| {
            next.cells.iter().any(|cell| matches!(cell, Cell::Marked(..) | Cell::Ambiguous { .. }))
        };
        (0..).zip(names).all(|(number, name): (u32, _)| name == number.to_string())
            && self.rows.get(index + 1).is_some_and(has_fraction)
    }

    /// pandas numbers the columns that have no names. A row of just 0, or of 0 and 1, is as likely to
    /// be values.
    fn has_header_of_pandas(&self, index: usize) -> bool {
        let has_index_column = self.width > 1 && self.rows[index].row.cell(0).is_empty();
        (has_index_column || self.width > 2) && self.counts_from_zero(index)
    }

    /// Whether the rows from `start` on are text in which a few lines happen to have a number.
    fn is_prose(&self, start: usize) -> bool {
        let rows = || self.rows[start..].iter().filter(|parsed| !parsed.row.is_comment);
        let values = rows().filter(|parsed| self.is_values(parsed) && parsed.has_number()).count();
        self.rows[start].has_word() && (values < 2 || values * 2 < rows().count())
    }

    /// Describes the rows above `start` other than the header and comments. It is an error if one
    /// of them may be a broken row of values, or a header of another width.
    fn left_out(&self, start: usize, header: Option<&Header>) -> Result<Option<String>, Fault> {
        let is_header = |index: usize| header.is_some_and(|header| header.index == index);
        let others = (0..start).filter(|&index| !is_header(index)).map(|index| &self.rows[index]);
        let others: Vec<&ParsedRow> =
            others.filter(|parsed| !parsed.row.is_comment && parsed.filled() > 0).collect();
        let first_line = self.rows[start].row.line;
        let is_broken = |parsed: &&&ParsedRow| {
            let is_right_above = header.is_none() && parsed.row.line + 1 == first_line;
            let is_detail = parsed.row.cell(0).ends_with([':', '=']);
            let is_like_row =
                parsed.filled() > 1 && (self.separator != BLANKS || self.fits(parsed));
            let mut parts = parsed.row.text.split([' ', '\t', ',', ';', '|']);
            let is_all_numbers = parts.all(|part| Cell::parse(part) != Cell::Word);
            is_all_numbers || !parsed.has_word() || is_right_above && is_like_row && !is_detail
        };
        if let Some(parsed) = others.iter().find(is_broken) {
            return Err(Fault::damaged(format_args!(
                "{} is neither a header nor a row of values like {}",
                described(&parsed.row),
                described(&self.rows[start].row)
            ))
            .with_remedy("correct the line, or start it with # to leave it out"));
        }
        let shown = others.iter().take(MAX_SHOWN_LINES).map(|parsed| described(&parsed.row));
        let mut list = shown.collect::<Vec<_>>().join(", ");
        if others.len() > MAX_SHOWN_LINES {
            list += &format!(" and {} more", others.len() - MAX_SHOWN_LINES);
        }
        Ok((!others.is_empty())
            .then(|| format!("the values start on line {first_line}, which leaves out {list}")))
    }
}

fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

fn described(row: &Row) -> String {
    format!("line {} ({})", row.line, shown(&row.text))
}
