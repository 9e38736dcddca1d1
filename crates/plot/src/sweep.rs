//! The figure of a sweep.

use fpentropy::text::{short, without_key};
use fpentropy::{Sweep, SweepRecord, parse_format};

use crate::error::Error;
use crate::figure::{Panel, Series, Stroke};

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
        let name = short(&without_key(&rows[0].format, key));
        if rows.iter().all(|row| row.exact.or(row.entropy_estimate).is_some()) {
            let name =
                if rows.iter().any(|row| row.exact.is_none()) { name + ", sampled" } else { name };
            series.push(curve(name, Stroke::Solid, |row| row.exact.or(row.entropy_estimate)));
        } else {
            let name = name + ", at least and at most";
            series.push(curve(name.clone(), Stroke::Solid, |row| row.entropy_lower));
            series.push(curve(name, Stroke::Solid, |row| row.entropy_upper));
        }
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
    let first = records.first().ok_or_else(|| Error::new("the sweep has no rows"))?;
    let x_label = match key {
        "p" => "precision p (bits)",
        "E" => "exponent width E (bits)",
        _ => key,
    };
    Ok(Panel {
        detail: None,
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
