//! The figure of a diff.

use fpentropy::text::short;
use fpentropy::{DiffRecord, DiffReport};

use crate::error::Error;
use crate::figure::{Panel, Series, Stroke};
use crate::tensors::{MAX_NAMED, label, radius};

/// A tensor that differs, with its place among all in order of name.
struct Dot<'a> {
    tensor: &'a DiffRecord,
    point: (f64, f64),
}

/// The SQNR of each tensor, in order of name, with a colour for each stored type. A dot's area grows
/// with its tensor, and the worst are named. Tensors with no finite SQNR are counted in the title.
///
/// # Errors
/// If no tensor has a finite SQNR.
pub fn diff<'a>(report: &'a DiffReport) -> Result<Panel, Error> {
    let dot = |(place, tensor): (u32, &'a DiffRecord)| {
        let sqnr_db = tensor.sqnr_db.filter(|db| db.is_finite())?;
        Some(Dot { tensor, point: (place.into(), sqnr_db) })
    };
    let mut dots: Vec<Dot> = (1..).zip(&report.tensors).filter_map(dot).collect();
    dots.sort_by(|a, b| a.point.1.total_cmp(&b.point.1));
    let Some(max_count) = dots.iter().map(|dot| dot.tensor.count).max() else {
        return Err(Error::nothing_to_draw("no tensor has an error to draw"));
    };

    let mut series: Vec<Series> = Vec::new();
    for (rank, Dot { tensor, point }) in dots.iter().enumerate() {
        let kind = short(tensor.packing.as_ref().unwrap_or(&tensor.dtype));
        let index = series.iter().position(|series| series.label == kind).unwrap_or(series.len());
        if index == series.len() {
            series.push(Series::new(kind, Stroke::Dots, Vec::new()).coloured(index));
        }
        series[index].points.push(*point);
        series[index].radii.push(radius(tensor.count, max_count));
        series[index].names.extend((rank < MAX_NAMED).then(|| label(&tensor.name)));
    }
    if let Some(total) = report.total.sqnr_db {
        let ends = [1, report.tensors.len()].map(|place| (place as f64, total));
        series.push(Series::new("all together", Stroke::Dashed, ends.into()));
    }

    let title = match report.tensors.len() - dots.len() {
        0 => "The error of each tensor".to_owned(),
        hidden => format!("The error of each tensor, but for {hidden} with none or with no signal"),
    };
    let panel = Panel::new(title).labelled("tensor, in order of name", "SQNR (dB)");
    Ok(series.into_iter().fold(panel, Panel::with))
}
