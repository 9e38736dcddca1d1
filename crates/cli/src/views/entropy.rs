use std::io::{self, Write};

use fpentropy::{EntropyRecord, SweepRecord};

use super::{notes, short, sweep_digits, without_key};
use crate::grid::{Grid, paragraph};
use crate::text::{cell, fixed, significant};

const APPROXIMATIONS: [&str; 4] =
    ["binned\n(bits)", "smooth\n(bits)", "underflow\n(chance)", "overflow\n(chance)"];

/// With no more decimals than `error` vouches for.
pub(super) fn exact(value: Option<f64>, error: Option<f64>) -> String {
    fixed(value, error.map_or(10, |error| (-error.log10()).min(10.0) as usize))
}

fn approximations(
    bits: [Option<f64>; 2],
    chances: [Option<f64>; 2],
) -> impl Iterator<Item = String> {
    let chances = chances.map(|chance| cell(chance, |x| significant(x, 3)));
    bits.map(|bits| fixed(bits, 6)).into_iter().chain(chances)
}

pub(crate) fn entropy(out: &mut dyn Write, records: &[EntropyRecord]) -> io::Result<()> {
    let mut grid =
        Grid::new(["format", "exact\n(bits)", "error\n(bits)"].into_iter().chain(APPROXIMATIONS));
    for r in records {
        let error = cell(r.error_estimate, |x| significant(x, 1));
        let rest =
            approximations([r.binned, r.smooth], [r.underflow_probability, r.overflow_probability]);
        grid.row(
            [short(&r.format), exact(r.exact, r.error_estimate), error].into_iter().chain(rest),
        );
    }
    paragraph(out, &format!("Entropy of {}\n", short(&records[0].distribution)))?;
    grid.write(out)?;
    notes(out, records.iter().map(|record| record.note))
}

pub(crate) fn sweep(out: &mut dyn Write, key: &str, records: &[SweepRecord]) -> io::Result<()> {
    let digits = sweep_digits(records.iter().map(|record| record.value));
    let mut grid = Grid::new(["format", key, "exact\n(bits)"].into_iter().chain(APPROXIMATIONS));
    for r in records {
        let rest =
            approximations([r.binned, r.smooth], [r.underflow_probability, r.overflow_probability]);
        let first =
            [short(&r.format), significant(r.value, digits), exact(r.exact, r.error_estimate)];
        grid.row(first.into_iter().chain(rest));
    }
    let distribution = short(&without_key(&records[0].distribution, key));
    paragraph(out, &format!("Entropy of {distribution} as {key} varies\n"))?;
    grid.write(out)?;
    notes(out, records.iter().map(|record| record.note))
}
