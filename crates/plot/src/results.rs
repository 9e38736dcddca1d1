//! The figures of a sweep and of a scan.

use fpentropy::text::{short, without_key};
use fpentropy::{ScanReport, Sweep, SweepRecord, TensorRecord, parse_format};

use crate::error::Error;
use crate::figure::{Figure, Panel, Series, Stroke};

/// Each format's exact entropy, with the closed form dashed and the format's range above.
///
/// # Errors
/// If the records hold no entropy.
pub fn sweep(sweep: &Sweep, records: &[SweepRecord]) -> Result<Panel, Error> {
    let (key, points) = (sweep.key(), sweep.values().map_or(1, |values| values.len()));
    let (mut series, mut closed_forms) = (Vec::new(), Vec::<Series>::new());
    for (index, rows) in records.chunks(points).enumerate() {
        let curve = |label: String, stroke, bits: fn(&SweepRecord) -> Option<f64>| {
            let points = rows.iter().filter_map(|row| Some((row.value, bits(row)?))).collect();
            Series::new(label, stroke, points).coloured(index)
        };
        series
            .push(curve(short(&without_key(&rows[0].format, key)), Stroke::Solid, |row| row.exact));
        series.push(range(key, rows, index));
        let smooth = curve("closed form".to_owned(), Stroke::Dashed, |row| row.smooth);
        match closed_forms.iter_mut().find(|other| other.points == smooth.points) {
            Some(shared) => shared.colour = None,
            None => closed_forms.push(smooth),
        }
    }
    if let [only] = &mut closed_forms[..] {
        only.colour = None;
    }
    series.extend(closed_forms);
    let first = records.first().ok_or_else(|| Error("the sweep has no rows".into()))?;
    let x_label = match key {
        "p" => "precision p (bits)",
        "E" => "exponent width E (bits)",
        _ => key,
    };
    Ok(Panel {
        title: short(&without_key(&first.distribution, key)),
        labels: [x_label, "entropy (bits)"].map(String::from),
        logarithmic: [!sweep.is_linear() && first.value > 0.0, false],
        series,
    })
}

/// The format's normal range, if `key` is measured in the units of the variable. Otherwise, the
/// stretches over which the variable stays inside that range.
fn range(key: &str, rows: &[SweepRecord], colour: usize) -> Series {
    let is_length = ["mu", "sigma", "scale", "a", "b", "s", "xm"].contains(&key)
        && !rows[0].distribution.starts_with("lognormal");
    let format = parse_format(&rows[0].format).ok().and_then(|quantizer| quantizer.format());
    let (label, ends) = match format.filter(|_| is_length) {
        Some(format) => {
            let [least, most] = [format.smallest_normal(), format.largest()];
            let negative = (rows[0].value < 0.0).then_some([-most, -least]);
            ("normal range", negative.into_iter().flatten().chain([least, most]).collect())
        }
        None => {
            let is_inside = |row: &SweepRecord| {
                row.underflow_probability.unwrap_or(0.0) + row.overflow_probability.unwrap_or(1.0)
                    <= 0.05
            };
            let stretches = rows
                .chunk_by(|a, b| is_inside(a) == is_inside(b))
                .filter(|rows| is_inside(&rows[0]));
            (
                "95% within range",
                stretches
                    .flat_map(|rows| [rows[0].value, rows[rows.len() - 1].value])
                    .collect::<Vec<_>>(),
            )
        }
    };
    let points = ends.into_iter().map(|x| (x, 1.0)).collect();
    Series::new(label, Stroke::Range, points).coloured(colour)
}

/// Measured against predicted entropy, with a panel for the stored values and each cast.
///
/// # Errors
/// If no tensor has a prediction.
pub fn scan(report: &ScanReport) -> Result<Figure, Error> {
    let dots = |label: &str, colour, point: &dyn Fn(&TensorRecord) -> Option<(f64, f64)>| {
        let points = report.tensors.iter().filter_map(point).collect();
        Series::new(label, Stroke::Dots, points).coloured(colour)
    };
    let stored = vec![
        dots("Gaussian", 0, &|t| Some((t.predicted?, t.entropy))),
        dots("best fit", 1, &|t| Some((t.fit.as_ref()?.entropy, t.entropy))),
    ];
    let casts = report.total.casts.iter().enumerate().map(|(i, cast)| {
        let series = dots("Gaussian", 0, &|t| Some((t.casts[i].predicted?, t.casts[i].entropy)));
        (format!("as {}", short(&cast.format)), vec![series])
    });
    let panel = |(title, mut series): (String, Vec<Series>)| {
        let predicted = series.iter().flat_map(|series| &series.points).map(|point| point.0);
        let ends = [predicted.clone().reduce(f64::min)?, predicted.reduce(f64::max)?];
        let (label, points) = ("measured = predicted".to_owned(), ends.map(|x| (x, x)).to_vec());
        series.push(Series::new(label, Stroke::Dashed, points));
        let labels =
            ["predicted (bits per element)", "measured (bits per element)"].map(String::from);
        Some(Panel { title, labels, logarithmic: [false; 2], series })
    };
    let panels: Vec<Panel> =
        [("as stored".to_owned(), stored)].into_iter().chain(casts).filter_map(panel).collect();
    if panels.is_empty() {
        return Err(Error("no tensor has a prediction; leave out --plot".into()));
    }
    Ok(Figure::new(panels, 3))
}
