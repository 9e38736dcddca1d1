use std::io::{self, Write};

use fpentropy::SchemeRecord;
use fpentropy::schemes::{Group, Scheme};

use super::formats::listed_levels;
use super::short;
use crate::grid::{Grid, paragraph};
use crate::text::{fixed, grouped};

pub(crate) fn schemes(out: &mut dyn Write, records: &[SchemeRecord]) -> io::Result<()> {
    let mut grid = Grid::new(["scheme", "definition", "bits"]).wordy(1);
    for r in records {
        grid.row([r.format.clone(), r.definition.clone(), fixed(Some(r.bits), 3)]);
    }
    grid.write(out)?;
    paragraph(
        out,
        "\nA scheme is ELEMENT@GROUP/SCALE+RULE, and compare takes it. GROUP is 32, 128x128, row, tensor \
         or best. SCALE is a float format (f32 if none is given), e4m3@tensor, mx, mx-up or \
         mx-even. RULE is to=7.5, signed, min, edge or zero, if any. The line-ups 4bit, gguf and all \
         stand for several schemes.",
    )
}

pub(crate) fn scheme(out: &mut dyn Write, scheme: &Scheme, r: &SchemeRecord) -> io::Result<()> {
    let group = match scheme.grouping() {
        Some((group, _)) => group_in_words(group),
        None => "the whole tensor".to_owned(),
    };
    let depends_on_shape = matches!(scheme.grouping(), Some((Group::Row | Group::Tensor, _)));
    let shape = if depends_on_shape { ", in a tensor of 4096x4096" } else { "" };
    let mut grid = Grid::new(["scheme".to_owned(), short(&r.format)]).wordy(1);
    grid.row(["definition".to_owned(), short(&r.definition)]);
    grid.row([
        "bits".to_owned(),
        format!("{} for an element and its share of the scales{shape}", fixed(Some(r.bits), 4)),
    ]);
    grid.row(["element".to_owned(), short(&r.element)]);
    if let Some(levels) = listed_levels(scheme.element()) {
        grid.row(["values".to_owned(), levels]);
    }
    grid.row(["top level T".to_owned(), format!("{:?}", scheme.top_level())]);
    grid.row(["group".to_owned(), group]);
    grid.row(["scale".to_owned(), scheme.scale_in_words()]);
    grid.write(out)
}

fn group_in_words(group: Group) -> String {
    let elements = match group {
        Group::Block(length) => format!("{} along a row", grouped(length)),
        Group::Tile(..) => format!("a tile of {group}"),
        _ => format!("a whole {group}"),
    };
    format!("{elements}, whose absmax is a")
}
