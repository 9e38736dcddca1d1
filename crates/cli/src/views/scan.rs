mod remarks;

use std::io::{self, Write};

use fpentropy::empirical::Scaling;
use fpentropy::fpformat::Format;
use fpentropy::{ScanReport, TensorRecord};
use remarks::remarks;

use super::rows::{self, Listed, Row};
use super::{brief, short};
use crate::grid::{Grid, paragraph};
use crate::text::{ABSENT, counted, decibels, fixed, grouped, prefixed, significant};

impl Listed for TensorRecord {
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

impl Row<'_, TensorRecord> {
    fn cells(&self, has_fits: bool) -> Vec<String> {
        let tensors = &self.tensors;
        let first = tensors[0];
        let marked = |found: &dyn Fn(&TensorRecord) -> (f64, &str, bool)| {
            let marks = tensors.iter().map(|tensor| match found(tensor) {
                (_, "estimated", _) if tensor.unsettled => "~?",
                (_, "estimated", _) => "~",
                (.., true) => "*",
                _ => "",
            });
            marks.max().unwrap_or_default().to_owned() + &fixed(self.mean(|t| Some(found(t).0)), 2)
        };
        let mut cells = vec![
            self.name.clone(),
            type_of_all(tensors),
            prefixed(self.count() as f64, ""),
            marked(&|t| (t.entropy, &t.method, t.undersampled)),
            fixed(self.mean(|t| t.predicted), 2),
        ];
        if has_fits {
            cells.extend([fixed(self.mean(|t| Some(t.fit.as_ref()?.entropy)), 2), self.family()]);
        }
        for i in 0..first.casts.len() {
            let worst = tensors.iter().filter_map(|t| t.casts[i].sqnr_db).reduce(f64::min);
            cells.extend([
                marked(&|t| (t.casts[i].entropy, &t.casts[i].method, t.casts[i].undersampled)),
                decibels(worst, 1),
            ]);
        }
        cells
    }

    fn family(&self) -> String {
        let mut families =
            self.tensors.iter().filter_map(|tensor| Some(tensor.fit.as_ref()?.family));
        match families.next() {
            None => ABSENT.to_owned(),
            Some(first) if families.any(|family| family != first) => "mixed".to_owned(),
            Some(family) => match self.mean(|t| t.fit.as_ref()?.nu) {
                Some(nu) => format!("{family} ν={nu:.1}"),
                None => family.to_owned(),
            },
        }
    }
}

/// The standard format that a wider type merely carries. Constants and masks fit anything.
fn carried(tensor: &TensorRecord) -> Option<Format> {
    let other = tensor.value_format.as_ref().filter(|&used| *used != tensor.dtype)?;
    let stored = Format::from_name(&tensor.dtype).filter(|_| tensor.predicted.is_some())?;
    let used = fpentropy::parse_format(other).ok()?.format()?;
    let is_named = Format::standard().any(|format| format == used);
    let wide = Format::BFLOAT16;
    let is_within =
        used.exponent_bits() == wide.exponent_bits() && used.precision() <= wide.precision();
    is_named
        .then_some(used)
        .or(is_within.then_some(wide))
        .filter(|used| used.bits() < stored.bits())
}

fn type_of(tensor: &TensorRecord) -> String {
    if let Some(packing) = &tensor.packing {
        return packing.clone();
    }
    let inner = carried(tensor).map(|format| format!("({})", brief(&format.to_string())));
    brief(&tensor.dtype) + &inner.unwrap_or_default()
}

pub(crate) fn scan(out: &mut dyn Write, report: &ScanReport, all: bool) -> io::Result<()> {
    let has_fits = report.tensors.iter().any(|tensor| tensor.fit.is_some());
    let mut headings =
        ["tensor", "type", "count", "stored\nbits", "normal\nbits"].map(String::from).to_vec();
    if has_fits {
        headings.extend(["fit\nbits", "family"].map(String::from));
    }
    for cast in &report.total.casts {
        headings.extend([format!("{}\nbits", brief(&cast.format)), "\ndB".to_owned()]);
    }
    let rows = if all { rows::each(&report.tensors) } else { rows::brief(&report.tensors) };
    let mut grid = Grid::new(headings).wordy(1).names(0);
    rows.iter().for_each(|row| grid.row(row.cells(has_fits)));
    grid.write(out)?;

    let remarks = remarks(report, rows.len());
    if !rows.is_empty() {
        writeln!(out)?;
    }
    remarks.iter().try_for_each(|remark| paragraph(out, remark))?;
    totals(out, report)
}

fn totals(out: &mut dyn Write, report: &ScanReport) -> io::Result<()> {
    let total = &report.total;
    if total.count == 0 {
        return paragraph(out, "\nNothing was measured, so there is no total.");
    }
    let gap = match total.skipped_share {
        0.0 => String::new(),
        share => format!(
            ". It leaves out {}% of the bytes, which are skipped",
            significant(100.0 * share, 3)
        ),
    };
    let (tensors, stored) =
        (counted(report.tensors.len(), "tensor"), prefixed(total.stored_bytes as f64, "B"));
    paragraph(
        out,
        &format!(
            "\nTotal: {} in {tensors}, {stored} as stored{gap}\n",
            counted(total.count as usize, "weight")
        ),
    )?;
    let headings = [
        "",
        "entropy\n(bits per weight)",
        "ideal coder\n(size)",
        "scales\n(bits)",
        "SQNR\n(dB)",
        "clipped\n(count)",
        "flushed\n(count)",
    ];
    let mut grid =
        Grid::new(headings[..if total.casts.is_empty() { 3 } else { 7 }].iter().copied());
    let mark = if report.tensors.iter().any(TensorRecord::is_estimated) { "~" } else { "" };
    grid.row([
        "as stored".to_owned(),
        format!("{mark}{:.3}", total.entropy),
        prefixed(total.entropy_bytes, "B"),
    ]);
    for (i, cast) in total.casts.iter().enumerate() {
        let mark = if report.tensors.iter().any(|t| t.casts[i].is_estimated()) { "~" } else { "" };
        let scale = if matches!(cast.scaling(), Ok(Scaling::None | Scaling::Scheme)) {
            String::new()
        } else {
            format!(", {} scale", cast.scale)
        };
        grid.row([
            format!("as {}{scale}", short(&cast.format)),
            format!("{mark}{:.3}", cast.entropy),
            prefixed(cast.entropy_bytes, "B"),
            format!("{:.3}", cast.scale_bits),
            decibels(cast.sqnr_db, 2),
            grouped(cast.clipped),
            grouped(cast.flushed),
        ]);
    }
    grid.write(out)
}

/// The type of a row's tensors. Where only some carry a narrower format, that is left out.
fn type_of_all(tensors: &[&TensorRecord]) -> String {
    let first = tensors[0];
    if tensors.iter().any(|tensor| tensor.dtype != first.dtype || tensor.packing != first.packing) {
        return "mixed".to_owned();
    }
    let is_alike = tensors.iter().all(|tensor| tensor.value_format == first.value_format);
    if is_alike { type_of(first) } else { brief(&first.dtype) }
}
