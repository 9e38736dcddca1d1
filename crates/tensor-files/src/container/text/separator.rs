//! Finds the separator, by splitting the first rows with each candidate.

use std::collections::HashSet;

use crate::container::text::cell::{Cell, shown};
use crate::container::text::lines::Lines;
use crate::container::text::rows::BLANKS;
use crate::container::text::sample::{ParsedRow, Sample, declared_separator};
use crate::error::Fault;

/// The separators other than blanks. Of two that find as many digits, the later one wins, because
/// a comma has other uses.
const MARKS: [u8; 4] = [b',', b'|', b';', b'\t'];

/// The sample under the file's separator. Each call of `lines` starts the file again.
pub(super) fn find<'a>(lines: impl Fn() -> Result<Lines<'a>, Fault>) -> Result<Sample, Fault> {
    let sample_with = |separator| Ok::<_, Fault>(Sample::read(lines()?, separator));
    let declared = lines()?.next()?.and_then(|(_, line)| declared_separator(&line));
    if let Some(separator) = declared {
        return sample_with(separator);
    }
    let mut marked = sample_with(MARKS[0])?;
    for &mark in &MARKS[1..] {
        let other = sample_with(mark)?;
        // Where no mark finds a number, one that meets a limit explains why.
        let rank = |sample: &Sample| (digits_in_numbers(sample), sample.fault.is_some());
        if rank(&other) >= rank(&marked) {
            marked = other;
        }
    }
    let blanks = sample_with(BLANKS)?;
    let use_blanks = match marked.separator {
        _ if blanks.usual_width().is_none() => {
            marked.usual_width().is_none() && marked.fault.is_none()
        }
        _ if is_in_few_rows(&marked, &blanks) => true,
        b'\t' => are_tabs_padding(&marked, &blanks),
        b',' if can_commas_be_in_numbers(&marked, &blanks) => {
            are_commas_in_numbers(&marked, &blanks)?
        }
        _ => false,
    };
    if use_blanks {
        check_spaces_separate(&blanks)?;
    }
    Ok(if use_blanks { blanks } else { marked })
}

/// The rows in which the separator sets a number apart from another cell.
fn split_rows(sample: &Sample) -> impl Iterator<Item = &ParsedRow> {
    sample.numeric_rows().filter(|parsed| parsed.row.width() > 1)
}

fn digits_in_numbers(sample: &Sample) -> usize {
    let numbers = split_rows(sample).flat_map(ParsedRow::numbers);
    numbers.flat_map(str::bytes).filter(u8::is_ascii_digit).count()
}

/// Whether the mark is missing from most rows of numbers, as when only a title has it.
fn is_in_few_rows(marked: &Sample, blanks: &Sample) -> bool {
    let (start, with_mark) = (first_line(marked), split_rows(marked).count());
    let lacks_mark = |parsed: &&ParsedRow| !parsed.row.text.contains(char::from(marked.separator));
    // A title may hold a number among its words, so it does not outvote rows that have the mark.
    let is_title = |parsed: &&ParsedRow| parsed.has_word() && parsed.row.line < start;
    with_mark == 0
        || blanks.numeric_rows().skip_while(is_title).filter(lacks_mark).count() > with_mark
}

fn first_line(sample: &Sample) -> u64 {
    split_rows(sample).next().map_or(0, |parsed| parsed.row.line)
}

fn has_one_width<'a>(rows: impl Iterator<Item = &'a ParsedRow>) -> bool {
    rows.map(|parsed| parsed.row.width()).collect::<HashSet<_>>().len() == 1
}

/// Whether tabs only align the columns, in runs or mixed with spaces.
fn are_tabs_padding(tabs: &Sample, blanks: &Sample) -> bool {
    let start = first_line(tabs);
    let is_title = |parsed: &&ParsedRow| parsed.has_word() && parsed.row.line < start;
    let rows = || blanks.numeric_rows().skip_while(is_title);
    let do_tabs_fail = !has_one_width(split_rows(tabs))
        || split_rows(tabs).all(ParsedRow::has_word)
        || rows().any(|parsed| parsed.row.width() > 1 && !parsed.row.text.contains('\t'));
    rows().all(|parsed| !parsed.has_word()) && has_one_width(rows()) && do_tabs_fail
}

