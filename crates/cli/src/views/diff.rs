//! The table of a diff.

use std::io::{self, Write};

use fpentropy::{DiffRecord, DiffReport, Side};

use super::rows::{self, Listed, Row};
use super::{brief, short};
use crate::grid::{Grid, paragraph};
use crate::text::{cell, counted, decibels, fixed, grouped, prefixed, significant};

/// So many of the worst tensors are named under the table.
const MAX_WORST: usize = 3;

impl Listed for DiffRecord {
    fn name(&self) -> &str {
        &self.name
    }

    fn count(&self) -> u64 {
        self.count
    }

    fn packing(&self) -> Option<&str> {
        self.packing.as_deref()
    }
}

fn type_of(tensor: &DiffRecord) -> String {
    tensor.packing.clone().unwrap_or_else(|| brief(&tensor.dtype))
}

/// `part` of `whole` in percent. A share near none or all is not rounded to that.
fn percent(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        share if part > 0 && share < 0.05 => "<0.1".to_owned(),
        share if part < whole && share >= 99.95 => ">99.9".to_owned(),
        share => format!("{share:.1}"),
    }
}

fn cells(row: &Row<DiffRecord>, has_deltas: bool) -> Vec<String> {
    let tensors = || row.tensors.iter();
    let first_type = type_of(row.tensors[0]);
    let is_mixed = tensors().any(|tensor| type_of(tensor) != first_type);
    let estimated = if tensors().any(|tensor| tensor.estimated) { "~" } else { "" };
    let mut cells = vec![
        row.name.clone(),
        if is_mixed { "mixed".to_owned() } else { first_type },
        prefixed(row.count() as f64, ""),
        fixed(row.mean(|tensor| Some(tensor.bits)), 2),
        format!("{estimated}{}", fixed(row.mean(|tensor| Some(tensor.entropy)), 2)),
        percent(tensors().map(|tensor| tensor.changed).sum(), row.count()),
        decibels(tensors().filter_map(|tensor| tensor.sqnr_db).reduce(f64::min), 2),
        cell(tensors().filter_map(|tensor| tensor.max_error).reduce(f64::max), |error| {
            significant(error, 2)
        }),
    ];
    cells.extend(has_deltas.then(|| fixed(row.mean(|tensor| tensor.delta_entropy), 2)));
    cells
}

pub(crate) fn diff(out: &mut dyn Write, report: &DiffReport, all: bool) -> io::Result<()> {
    // Beside quantized weights, a delta of the few plain tensors would say nothing.
    let with_delta = report.tensors.iter().filter(|tensor| tensor.delta_entropy.is_some());
    let has_deltas = 2 * with_delta.map(|tensor| tensor.count).sum::<u64>() > report.total.count;
    let headings = [
        "tensor",
        "type",
        "count",
        "stored\nbits",
        "entropy\nbits",
        "changed\n(%)",
        "SQNR\n(dB)",
        "largest\nerror",
    ];
    let mut grid = Grid::new(headings.into_iter().chain(has_deltas.then_some("delta\nbits")))
        .wordy(1)
        .names(0);
    let rows = if all { rows::each(&report.tensors) } else { rows::brief(&report.tensors) };
    rows.iter().for_each(|row| grid.row(cells(row, has_deltas)));
    grid.write(out)?;

    writeln!(out)?;
    let legend = [
        (has_deltas, "delta: what an ideal coder needs for a weight when it has the base."),
        (
            report.tensors.iter().any(|tensor| tensor.estimated),
            "~ estimated: the bit patterns are too many to count.",
        ),
        (
            rows.len() < report.tensors.len(),
            "A row of several tensors has their mean bits and worst error; --all lists each.",
        ),
    ];
    for (_, line) in legend.into_iter().filter(|&(is_needed, _)| is_needed) {
        paragraph(out, line)?;
    }
    worst_tensors(out, report)?;
    total(out, report, has_deltas)
}

fn worst_tensors(out: &mut dyn Write, report: &DiffReport) -> io::Result<()> {
    let with_error = report
        .tensors
        .iter()
        .filter_map(|tensor| Some((tensor, tensor.sqnr_db.filter(|db| db.is_finite())?)));
    let mut worst: Vec<(&DiffRecord, f64)> = with_error.collect();
    worst.sort_by(|a, b| a.1.total_cmp(&b.1));
    for (rank, (tensor, sqnr_db)) in
        worst.iter().take(MAX_WORST).enumerate().filter(|_| report.tensors.len() > 1)
    {
        let label = if rank == 0 { "Worst:" } else { "" };
        writeln!(out, "{label:6}{sqnr_db:7.2} dB  {}", short(&tensor.name))?;
    }
    Ok(())
}

fn total(out: &mut dyn Write, report: &DiffReport, has_deltas: bool) -> io::Result<()> {
    let total = &report.total;
    let sqnr = match total.sqnr_db.filter(|db| db.is_finite()) {
        Some(sqnr_db) => format!(", with an SQNR of {sqnr_db:.2} dB"),
        None => String::new(),
    };
    let (weights, tensors) =
        (counted(total.count as usize, "weight"), counted(report.tensors.len(), "tensor"));
    paragraph(
        out,
        &format!("Total: {} of {weights} changed in {tensors}{sqnr}.", grouped(total.changed)),
    )?;

    let estimated = if report.tensors.iter().any(|tensor| tensor.estimated) { "~" } else { "" };
    let [stored, coded] =
        [total.stored_bytes as f64, total.entropy_bytes].map(|bytes| prefixed(bytes, "B"));
    let delta = total
        .delta_bytes
        .filter(|_| has_deltas)
        .map(|bytes| format!(", or {} as a delta", prefixed(bytes, "B")));
    paragraph(
        out,
        &format!(
            "They take {stored}, {:.3} bits each. An ideal coder needs {estimated}{coded}{}.",
            total.bits,
            delta.unwrap_or_default()
        ),
    )?;

    let of_side = |side: Side| {
        let own = || report.unmatched.iter().filter(|tensor| tensor.side == side);
        let bytes = prefixed(own().map(|tensor| tensor.stored_bytes as f64).sum(), "B");
        (own().count() > 0)
            .then(|| format!("{} of {side} ({bytes})", counted(own().count(), "tensor")))
    };
    let unmatched: Vec<String> =
        [Side::Base, Side::Other].into_iter().filter_map(of_side).collect();
    if !unmatched.is_empty() {
        paragraph(
            out,
            &format!("Left out, with no match: {}; --json lists them.", unmatched.join(" and ")),
        )?;
    }
    Ok(())
}
