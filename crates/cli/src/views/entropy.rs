use std::io::{self, Write};

use fpentropy::{EntropyRecord, SweepRecord};

use super::{notes, short, sweep_digits, without_key};
use crate::grid::{Grid, paragraph};
use crate::text::{cell, fixed, significant};

const APPROXIMATIONS: [&str; 4] =
    ["binned\n(bits)", "smooth\n(bits)", "underflow\n(chance)", "overflow\n(chance)"];

/// With no more decimals than `error` vouches for.
pub(super) fn exact(value: Option<f64>, error: Option<f64>) -> String {
    fixed(value, error.map_or(10, |error| (-error.log10()).min(10.0) as usize))
}

const ENCLOSED: [&str; 4] =
    ["at least\n(bits)", "at most\n(bits)", "sampled\n(bits)", "standard\nerror"];

/// The ends of an enclosure, rounded outward.
pub(super) fn enclosure([lower, upper]: [Option<f64>; 2]) -> [String; 2] {
    [lower.map(|x| (x * 1e6).floor() / 1e6), upper.map(|x| (x * 1e6).ceil() / 1e6)]
        .map(|end| fixed(end, 6))
}

/// With one decimal more than its standard `error` leaves sure.
pub(super) fn estimate(value: Option<f64>, error: Option<f64>) -> [String; 2] {
    let shown = exact(value, error.map(|error| 0.1 * error));
    [if value.is_some() { format!("~{shown}") } else { shown }, cell(error, |x| significant(x, 1))]
}

/// The cells under [`ENCLOSED`]. An exact entropy is its own estimate.
fn enclosed(
    ends: [Option<f64>; 2],
    [value, error]: [Option<f64>; 2],
    is_exact: bool,
) -> Vec<String> {
    let sampled = if is_exact { Default::default() } else { estimate(value, error) };
    [enclosure(ends), sampled].concat()
}

/// Only the columns that some record fills: those of an exact entropy, and those of an enclosed one.
fn wanted(mut exacts: impl Iterator<Item = Option<f64>> + Clone) -> [bool; 2] {
    [exacts.clone().any(|exact| exact.is_some()), exacts.any(|exact| exact.is_none())]
}

fn only_if<T>(is_wanted: bool, cells: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    cells.into_iter().filter(move |_| is_wanted)
}

fn approximations(
    bits: [Option<f64>; 2],
    chances: [Option<f64>; 2],
) -> impl Iterator<Item = String> {
    let chances = chances.map(|chance| cell(chance, |x| significant(x, 3)));
    bits.map(|bits| fixed(bits, 6)).into_iter().chain(chances)
}

pub(crate) fn entropy(out: &mut dyn Write, records: &[EntropyRecord]) -> io::Result<()> {
    let [has_exact, has_enclosed] = wanted(records.iter().map(|record| record.exact));
    let headings = only_if(has_exact, ["exact\n(bits)", "error\n(bits)"])
        .chain(only_if(has_enclosed, ENCLOSED));
    let mut grid = Grid::new(["format"].into_iter().chain(headings).chain(APPROXIMATIONS));
    for r in records {
        let error = cell(r.error_estimate, |x| significant(x, 1));
        let rest =
            approximations([r.binned, r.smooth], [r.underflow_probability, r.overflow_probability]);
        let enclosed = enclosed(
            [r.entropy_lower, r.entropy_upper],
            [r.entropy_estimate, r.standard_error],
            r.exact.is_some(),
        );
        let entropies = only_if(has_exact, [exact(r.exact, r.error_estimate), error])
            .chain(only_if(has_enclosed, enclosed));
        grid.row([short(&r.format)].into_iter().chain(entropies).chain(rest));
    }
    paragraph(out, &format!("Entropy of {}\n", short(&records[0].distribution)))?;
    grid.write(out)?;
    notes(out, records.iter().map(|record| record.note))
}

pub(crate) fn sweep(out: &mut dyn Write, key: &str, records: &[SweepRecord]) -> io::Result<()> {
    let digits = sweep_digits(records.iter().map(|record| record.value));
    let [has_exact, has_enclosed] = wanted(records.iter().map(|record| record.exact));
    let headings = only_if(has_exact, ["exact\n(bits)"]).chain(only_if(has_enclosed, ENCLOSED));
    let mut grid = Grid::new(["format", key].into_iter().chain(headings).chain(APPROXIMATIONS));
    for r in records {
        let rest =
            approximations([r.binned, r.smooth], [r.underflow_probability, r.overflow_probability]);
        let enclosed = enclosed(
            [r.entropy_lower, r.entropy_upper],
            [r.entropy_estimate, r.standard_error],
            r.exact.is_some(),
        );
        let entropies = only_if(has_exact, [exact(r.exact, r.error_estimate)])
            .chain(only_if(has_enclosed, enclosed));
        grid.row(
            [short(&r.format), significant(r.value, digits)]
                .into_iter()
                .chain(entropies)
                .chain(rest),
        );
    }
    let distribution = short(&without_key(&records[0].distribution, key));
    paragraph(out, &format!("Entropy of {distribution} as {key} varies\n"))?;
    grid.write(out)?;
    notes(out, records.iter().map(|record| record.note))
}
