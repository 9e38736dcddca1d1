use std::io::{self, Write};

use fpentropy::{WeightsRecord, WeightsReport};

use super::compare::{frontier_legend, mark};
use super::short;
use crate::grid::{Grid, paragraph};
use crate::text::{cell, counted, decibels, fixed, grouped, plain, prefixed, significant};

/// Up to this many tensors are taken for measurements, whose errors mean something in their own units.
/// The layers of a model differ too much in size for that.
const MAX_TENSORS_WITH_ERRORS: u64 = 16;

fn is_sampled(record: &WeightsRecord) -> bool {
    record.predicted_sampled && record.predicted_sqnr_db.is_some()
}

/// A comparison on files.
pub(crate) fn weights(out: &mut dyn Write, report: &WeightsReport) -> io::Result<()> {
    let mut rows: Vec<&WeightsRecord> = report.records.iter().collect();
    if report.varied.is_none() {
        let noise = |record: &WeightsRecord| -record.sqnr_db.unwrap_or(0.0);
        rows.sort_by(|a, b| a.bits.total_cmp(&b.bits).then(noise(a).total_cmp(&noise(b))));
    }
    let shows_errors = report.cast_tensors <= MAX_TENSORS_WITH_ERRORS || report.varied.is_some();
    let shows_worst = report.cast_tensors > 1;
    let mut headings = vec!["format"];
    headings.extend(report.varied.as_deref());
    headings.extend(["bits", "packed\n(size)", "coded\n(size)", "SQNR\n(dB)", "", "theory\n(dB)"]);
    headings.extend(["rmse", "largest\nerror"].into_iter().filter(|_| shows_errors));
    headings.extend(["worst\n(dB)", "worst tensor"].into_iter().filter(|_| shows_worst));
    let last = headings.len() - 1;
    let mut grid = if shows_worst { Grid::new(headings).names(last) } else { Grid::new(headings) };
    for r in rows {
        let mut cells = vec![short(&r.format)];
        cells.extend(r.value.map(|value| value.to_string()));
        cells.extend([
            fixed(Some(r.bits), 3),
            prefixed(r.packed_bytes, "B"),
            prefixed(r.coded_bytes, "B"),
            decibels(r.sqnr_db, 2),
            mark(r.frontier),
            format!("{}{}", if is_sampled(r) { "~" } else { "" }, decibels(r.predicted_sqnr_db, 2)),
        ]);
        if shows_errors {
            cells.extend(
                [r.rmse, r.max_error].map(|error| cell(error, |error| significant(error, 3))),
            );
        }
        if shows_worst {
            cells.push(decibels(r.worst_sqnr_db.or(r.sqnr_db), 2));
            cells.push(plain(r.worst_tensor.as_deref().unwrap_or_default()));
        }
        grid.row(cells);
    }

    let (weights, stored) =
        (grouped(report.records[0].count), prefixed(report.stored_bytes as f64, "B"));
    let [cast, kept] =
        [report.cast_tensors, report.kept_tensors].map(|count| counted(count as usize, "tensor"));
    let rest = if report.kept_tensors > 0 {
        format!(", and {kept} left as stored")
    } else {
        String::new()
    };
    paragraph(out, &format!("{stored} as stored: {weights} weights cast in {cast}{rest}\n"))?;
    grid.write(out)?;
    let sampled =
        if report.records.iter().any(is_sampled) { ", or sampled where marked ~" } else { "" };
    let frontier = frontier_legend(report.records.iter().map(|record| &*record.format));
    paragraph(
        out,
        &format!(
            "\nSizes include the tensors that were not cast. Coded: the size after ideal entropy coding. \
             Theory: the SQNR of each tensor's Gaussian, exact{sampled}. {frontier}"
        ),
    )
}
