use std::io::{self, Write};

use fpentropy::{WeightsRecord, WeightsReport};

use super::compare::{frontier_legend, mark};
use super::short;
use crate::grid::{Grid, paragraph};
use crate::text::{counted, decibels, fixed, grouped, plain, prefixed};

fn is_sampled(record: &WeightsRecord) -> bool {
    record.predicted_sampled && record.predicted_sqnr_db.is_some()
}

/// A comparison on files.
pub(crate) fn weights(out: &mut dyn Write, report: &WeightsReport) -> io::Result<()> {
    let mut rows: Vec<&WeightsRecord> = report.records.iter().collect();
    let noise = |record: &WeightsRecord| -record.sqnr_db.unwrap_or(0.0);
    rows.sort_by(|a, b| a.bits.total_cmp(&b.bits).then(noise(a).total_cmp(&noise(b))));
    let headings = [
        "format",
        "bits",
        "packed\n(size)",
        "coded\n(size)",
        "SQNR\n(dB)",
        "",
        "theory\n(dB)",
        "worst\n(dB)",
        "worst tensor",
    ];
    let mut grid = Grid::new(headings).names(8);
    for r in rows {
        grid.row([
            short(&r.format),
            fixed(Some(r.bits), 3),
            prefixed(r.packed_bytes, "B"),
            prefixed(r.coded_bytes, "B"),
            decibels(r.sqnr_db, 2),
            mark(r.frontier),
            format!("{}{}", if is_sampled(r) { "~" } else { "" }, decibels(r.predicted_sqnr_db, 2)),
            decibels(r.worst_sqnr_db.or(r.sqnr_db), 2),
            plain(r.worst_tensor.as_deref().unwrap_or_default()),
        ]);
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
