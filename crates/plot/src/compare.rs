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

const NO_FINITE_SQNR: &str = "no scheme has a finite SQNR to draw";

/// Dots are crowded if this many lie within [`CROWD_SHARE`] of the range of both axes.
const MIN_CROWD: usize = 6;
const CROWD_SHARE: f64 = 0.11;

/// The palette tells this many solid curves apart, by colour and by width. Further ones are dashed.
const MAX_SOLID_CURVES: usize = 18;

/// A scheme in the plane of size and SQNR.
#[derive(Clone)]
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

/// What a title adds for the `exact` schemes, which lose nothing and so have no place.
fn exact_remark(exact: &[&str]) -> String {
    if exact.is_empty() {
        String::new()
    } else {
        format!("; exact in {}", short(&exact.join(", ")))
    }
}

/// All the `places`. Where some crowd together, they are named in an enlarged panel of their own.
fn plane(title: String, size_label: &str, places: &[Place]) -> Panel {
    let is_crowded = crowd(places);
    let (mut all, mut crowded) = (places.to_vec(), Vec::new());
    for (place, _) in all.iter_mut().zip(is_crowded).filter(|(_, is_crowded)| *is_crowded) {
        crowded.push(place.clone());
        place.name.clear();
    }
    let detail = (!crowded.is_empty())
        .then(|| dots("The unnamed schemes above, enlarged".to_owned(), size_label, &crowded));
    Panel { detail: detail.map(Box::new), ..dots(title, size_label, &all) }
}

/// For each of `places`, whether it is in the largest crowd, if there is any.
fn crowd(places: &[Place]) -> Vec<bool> {
    let reach = |figure: fn(&Place) -> f64| {
        let figures = || places.iter().map(figure);
        CROWD_SHARE * (figures().fold(f64::MIN, f64::max) - figures().fold(f64::MAX, f64::min))
    };
    let (width, height) = (reach(|place| place.packed), reach(|place| place.sqnr_db));
    // The fullest box has some place on its left side, and some place on its lower side.
    let corners =
        places.iter().flat_map(|left| places.iter().map(|low| (left.packed, low.sqnr_db)));
    let is_inside = |(left, low): (f64, f64), place: &Place| {
        (left..left + width).contains(&place.packed) && (low..low + height).contains(&place.sqnr_db)
    };
    let count =
        |&corner: &(f64, f64)| places.iter().filter(|place| is_inside(corner, place)).count();
    let fullest = corners.max_by_key(count).filter(|corner| count(corner) >= MIN_CROWD);
    places.iter().map(|place| fullest.is_some_and(|corner| is_inside(corner, place))).collect()
}

/// Each scheme as a named dot at its packed size, linked to a ring at its coded size.
fn dots(title: String, size_label: &str, places: &[Place]) -> Panel {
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

/// SQNR against bits, packed and entropy-coded, under Shannon's bound where that applies. A scheme
/// that loses nothing has no place, and is named in the title.
///
/// # Errors
/// If no record has a finite SQNR.
pub fn compare(records: &[CompareRecord]) -> Result<Panel, Error> {
    let place = |r: &CompareRecord| {
        let sqnr_db = r.sqnr_db.filter(|db| db.is_finite())?;
        Some(Place { name: name_of(r), packed: r.bits, coded: r.rate, sqnr_db })
    };
    let places: Vec<Place> = records.iter().filter_map(place).collect();
    let exact = records.iter().filter(|r| r.sqnr_db == Some(f64::INFINITY));
    let exact: Vec<&str> = exact.map(|r| &*r.format).collect();
    if places.is_empty() {
        let has_sqnr = records.iter().any(|r| r.sqnr_db.is_some());
        return Err(Error::nothing_to_draw(if has_sqnr { NO_FINITE_SQNR } else { NO_VARIANCE }));
    }
    let title = short(&records[0].distribution) + &exact_remark(&exact);
    let panel = plane(with_sampled_key(title, records), "size (bits per element)", &places);
    let on_bound = records.iter().find_map(|r| Some((r.rate - r.shannon_gap?, r.sqnr_db?)));
    let Some((bits, sqnr_db)) = on_bound else { return Ok(panel) };

    let levels = || places.iter().map(|place| place.sqnr_db);
    let ends = [
        levels().fold(sqnr_db, f64::min) - BOUND_MARGIN_DB,
        levels().fold(sqnr_db, f64::max) + BOUND_MARGIN_DB,
    ];
    let bound = ends.map(|level| (bits + (level - sqnr_db) / DB_PER_BIT, level));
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
    let remark = exact_remark(&exact);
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
            let stroke = if index < MAX_SOLID_CURVES { Stroke::Solid } else { Stroke::Dashed };
            panel.with(Series::new(name_of(&rows[0]), stroke, points).coloured(index))
        })
    };
    let title = with_sampled_key(short(&without_key(&first.distribution, key)), records);
    let error = panel(title, "SQNR (dB)", |row| row.sqnr_db.filter(|db| db.is_finite()));
    let size = panel("entropy-coded".to_owned(), "size (bits per element)", |row| Some(row.rate));
    Ok(Figure::new(vec![error, size], 1))
}

/// The error of weights in their own units as `key`, which is `p` or `E`, varies; and below that their
/// size. Each format has a solid curve and a dashed one.
///
/// # Errors
/// If no record has a value of `key` and an error.
pub fn compare_weights_along(key: &str, records: &[WeightsRecord]) -> Result<Figure, Error> {
    if !records.iter().any(|record| record.value.is_some() && record.max_error > Some(0.0)) {
        return Err(Error::nothing_to_draw(
            "no scheme loses anything, so there is no error to draw",
        ));
    }
    type Figures = [(&'static str, fn(&WeightsRecord) -> Option<f64>); 2];
    let curves: Vec<&[WeightsRecord]> = records.chunk_by(|a, b| a.value < b.value).collect();
    let with_curves = |mut panel: Panel, figures: Figures| {
        for (index, rows) in curves.iter().enumerate() {
            let format = if curves.len() > 1 {
                format!(", from {}", short(&rows[0].format))
            } else {
                String::new()
            };
            for ((name, figure), stroke) in figures.into_iter().zip([Stroke::Solid, Stroke::Dashed])
            {
                // An error of zero has no place on a logarithmic axis.
                let point =
                    |row: &WeightsRecord| Some((row.value?, figure(row).filter(|&y| y > 0.0)?));
                let series = Series::new(
                    format!("{name}{format}"),
                    stroke,
                    rows.iter().filter_map(point).collect(),
                );
                panel = panel.with(series.coloured(index));
            }
        }
        panel
    };
    let error = Panel::new("The error")
        .labelled(key, "error (the data's own units)")
        .logarithmic(false, true);
    let size = Panel::new("The size").labelled(key, "size (bits per element)");
    let error = with_curves(
        error,
        [("largest error; packed size", |row| row.max_error), ("rmse; coded size", |row| row.rmse)],
    );
    let size = with_curves(
        size,
        [
            ("largest error; packed size", |row| Some(row.bits)),
            ("rmse; coded size", |row| Some(row.rate)),
        ],
    );
    Ok(Figure::new(vec![error, size], 1))
}
