//! The figures of a comparison.

use fpentropy::text::{short, without_key};
use fpentropy::{CompareRecord, Variation, WeightsRecord};

use crate::error::Error;
use crate::figure::{Figure, Panel, Series, Stroke};

/// What one bit is worth at best.
const DB_PER_BIT: f64 = 20.0 * std::f64::consts::LOG10_2;

/// Shannon's bound is drawn this far above the best scheme, and this far below the worst.
const BOUND_MARGIN_DB: f64 = 1.5;

const NO_VARIANCE: &str = "with no variance there is no SQNR to draw";

/// A scheme in the plane of size and SQNR.
struct Place {
    name: String,
    packed: f64,
    coded: f64,
    sqnr_db: f64,
}

/// The name of a record's scheme, with a mark if its figures are sampled.
fn name_of(record: &CompareRecord) -> String {
    format!("{}{}", if record.sampled { "~" } else { "" }, short(&record.format))
}

/// `title`, with the meaning of that mark if any of `records` has it.
fn with_sampled_key(title: String, records: &[CompareRecord]) -> String {
    if records.iter().any(|record| record.sampled) { title + " (~ sampled)" } else { title }
}

/// Each scheme as a named dot at its packed size, linked to a ring at its coded size.
fn plane(title: String, size_label: &str, places: &[Place]) -> Panel {
    let packed = |place: &Place| (place.packed, place.sqnr_db);
    let coded = |place: &Place| (place.coded, place.sqnr_db);
    let links = places.iter().flat_map(|place| [coded(place), packed(place)]).collect();
    let dots = Series::new("packed", Stroke::Dots, places.iter().map(packed).collect());
    let names = places.iter().map(|place| short(&place.name)).collect();
    Panel::new(title)
        .labelled(size_label, "SQNR (dB)")
        .with(Series::new("", Stroke::Links, links))
        .with(Series { names, ..dots.coloured(0) })
        .with(
            Series::new("entropy-coded", Stroke::Rings, places.iter().map(coded).collect())
                .coloured(1),
        )
}

/// SQNR against bits, packed and entropy-coded, under Shannon's bound.
///
/// # Errors
/// If no record has an SQNR.
pub fn compare(records: &[CompareRecord]) -> Result<Panel, Error> {
    let place = |r: &CompareRecord| {
        Some(Place { name: name_of(r), packed: r.bits, coded: r.rate, sqnr_db: r.sqnr_db? })
    };
    let places: Vec<Place> = records.iter().filter_map(place).collect();
    let on_bound = records.iter().find_map(|r| Some((r.rate - r.shannon_gap?, r.sqnr_db?)));
    let (bits, sqnr_db) = on_bound.ok_or_else(|| Error::nothing_to_draw(NO_VARIANCE))?;

    let levels = || places.iter().map(|place| place.sqnr_db);
    let ends = [
        levels().fold(sqnr_db, f64::min) - BOUND_MARGIN_DB,
        levels().fold(sqnr_db, f64::max) + BOUND_MARGIN_DB,
    ];
    let bound = ends.map(|level| (bits + (level - sqnr_db) / DB_PER_BIT, level));
    let panel = plane(
        with_sampled_key(short(&records[0].distribution), records),
        "size (bits per element)",
        &places,
    );
    Ok(panel.with(Series::new("Shannon's bound", Stroke::Dashed, bound.into())))
}

/// SQNR against the size of a whole model, packed and entropy-coded. A scheme that loses nothing has
/// no place, and is named in the title.
///
/// # Errors
/// If no scheme loses anything.
pub fn compare_weights(records: &[WeightsRecord]) -> Result<Panel, Error> {
    let largest = records.iter().map(|record| record.packed_bytes).fold(0.0, f64::max);
    let units = [("GB", 1e9), ("MB", 1e6)].into_iter().find(|&(_, bytes)| largest >= 2.0 * bytes);
    let (unit, bytes) = units.unwrap_or(("kB", 1e3));
    let place = |r: &WeightsRecord| {
        let sqnr_db = r.sqnr_db.filter(|db| db.is_finite())?;
        Some(Place {
            name: r.format.clone(),
            packed: r.packed_bytes / bytes,
            coded: r.coded_bytes / bytes,
            sqnr_db,
        })
    };
    let places: Vec<Place> = records.iter().filter_map(place).collect();
    if places.is_empty() {
        return Err(Error::nothing_to_draw(
            "no scheme loses anything, so there is no SQNR to draw",
        ));
    }
    let exact: Vec<&str> =
        records.iter().filter(|r| place(r).is_none()).map(|r| &*r.format).collect();
    let remark = if exact.is_empty() {
        String::new()
    } else {
        format!("; exact in {}", short(&exact.join(", ")))
    };
    Ok(plane(format!("The model in each scheme{remark}"), &format!("size ({unit})"), &places))
}

/// A curve for each scheme along `variation`: its SQNR, and below that its entropy-coded size.
///
/// # Errors
/// If no record has an SQNR.
pub fn compare_along(variation: &Variation, records: &[CompareRecord]) -> Result<Figure, Error> {
    if records.iter().all(|record| record.sqnr_db.is_none()) {
        return Err(Error::nothing_to_draw(NO_VARIANCE));
    }
    let (key, first) = (variation.key(), &records[0]);
    let is_logarithmic = !variation.is_linear() && first.value > Some(0.0);
    let panel = |title: String, label: &str, figure: fn(&CompareRecord) -> Option<f64>| {
        let empty = Panel::new(title).labelled(key, label).logarithmic(is_logarithmic, false);
        let curves = records.chunk_by(|a, b| a.format == b.format && a.value <= b.value);
        curves.enumerate().fold(empty, |panel, (index, rows)| {
            let points = rows.iter().filter_map(|row| Some((row.value?, figure(row)?))).collect();
            panel.with(Series::new(name_of(&rows[0]), Stroke::Solid, points).coloured(index))
        })
    };
    let title = with_sampled_key(short(&without_key(&first.distribution, key)), records);
    let error = panel(title, "SQNR (dB)", |row| row.sqnr_db);
    let size = panel("entropy-coded".to_owned(), "size (bits per element)", |row| Some(row.rate));
    Ok(Figure::new(vec![error, size], 1))
}
