use std::io::{self, Write};

use fpentropy::DesignRecord;

use super::{short, sweep_digits};
use crate::grid::{Grid, paragraph};
use crate::text::{counted, fixed, significant};

const FIGURES: [&str; 6] =
    ["levels", "packed\n(bits)", "coded\n(bits)", "SQNR\n(dB)", "mse", "gain\n(dB)"];

/// `has_own_start` is whether the user named the scheme that the design began with.
pub(crate) fn design(
    out: &mut dyn Write,
    record: &DesignRecord,
    has_own_start: bool,
) -> io::Result<()> {
    let DesignRecord { figures, levels, .. } = record;
    let subject = short(&figures.distribution);
    paragraph(out, &format!("{} for {subject}\n", counted(levels.len(), "level")))?;
    let digits = sweep_digits(levels.iter().copied());
    let shown: Vec<String> = levels.iter().map(|&level| significant(level, digits)).collect();
    paragraph(out, &format!("{}\n", shown.join(" ")))?;

    // An error can pass the range of binary64 while its ratio to the signal is plain.
    let mse = match figures.mse.is_normal() {
        true => format!("{:.5e}", figures.mse),
        false => "out of range".to_owned(),
    };
    let mut grid = Grid::new(FIGURES);
    grid.row([
        levels.len().to_string(),
        fixed(Some(figures.bits), 3),
        fixed(Some(figures.rate), 4),
        fixed(figures.sqnr_db, 4),
        mse,
        fixed(Some(record.gain_db), 4),
    ]);
    grid.write(out)?;

    let start = match has_own_start {
        true => short(&record.start),
        false => "the start, levels spaced by the cube root of the density".to_owned(),
    };
    paragraph(out, &format!("\nGain: over {start}. {}", record.note))?;
    // The spec stays on one line, so that it can be copied.
    writeln!(out, "\nFor compare --format and scan --as:\n{}", figures.format)
}
