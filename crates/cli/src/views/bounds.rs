mod summary;

use std::io::{self, Write};

use fpentropy::BoundsRecord;

use super::entropy::{enclosure, estimate, exact};
use super::{notes, short};
use crate::grid::{Grid, paragraph};
use crate::text::{ABSENT, cell, fixed, significant};

type Quantity = fn(&BoundsRecord) -> Option<f64>;

/// The terms that add up to H − H̃s. The divergence D comes first.
const LEDGER: [(&str, &str, Quantity); 5] = [
    ("D", "divergence within bins", |r| r.kl),
    ("s", "smoothing of the bin width", |r| r.smoothing_term),
    ("u", "underflow", |r| r.underflow_term),
    ("o", "overflow", |r| r.overflow_term),
    ("c", "clipping", |r| r.clipping_term),
];

enum Side {
    Lower,
    Upper,
}

const BOUNDS_ON_D: [(&str, Side, Quantity); 5] = [
    ("lower, Theorem 1", Side::Lower, |r| r.kl_lower),
    ("upper, Theorem 1", Side::Upper, |r| r.kl_upper),
    ("upper, one peak", Side::Upper, |r| r.kl_upper_one_peak),
    ("upper, feasibility", Side::Upper, |r| r.kl_upper_feasibility),
    ("upper, Kostina (grids)", Side::Upper, |r| r.kl_upper_kostina),
];

fn term(value: Option<f64>) -> String {
    cell(value, |x| significant(x, 5))
}

/// Samples give about three digits.
fn marked(record: &BoundsRecord, value: Option<f64>) -> String {
    if record.sampled { cell(value, |x| format!("~{}", significant(x, 3))) } else { term(value) }
}

/// A quantity that is known to 1e-12 and no better, however small it is.
fn absolute(value: Option<f64>) -> String {
    cell(value, |x| match (x.abs().log10() + 12.0).min(5.0) {
        _ if x == 0.0 => "0".to_owned(),
        ..1.0 => "~0".to_owned(),
        digits => significant(x, digits as usize),
    })
}

fn gap(record: &BoundsRecord) -> Option<f64> {
    Some(record.exact.or(record.entropy_estimate)? - record.smooth?)
}

fn largest_term(record: &BoundsRecord) -> String {
    let sizes = LEDGER.iter().map(|&(symbol, _, term)| Some((symbol, term(record)?.abs())));
    let largest = sizes
        .collect::<Option<Vec<_>>>()
        .and_then(|all| all.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)));
    largest.map_or(ABSENT, |(symbol, _)| symbol).to_owned()
}

/// A bound, with whether it is at least `size`. Some bounds are attained, so rounding is allowed for.
fn verdict(bound: Option<f64>, [less, more]: [Option<f64>; 2]) -> String {
    match Option::zip(less, more) {
        Some((less, more)) if less <= more * (1.0 + 1e-9) => format!("{} holds", term(bound)),
        Some(_) => format!("{} FAILS", term(bound)),
        None => term(bound),
    }
}

pub(crate) fn bounds(out: &mut dyn Write, records: &[BoundsRecord]) -> io::Result<()> {
    let mut grid =
        Grid::new(["bits".to_owned()].into_iter().chain(records.iter().map(|r| short(&r.format))));
    let mut row = |label: &str, cell: &dyn Fn(&BoundsRecord) -> String| {
        grid.row([label.to_owned()].into_iter().chain(records.iter().map(cell)));
    };
    let blank = &|_: &BoundsRecord| String::new();
    row("exact, H", &|r| exact(r.exact, r.error_estimate));
    if records.iter().any(|record| record.exact.is_none()) {
        row("  at least", &|r| enclosure([r.entropy_lower, r.entropy_upper])[0].clone());
        row("  at most", &|r| enclosure([r.entropy_lower, r.entropy_upper])[1].clone());
        row("  sampled", &|r| estimate(r.entropy_estimate, r.standard_error)[0].clone());
        row("  standard error", &|r| estimate(r.entropy_estimate, r.standard_error)[1].clone());
    }
    row("binned, H̃", &|r| fixed(r.binned, 6));
    row("smooth, H̃s", &|r| fixed(r.smooth, 6));
    row("", blank);
    row("H − H̃s, the sum of", &|r| absolute(gap(r)));
    for (index, (symbol, meaning, quantity)) in LEDGER.into_iter().enumerate() {
        let is_divergence = index == 0;
        row(&format!("  {symbol}  {meaning}"), &|r| {
            // Only draws that overflow make the other terms uncertain.
            let is_sampled = r.sampled && r.overflow_term != Some(0.0);
            if is_divergence || is_sampled { marked(r, quantity(r)) } else { absolute(quantity(r)) }
        });
    }
    row("  largest term", &largest_term);
    row("", blank);
    row("Bounds on D", blank);
    for (label, side, quantity) in BOUNDS_ON_D {
        row(&format!("  {label}"), &|r| {
            if r.sampled {
                return marked(r, quantity(r));
            }
            let ascending = match side {
                Side::Lower => [quantity(r), r.kl],
                Side::Upper => [r.kl, quantity(r)],
            };
            verdict(quantity(r), ascending)
        });
    }
    row("", blank);
    let half = if records[0].dimension == 1 { "½" } else { "d/2" };
    row("Bounds on the closed form's error", blank);
    row("  ε, as printed", &|r| absolute(r.epsilon));
    row("  ε*, corrected", &|r| absolute(r.epsilon_corrected));
    row(&format!("  |H̃ − H̃s| ≤ {half} + ε (Theorem 2)"), &|r| {
        let bound = r.epsilon.map(|epsilon| 0.5 * r.dimension as f64 + epsilon);
        verdict(bound, [r.binned.zip(r.smooth).map(|(a, b)| (a - b).abs()), bound])
    });
    row(&format!("  |H − H̃s| ≤ {half} + ε + D"), &|r| {
        verdict(r.bound, [gap(r).map(f64::abs), r.bound])
    });
    row(&format!("  |H − H̃s| ≤ {half} + ε* + D"), &|r| {
        verdict(r.bound_corrected, [gap(r).map(f64::abs), r.bound_corrected])
    });

    paragraph(out, &format!("Error of the closed form for {}\n", short(&records[0].distribution)))?;
    grid.write(out)?;
    notes(out, records.iter().map(|record| record.note))?;
    paragraph(out, &format!("\n{}", summary::summary(records)))
}
