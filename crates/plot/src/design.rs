//! The figure of a design.

use fpentropy::text::short;
use fpentropy::{DesignRecord, DistributionSpec, parse_scheme};

use crate::error::Error;
use crate::figure::{Panel, Series, Stroke};

/// The designed levels over the density that they meet, with the levels of the start on the axis.
/// `spec` is the distribution that `record` was designed for.
///
/// # Errors
/// If that density cannot be had.
pub fn design(spec: &DistributionSpec, record: &DesignRecord) -> Result<Panel, Error> {
    let failure = |error: fpentropy::Error| Error::from_source(error.into());
    let density = record.density(spec).map_err(failure)?;
    let start = parse_scheme(&record.start).map_err(failure)?;

    let height = |x: f64| {
        let next = density.partition_point(|point| point.0 < x).clamp(1, density.len() - 1);
        let [(x0, y0), (x1, y1)] = [density[next - 1], density[next]];
        y0 + (y1 - y0) * ((x - x0) / (x1 - x0))
    };
    let tops: Vec<(f64, f64)> = record.levels.iter().map(|&x| (x, height(x))).collect();
    let stems = tops.iter().flat_map(|&(x, y)| [(x, 0.0), (x, y)]).collect();
    let shown = density[0].0..=density[density.len() - 1].0;
    let before = (0..).map_while(|index| start.element().level(index));
    let before = before.filter(|x| shown.contains(x)).map(|x| (x, 0.0)).collect();

    let (x_label, scaling) = match start.is_plain() {
        true => ("value", String::new()),
        false => ("value / scale", format!(" from {}", short(&record.start))),
    };
    let distribution = short(&record.figures.distribution);
    Ok(Panel::new(format!("Levels for {distribution}{scaling}"))
        .labelled(x_label, "density")
        .with(Series::new("", Stroke::Links, stems).coloured(1))
        .with(Series::new("density", Stroke::Solid, density).coloured(0))
        .with(Series::new("start", Stroke::Rings, before))
        .with(Series::new("designed levels", Stroke::Dots, tops).coloured(1)))
}
