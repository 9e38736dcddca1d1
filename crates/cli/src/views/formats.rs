use std::io::{self, Write};

use fpentropy::{FormatRecord, Quantizer};

use super::short;
use crate::grid::{Grid, paragraph};
use crate::text::{ABSENT, cell, grouped, significant};

/// A format with no more values than this has them listed.
const FEW: u64 = 64;

/// Every level, if they are few.
pub(super) fn listed_levels(quantizer: &Quantizer) -> Option<String> {
    let levels = (0..).map_while(|i| quantizer.level(i)).map(|x| format!("{x:?}"));
    (quantizer.level_count() <= FEW).then(|| levels.collect::<Vec<_>>().join(" "))
}

fn whole(value: Option<impl ToString>) -> String {
    value.map_or_else(|| ABSENT.to_owned(), |value| value.to_string())
}

fn specials(record: &FormatRecord) -> String {
    let all =
        [(record.has_infinity, "∞"), (record.has_nan, "NaN"), (record.has_negative_zero, "−0")];
    let present: Vec<&str> =
        all.into_iter().filter_map(|(has, name)| has.then_some(name)).collect();
    if present.is_empty() { "none".to_owned() } else { present.join(" ") }
}

pub(crate) fn formats(out: &mut dyn Write, records: &[FormatRecord]) -> io::Result<()> {
    let headings =
        ["format", "alias", "bits", "E", "p", "bias", "largest", "smallest\nnormal", "specials"];
    let mut grid = Grid::new(headings).wordy(1).wordy(8);
    for r in records {
        grid.row([
            r.format.clone(),
            r.aliases.first().copied().unwrap_or_default().to_owned(),
            whole(r.bits),
            whole(r.exponent_bits),
            whole(r.precision),
            whole(r.bias),
            significant(r.largest, 5),
            cell(r.smallest_normal, |x| significant(x, 5)),
            specials(r),
        ]);
    }
    grid.write(out)?;
    paragraph(
        out,
        "\nE is the exponent's bits and p the significand's, with the implicit one. Other formats \
         are int2 to int16, uint2 to uint16, nf4 and iq4, or are written ideal:E=4,p=3 or ieee:E=5,p=11 or finite:E=2,p=2 \
         or grid:min=-4,max=4,count=257 or levels:-1,0,0.5,2.",
    )
}

pub(crate) fn format(
    out: &mut dyn Write,
    quantizer: &Quantizer,
    r: &FormatRecord,
) -> io::Result<()> {
    let number = |x: f64| significant(x, 17);
    let region =
        quantizer.granular_region().filter(|(low, high)| low.is_finite() && high.is_finite());
    let facts = [
        ("aliases", (!r.aliases.is_empty()).then(|| r.aliases.join(", "))),
        ("bits", r.bits.map(|bits| bits.to_string())),
        ("exponent bits E", r.exponent_bits.map(|bits| bits.to_string())),
        ("precision p", r.precision.map(|bits| bits.to_string())),
        ("bias", r.bias.map(|bias| bias.to_string())),
        ("finite values", Some(grouped(r.values))),
        ("range", Some(format!("{} to {}", number(r.lowest), number(r.largest)))),
        ("smallest normal", r.smallest_normal.map(number)),
        ("smallest positive", r.smallest_positive.map(number)),
        (
            "granular region",
            region.map(|(low, high)| format!("{} to {}", number(low), number(high))),
        ),
        ("special values", r.bits.map(|_| specials(r))),
        ("values", listed_levels(quantizer)),
    ];
    let mut grid = Grid::new(["format".to_owned(), short(&r.format)]).wordy(1);
    facts
        .into_iter()
        .filter_map(|(label, fact)| Some([label.to_owned(), fact?]))
        .for_each(|row| grid.row(row));
    grid.write(out)
}
