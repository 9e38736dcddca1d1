//! The entropies of the sign, the exponent and the mantissa, in bits, under rounding to nearest.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};

use super::entropy::{NEGLIGIBLE, expansion, mass, surprise};
use super::law::{Family, Law};
use super::levels::{Levels, Run};
use super::mixture::Part;
use super::{Real, bits, real, sum};

/// Up to this precision every bin is listed.
const MAX_LISTED_PRECISION: u32 = 16;

/// The folded density is smooth up to both ends of its range, so few bins need listing there.
const NEAR: u64 = 2;

/// Of a format that saturates.
pub(crate) fn entropies(family: Family, levels: Levels) -> Result<[Real; 3]> {
    let (precision, _) = levels.float().context("only floats have fields")?;
    let (law, runs, per_binade) = (Law::new(family), levels.runs(), 1u64 << (precision - 1));
    let count: u64 = runs.iter().map(|run| run.count).sum();
    let mut masses: [BTreeMap<u64, Real>; 3] = Default::default();
    let mut add = |field: usize, value: u64, mass: &Real| {
        *masses[field].entry(value).or_insert_with(|| real(0)) += mass;
    };
    let (mut next, mut folded) = (0, Vec::new());
    for run in &runs {
        let first = next;
        next += run.count;
        // The outermost bins take the tails.
        let below = |index: u64| match first + index {
            0 => real(0),
            bin if bin == count => real(1),
            _ => law.below(&run.edge(index)),
        };
        let whole = below(run.count) - below(0);
        if whole <= NEGLIGIBLE {
            continue;
        }
        let (negative, unsigned) = code_of(first, count);
        add(0, negative.into(), &whole);
        add(1, unsigned / per_binade, &whole);
        if precision <= MAX_LISTED_PRECISION || run.count == 1 {
            let edges: Vec<Real> = (0..=run.count).map(below).collect();
            for (bin, ends) in (first..).zip(edges.windows(2)) {
                add(2, code_of(bin, count).1 % per_binade, &real(&ends[1] - &ends[0]));
            }
            continue;
        }
        let tail = &whole - mass(&law, &run.start, &run.edge(run.count));
        ensure!(
            run.count == per_binade - 1 && tail <= NEGLIGIBLE,
            "wide formats must not overflow"
        );
        folded.push(on_mantissas(family, run, negative));
    }
    let [sign, exponent, mut mantissa] =
        masses.map(|masses| sum(masses.into_values().map(surprise)));
    if !folded.is_empty() {
        let weight = sum(folded.iter().map(Part::mass));
        let mantissas = Run { start: real(0), width: real(1), count: per_binade - 1 };
        let given_nonzero = expansion(&Law::mixture(folded), &[mantissas], NEAR)?.nats;
        mantissa += given_nonzero * &weight + surprise(weight);
    }
    Ok([sign, exponent, mantissa].map(bits))
}

/// The sign and the rest of the code of the bin at `index`, among a format's `count` bins in order.
pub(super) fn code_of(index: u64, count: u64) -> (bool, u64) {
    // An odd count has one zero, which is positive.
    match index.checked_sub(count / 2) {
        Some(unsigned) => (false, unsigned),
        None => (true, (count - 1) / 2 - index),
    }
}

/// The density within `run`, in units of a bin and measured from the end that is nearer to zero.
fn on_mantissas(family: Family, run: &Run, negative: bool) -> Part {
    let (inner_end, step) = match negative {
        true => (run.edge(run.count), -run.width.clone()),
        false => (run.start.clone(), run.width.clone()),
    };
    let (factor, shift) = (step.clone().recip(), -inner_end / step);
    Part { law: Law::new(family), factor, shift, ends: [real(0), real(run.count)], weight: real(1) }
}