/// The rows from the first with a number beside a comma, which passes over titles.
fn rows_of_values<'a>(commas: &Sample, sample: &'a Sample) -> impl Iterator<Item = &'a ParsedRow> {
    let start = first_line(commas);
    sample.rows.iter().filter(move |parsed| !parsed.row.is_comment && parsed.row.line >= start)
}

/// Whether every comma could be a decimal mark, or could separate thousands.
fn can_commas_be_in_numbers(commas: &Sample, blanks: &Sample) -> bool {
    rows_of_values(commas, blanks).all(|parsed| {
        let mut cells = parsed.row.cells().zip(&parsed.cells);
        cells.all(|(text, cell)| cell.is_number() || !text.contains(','))
    })
}

/// Decides between the two readings of rows such as `1,5`, by the header or by the rows' widths.
fn are_commas_in_numbers(commas: &Sample, blanks: &Sample) -> Result<bool, Fault> {
    let Some(first) = split_rows(commas).next() else { return Ok(true) };
    let has_comma_in_number = |parsed: &&ParsedRow| parsed.numbers().any(|text| text.contains(','));
    let start = blanks.numeric_rows().find(has_comma_in_number).unwrap_or(first).row.line;
    let above =
        || commas.rows.iter().take_while(|parsed| parsed.row.line < start.min(first.row.line));
    let header = above().filter(|parsed| !parsed.has_number()).last().map(|parsed| &parsed.row);
    let has_header_without_comma = header.is_some_and(|row| row.width() == 1 && !row.is_comment);
    let has_header_with_commas = header.is_some_and(|row| {
        // In "depth, m" above rows with no space, the comma may belong to one name.
        let may_be_one_name = row.width() == 2 && row.text.contains(", ");
        row.width() > 1 && row.width() == first.row.width() && !may_be_one_name
    });
    if has_header_with_commas {
        return Ok(false);
    }
    let are_several_numbers = |parsed: &ParsedRow| parsed.row.width() > 1 && !parsed.has_word();
    let has_whole_number_above = above().any(|parsed| !parsed.row.is_comment && !parsed.has_word());
    if has_header_without_comma
        || has_whole_number_above
        || rows_of_values(commas, blanks).all(are_several_numbers)
        || rows_of_values(commas, commas).filter(|parsed| parsed.row.width() == 1).count() > 1
    {
        return Ok(true);
    }
    Err(ambiguous(first, "a comma").with_remedy(
        "add a first line \"sep=,\" if commas separate columns, or \"sep=;\" if they do not",
    ))
}

/// Refuses rows such as `1 234,5` under a header of one name.
fn check_spaces_separate(blanks: &Sample) -> Result<(), Fault> {
    let is_one_number = |parsed: &ParsedRow| Cell::parse(&parsed.row.text).is_number();
    let above =
        blanks.rows.iter().take_while(|parsed| parsed.row.is_comment || !parsed.has_number());
    let has_one_name =
        above.last().is_some_and(|last| !last.row.is_comment && last.row.width() == 1);
    match split_rows(blanks).next() {
        Some(first) if has_one_name && blanks.numeric_rows().all(is_one_number) => Err(ambiguous(
            first, "a space",
        )
        .with_remedy("name each column, or add a first line \"sep=;\" if there is only one")),
        _ => Ok(()),
    }
}

fn ambiguous(parsed: &ParsedRow, mark: &str) -> Fault {
    Fault::unsupported(format!(
        "line {}: {} is ambiguous, as {mark} may separate columns or be part of a number",
        parsed.row.line,
        shown(&parsed.row.text)
    ))
}
