use std::io::{self, Write};

use fpentropy::{CompareRecord, Comparison};

use super::{short, sweep_digits, without_key};
use crate::grid::{Grid, paragraph};
use crate::text::{cell, fixed, significant};

const FIGURES: [&str; 6] =
    ["packed\n(bits)", "coded\n(bits)", "SQNR\n(dB)", "mse", "gap\n(bits)", "frontier"];

/// What stands in the column of the frontier.
pub(super) fn mark(is_on_frontier: bool) -> String {
    if is_on_frontier { "*" } else { "" }.to_owned()
}

/// What the mark of the frontier means. Under the usual ten, it also says where better schemes are.
pub(super) fn frontier_legend<'a>(formats: impl Iterator<Item = &'a str>) -> String {
    let usual = Comparison::usual();
    let is_usual = formats.eq(usual.schemes().iter().map(ToString::to_string));
    let advice = " Better 4-bit formats exist: --format 4bit compares those that tools ship.";
    format!(
        "No other of these rows beats one marked * in packed size and error.{}",
        if is_usual { advice } else { "" }
    )
}

fn figures(r: &CompareRecord) -> [String; 6] {
    // A sampled figure has a mark, and only the digits that it can vouch for.
    let (sampled, decimals, digits) = if r.sampled { ("~", 2, 2) } else { ("", 4, 5) };
    let marked =
        |value: Option<f64>| format!("{}{}", value.map_or("", |_| sampled), fixed(value, decimals));
    // An error can pass the range of binary64 while its ratio to the signal is plain.
    let is_in_range = r.mse.is_normal() || r.sqnr_db.is_none_or(|db| db == f64::INFINITY);
    let mse = if is_in_range {
        cell(Some(r.mse), |x| format!("{sampled}{x:.digits$e}"))
    } else {
        "out of range".to_owned()
    };
    [
        fixed(Some(r.bits), 3),
        marked(Some(r.rate)),
        marked(r.sqnr_db),
        mse,
        marked(r.shannon_gap),
        mark(r.frontier),
    ]
}

/// `key` is what varies, if anything does.
pub(crate) fn compare(
    out: &mut dyn Write,
    key: Option<&str>,
    records: &[CompareRecord],
) -> io::Result<()> {
    let has_scales = records.iter().any(|record| record.scale.is_some());
    let headings =
        ["format"].into_iter().chain(key).chain(FIGURES).chain(has_scales.then_some("scale"));
    let mut grid = Grid::new(headings);
    let mut rows: Vec<&CompareRecord> = records.iter().collect();
    if key.is_none() {
        let noise = |record: &CompareRecord| -record.sqnr_db.unwrap_or(0.0);
        rows.sort_by(|a, b| a.bits.total_cmp(&b.bits).then(noise(a).total_cmp(&noise(b))));
    }
    let digits = sweep_digits(records.iter().filter_map(|record| record.value));
    for r in rows {
        let value = r.value.map(|value| significant(value, digits));
        let scale = r.scale.map(|scale| significant(scale, 7));
        grid.row([short(&r.format)].into_iter().chain(value).chain(figures(r)).chain(scale));
    }

    let distribution = &records[0].distribution;
    let subject = match key {
        Some(key) => format!("{} as {key} varies", short(&without_key(distribution, key))),
        None => short(distribution),
    };
    paragraph(out, &format!("Size and error per element of {subject}\n"))?;
    grid.write(out)?;
    let curves = records.chunk_by(|a, b| a.format == b.format);
    let frontier = frontier_legend(curves.map(|rows| &*rows[0].format));
    paragraph(
        out,
        &format!(
            "\nCoded: the entropy of the elements and their scales. Gap: how far that lies above \
             Shannon's bound. {frontier}"
        ),
    )?;
    if records.iter().any(|record| record.sampled) {
        paragraph(out, "~ sampled from seeded draws, to a standard error of 0.01 dB or less.")?;
    }
    if records.iter().any(|record| record.sqnr_db.is_none()) {
        paragraph(out, "n/a: With no variance, the error is infinite.")?;
    }
    if records.iter().any(|record| record.sqnr_db.is_some() && record.shannon_gap.is_none()) {
        paragraph(out, "n/a: Shannon's bound needs a density, and there is mass at a point.")?;
    }
    Ok(())
}
