mod remarks;

use std::collections::HashMap;
use std::io::{self, Write};

use fpentropy::fpformat::Format;
use fpentropy::{ScanReport, TensorRecord};
use remarks::remarks;

use super::short;
use crate::grid::{Grid, paragraph};
use crate::text::{ABSENT, cell, counted, fixed, grouped, plain, prefixed};

/// A longer table merges the tensors whose names differ only in their numbers.
const LONG: usize = 200;

/// The tensors of one row.
struct Group<'a>(String, Vec<&'a TensorRecord>);

impl Group<'_> {
    /// The mean, weighted by count, over the tensors that have a value.
    fn mean(&self, value: impl Fn(&TensorRecord) -> Option<f64>) -> Option<f64> {
        let weighted = self.1.iter().filter_map(|t| Some((value(t)?, t.count.max(1) as f64)));
        let sums =
            weighted.map(|(x, weight)| (x * weight, weight)).reduce(|a, b| (a.0 + b.0, a.1 + b.1));
        sums.map(|(sum, weight)| sum / weight)
    }

    fn cells(&self, has_fits: bool) -> Vec<String> {
        let Self(pattern, tensors) = self;
        let first = tensors[0];
        let name = match tensors.len() {
            1 => plain(&first.name),
            many => format!("{} ×{many}", plain(pattern)),
        };
        let marked = |found: &dyn Fn(&TensorRecord) -> (f64, &str, bool)| {
            let marks = tensors.iter().map(|tensor| match found(tensor) {
                (_, "estimated", _) => "~",
                (.., true) => "*",
                _ => "",
            });
            marks.max().unwrap_or_default().to_owned() + &fixed(self.mean(|t| Some(found(t).0)), 2)
        };
        let mut cells = vec![
            name,
            type_of(first),
            prefixed(tensors.iter().map(|tensor| tensor.count as f64).sum(), ""),
            marked(&|t| (t.entropy, &t.method, t.undersampled)),
            fixed(self.mean(|t| t.predicted), 2),
        ];
        if has_fits {
            cells.extend([fixed(self.mean(|t| Some(t.fit.as_ref()?.entropy)), 2), self.family()]);
        }
        for i in 0..first.casts.len() {
            let worst = tensors.iter().filter_map(|t| t.casts[i].sqnr_db).reduce(f64::min);
            let sqnr =
                if worst == Some(f64::INFINITY) { "exact".to_owned() } else { fixed(worst, 1) };
            cells.extend([
                marked(&|t| (t.casts[i].entropy, &t.casts[i].method, t.casts[i].undersampled)),
                sqnr,
            ]);
        }
        cells
    }

    fn family(&self) -> String {
        let mut families = self.1.iter().filter_map(|tensor| Some(tensor.fit.as_ref()?.family));
        match families.next() {
            None => ABSENT.to_owned(),
            Some(first) if families.any(|family| family != first) => "mixed".to_owned(),
            Some("t") => {
                format!("t ν={}", cell(self.mean(|t| t.fit.as_ref()?.nu), |nu| format!("{nu:.1}")))
            }
            Some(family) => family.to_owned(),
        }
    }
}

fn is_estimated(tensor: &TensorRecord) -> bool {
    tensor.method == "estimated"
}

/// The shortest usual name of a type.
fn brief(name: &str) -> String {
    let alias = Format::from_name(name).and_then(|format| format.aliases().first().copied());
    short(alias.unwrap_or(name))
}

/// The standard format that a wider type merely carries. Constants and masks fit anything.
fn carried(tensor: &TensorRecord) -> Option<Format> {
    let stored = Format::from_name(&tensor.dtype).filter(|_| tensor.predicted.is_some())?;
    let used = fpentropy::parse_format(tensor.value_format.as_deref()?).ok()?.format()?;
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
    let inner = carried(tensor).map(|format| format!("({})", brief(&format.to_string())));
    brief(&tensor.dtype) + &inner.unwrap_or_default()
}

/// `name` with a star for each number that is not part of a word.
fn pattern_of(name: &str) -> String {
    let pieces = name.split_inclusive(['.', '/', '_', '-']).map(|piece| {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        let is_number = rest.len() < piece.len() && !rest.starts_with(char::is_alphanumeric);
        if is_number { format!("*{rest}") } else { piece.to_owned() }
    });
    pieces.collect()
}

fn groups(tensors: &[TensorRecord], merges: bool) -> Vec<Group<'_>> {
    let (mut groups, mut places) = (Vec::new(), HashMap::new());
    for tensor in tensors {
        let pattern = if merges { pattern_of(&tensor.name) } else { tensor.name.clone() };
        let place = *places.entry((pattern.clone(), type_of(tensor))).or_insert_with(|| {
            groups.push(Group(pattern, Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(tensor);
    }
    groups
}

pub(crate) fn scan(out: &mut dyn Write, report: &ScanReport, all: bool) -> io::Result<()> {
    let has_fits = report.tensors.iter().any(|tensor| tensor.fit.is_some());
    let mut headings =
        ["tensor", "type", "count", "entropy\n(bits)", "normal\n(bits)"].map(String::from).to_vec();
    if has_fits {
        headings.extend(["fit\n(bits)", "family"].map(String::from));
    }
    for cast in &report.total.casts {
        headings.extend(["(bits)", "(dB)"].map(|unit| format!("{}\n{unit}", brief(&cast.format))));
    }
    let groups = groups(&report.tensors, !all && report.tensors.len() > LONG);
    let mut grid = Grid::new(headings).wordy(1).eliding();
    groups.iter().for_each(|group| grid.row(group.cells(has_fits)));
    grid.write(out)?;

    let remarks = remarks(report, groups.len());
    if !groups.is_empty() {
        writeln!(out)?;
    }
    remarks.iter().try_for_each(|remark| paragraph(out, remark))?;
    totals(out, report)
}

fn totals(out: &mut dyn Write, report: &ScanReport) -> io::Result<()> {
    let total = &report.total;
    let (tensors, stored) =
        (counted(report.tensors.len(), "tensor"), prefixed(total.stored_bytes as f64, "B"));
    paragraph(
        out,
        &format!(
            "\nTotal: {} in {tensors}, {stored} as stored\n",
            counted(total.count as usize, "weight")
        ),
    )?;
    let headings = [
        "",
        "entropy\n(bits per weight)",
        "ideal coder\n(size)",
        "scales\n(bits)",
        "clipped\n(count)",
        "flushed\n(count)",
    ];
    let mut grid =
        Grid::new(headings[..if total.casts.is_empty() { 3 } else { 6 }].iter().copied());
    let mark = if report.tensors.iter().any(is_estimated) { "~" } else { "" };
    grid.row([
        "as stored".to_owned(),
        format!("{mark}{:.3}", total.entropy),
        prefixed(total.entropy_bytes, "B"),
    ]);
    for cast in &total.casts {
        let scale =
            if cast.scale == "none" { String::new() } else { format!(", {} scale", cast.scale) };
        grid.row([
            format!("as {}{scale}", short(&cast.format)),
            format!("{:.3}", cast.entropy),
            prefixed(cast.entropy_bytes, "B"),
            format!("{:.3}", cast.scale_bits),
            grouped(cast.clipped),
            grouped(cast.flushed),
        ]);
    }
    grid.write(out)
}
