//! A table in a text file: CSV, TSV or plain columns. Each numeric column is a tensor of float64.
//!
//! The separator and the header are found from a sample of the first rows. What a column holds is
//! decided from all of its cells, as they stream into a temporary file.

mod body;
mod cell;
mod column;
pub(super) mod encoding;
mod layout;
mod lines;
mod names;
mod rows;
mod sample;
mod separator;

use std::sync::Arc;

use fpformat::Format;

use crate::container::text::body::Body;
use crate::container::text::cell::{DecimalMark, shown};
use crate::container::text::column::Column;
use crate::container::text::encoding::TextEncoding;
use crate::container::text::layout::Layout;
use crate::container::text::lines::Lines;
use crate::container::text::rows::BLANKS;
use crate::error::Fault;
use crate::listing::Listing;
use crate::message::Message;
use crate::storage::input::Input;
use crate::storage::location::Location;
use crate::storage::store::Store;
use crate::tensor::{Skipped, Tensor};

/// The note on skipped columns names this many of them.
const MAX_NAMED_COLUMNS: usize = 12;

/// `None` if the first rows show no column of numbers.
pub(super) fn list(input: &Input, encoding: TextEncoding) -> Result<Option<Listing>, Fault> {
    let lines = || Lines::new(input, encoding);
    let sample = separator::find(lines)?;
    let Some(layout) = Layout::find(&sample)? else {
        return sample.fault.map_or(Ok(None), Err);
    };
    drop(sample);
    let names = names::distinct(&layout.names, &input.stem());
    let mut body = Body::read(lines()?, &layout, &vec![None; names.len()])?;
    let marks = decimal_marks(&body.columns, &names, layout.separator)?;

    let mut assumptions = layout.assumptions.clone();
    let mut columns = body.columns.iter().zip(&marks);
    if let Some(example) = columns.find_map(|(column, mark)| column.first_with_thousands((*mark)?))
    {
        // The first reading took every ambiguous mark as decimal.
        assumptions.push(format!("the mark in {example} is taken to separate thousands"));
        drop(body);
        body = Body::read(lines()?, &layout, &marks)?;
    }
    if layout.separator == BLANKS && marks == [Some(DecimalMark::Comma)] {
        assumptions.push("commas are taken as decimal marks, in one column".into());
    }
    if let Some(line) = body.first_commented_row {
        assumptions.push(format!("rows that start with # are left out, the first on line {line}"));
    }
    let mut listing = list_columns(input, body, &layout, names)?;
    for assumption in assumptions {
        listing.note(Message::new(assumption).with_subject(input.name()));
    }
    Ok(Some(listing))
}

/// The decimal mark of each column, or `None` for a column that is not numeric.
fn decimal_marks(
    columns: &[Column],
    names: &[String],
    separator: u8,
) -> Result<Vec<Option<DecimalMark>>, Fault> {
    let numeric = || columns.iter().filter(|column| column.is_numeric());
    let mut needed = numeric().flat_map(Column::needed_marks);
    let file_mark = match needed.next() {
        Some(first) => needed.all(|mark| mark == first).then_some(first),
        // Semicolons are the separator of locales in which 1.234 is over a thousand.
        None if separator == b';' || numeric().any(Column::has_ambiguous_comma) => None,
        None => Some(DecimalMark::Point),
    };
    let mark_of = |(column, name): (&Column, &String)| {
        column.is_numeric().then(|| column.decimal_mark(name, file_mark)).transpose()
    };
    columns.iter().zip(names).map(mark_of).collect()
}

fn list_columns(
    input: &Input,
    body: Body,
    layout: &Layout,
    names: Vec<String>,
) -> Result<Listing, Fault> {
    let rows = body.values.rows();
    let values = body.values.finish()?;
    let offsets: Vec<u64> = (0..names.len()).map(|index| values.offset_of(index)).collect();
    let table = Location::in_store(input.path.clone(), Arc::new(Store::Columns(Box::new(values))));
    let (mut listing, mut skipped) = (Listing::default(), Vec::new());
    for (index, (column, name)) in body.columns.iter().zip(names).enumerate() {
        if column.is_numeric() {
            let location = table.clone().after(offsets[index]);
            listing.tensors.push(Tensor::new(
                name,
                Format::FLOAT64.into(),
                vec![rows],
                rows,
                location,
            ));
        } else if column.text_bytes > 0 || !layout.names[index].is_empty() {
            skipped.push(describe_skipped(column, &name));
            let dtype = if column.first_word.is_some() { "text" } else { "empty" }.into();
            listing.skip(
                Skipped { name, dtype, shape: vec![rows], stored_bytes: column.text_bytes },
                None,
            );
        }
    }
    let mut list = skipped[..skipped.len().min(MAX_NAMED_COLUMNS)].join(", ");
    if skipped.len() > MAX_NAMED_COLUMNS {
        list += &format!(" and {} more", skipped.len() - MAX_NAMED_COLUMNS);
    }
    if listing.tensors.is_empty() {
        return Err(Fault::unsupported(format!("no column holds only numbers: {list}"))
            .with_remedy("keep units and remarks out of the cells of values"));
    }
    if !skipped.is_empty() {
        let cause = format!("columns that are not numeric are skipped: {list}");
        listing.note(Message::new(cause).with_subject(input.name()));
    }
    Ok(listing.into_measurements())
}

fn describe_skipped(column: &Column, name: &str) -> String {
    let content = match (&column.first_word, column.numbers) {
        (None, _) => "no values".to_owned(),
        (Some(word), 0) => word.to_string(),
        (Some(word), numbers) => format!("{word}, and numbers in only {numbers} of its cells"),
    };
    format!("{} ({content})", shown(name))
}
