use std::io::{self, Write};

use fpentropy::CompareRecord;

use super::{short, sweep_digits, without_key};
use crate::grid::{Grid, paragraph};
use crate::text::{cell, fixed, significant};

const FIGURES: [&str; 6] =
    ["packed\n(bits)", "coded\n(bits)", "SQNR\n(dB)", "mse", "gap\n(bits)", "frontier"];

/// What stands in the column of the frontier.
pub(super) fn mark(is_on_frontier: bool) -> String {
    if is_on_frontier { "*" } else { "" }.to_owned()
}

fn figures(r: &CompareRecord) -> [String; 6] {
    // An error can pass the range of binary64 while its ratio to the signal is plain.
    let is_in_range = r.mse.is_normal() || r.sqnr_db.is_none();
    let mse = if is_in_range {
        cell(Some(r.mse), |x| format!("{x:.5e}"))
    } else {
        "out of range".to_owned()
    };
    [
        fixed(Some(r.bits), 3),
        fixed(Some(r.rate), 4),
        fixed(r.sqnr_db, 4),
        mse,
        fixed(r.shannon_gap, 4),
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
    paragraph(
        out,
        "\nCoded is the entropy of the elements and their scales, and the gap is how far that lies \
         above Shannon's bound. No other scheme beats one marked * in packed size and error.",
    )?;
    if records.iter().any(|record| record.sqnr_db.is_none()) {
        paragraph(out, "n/a: With no variance, the error is infinite.")?;
    }
    Ok(())
}
