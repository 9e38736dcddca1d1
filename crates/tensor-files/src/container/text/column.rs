//! What a whole column holds, which decides whether it is numeric and what its decimal mark is.

use std::fmt;

use crate::container::text::cell::{Cell, DecimalMark, shown};
use crate::error::Fault;

/// A cell that a message may name.
pub(super) struct Example {
    line: u64,
    shown: String,
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on line {}", self.shown, self.line)
    }
}

#[derive(Default)]
pub(super) struct Column {
    pub(super) numbers: u64,
    words: u64,
    pub(super) text_bytes: u64,
    pub(super) first_word: Option<Example>,
    /// For each [`DecimalMark`], the first number that needs it, and the first number in which it
    /// may be decimal or may separate thousands.
    first_marked: [Option<Example>; 2],
    first_ambiguous: [Option<Example>; 2],
}

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

impl Column {
    /// Counts a cell, and gives its value. Unless `decimal_mark` is known to be the other one, the
    /// mark in an ambiguous number is taken as decimal.
    pub(super) fn add(&mut self, text: &str, line: u64, decimal_mark: Option<DecimalMark>) -> f64 {
        let remember = |first: &mut Option<Example>| {
            first.get_or_insert_with(|| Example { line, shown: shown(text) });
        };
        let cell = Cell::parse(text);
        self.text_bytes += text.len() as u64;
        self.numbers += u64::from(cell.is_number());
        match cell {
            Cell::Missing => f64::NAN,
            Cell::Word => {
                self.words += 1;
                remember(&mut self.first_word);
                f64::NAN
            }
            Cell::Plain(value) => value,
            Cell::Marked(value, mark) => {
                remember(&mut self.first_marked[mark as usize]);
                value
            }
            Cell::Ambiguous { mark, as_decimal, as_thousands } => {
                remember(&mut self.first_ambiguous[mark as usize]);
                if decimal_mark.is_none_or(|known| known == mark) {
                    as_decimal
                } else {
                    as_thousands
                }
            }
        }
    }

    /// Whether the column has numbers, and no more words than numbers.
    pub(super) fn is_numeric(&self) -> bool {
        self.numbers >= self.words.max(1)
    }

    /// The decimal marks that some number in the column needs.
    pub(super) fn needed_marks(&self) -> impl Iterator<Item = DecimalMark> {
        MARKS.into_iter().filter(|&mark| self.first_marked[mark as usize].is_some())
    }

    /// The first ambiguous number whose mark separates thousands, if `decimal_mark` is the decimal one.
    pub(super) fn first_with_thousands(&self, decimal_mark: DecimalMark) -> Option<&Example> {
        let other = MARKS.into_iter().find(|&mark| mark != decimal_mark)?;
        self.first_ambiguous[other as usize].as_ref()
    }

    /// Checks that a numeric column holds only numbers, and gives its decimal mark. `file_mark` is
    /// the mark that all other numbers in the file agree on, if there is one.
    pub(super) fn decimal_mark(
        &self,
        name: &str,
        file_mark: Option<DecimalMark>,
    ) -> Result<DecimalMark, Fault> {
        let name = shown(name);
        if let Some(word) = &self.first_word {
            let others = match self.words - 1 {
                0 => String::new(),
                count => format!(", like {count} more of its cells"),
            };
            let cause = format!("column {name} holds numbers, but {word} is not one{others}");
            return Err(Fault::damaged(cause)
                .with_remedy("correct the cell, or empty it if the value is missing"));
        }
        let ambiguous = self.first_ambiguous.iter().flatten().min_by_key(|example| example.line);
        match (&self.first_marked, ambiguous, file_mark) {
            ([Some(point), Some(comma)], ..) => Err(Fault::damaged(format_args!(
                "column {name} has a decimal point in {point}, and a decimal comma in {comma}"
            ))
            .with_remedy("use one of them throughout")),
            ([Some(_), None], ..) | ([None, None], None, _) => Ok(DecimalMark::Point),
            ([None, Some(_)], ..) => Ok(DecimalMark::Comma),
            (_, _, Some(mark)) => Ok(mark),
            (_, Some(example), None) => Err(Fault::unsupported(format!(
                "in column {name}, {example} is ambiguous, as its mark may be decimal or may \
                 separate thousands"
            ))
            .with_remedy(
                "save the file without thousands separators, or add a 0 to one decimal value",
            )),
        }
    }

    pub(super) fn has_ambiguous_comma(&self) -> bool {
        self.first_ambiguous[DecimalMark::Comma as usize].is_some()
    }
}
