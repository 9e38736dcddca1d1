//! The appendix's bounds on Δs/Δ, for each kind of bin.

use fpentropy::fpformat::{BinKind, BinRun, Format, Rounding};

use crate::budget::RATIO;
use crate::check::{Check, Job};
use crate::reference::{Real, real};

/// The least and the greatest ratio that the appendix finds, over the bins of one kind.
fn printed(kind: BinKind, p: u32) -> [Real; 2] {
    let (root, half_step) = (real(2).sqrt(), real(1) >> (p + 1));
    let times_root = |shares: [Real; 2]| shares.map(|share| share * &root);
    match kind {
        BinKind::ExponentBoundary => {
            times_root([1u32 - half_step.clone(), half_step * 2u32 + 1u32].map(|x| x * 2u32 / 3u32))
        }
        BinKind::Clipping if p > 1 => {
            times_root([1u32 - half_step.clone() * 3u32, 1u32 - half_step])
        }
        _ => times_root([real(0.5), real(1)]),
    }
}

pub(super) fn jobs() -> Vec<Job> {
    let kinds = [BinKind::Interior, BinKind::ExponentBoundary, BinKind::Clipping];
    let cases = [1, 2, 3, 8, 24, 53].into_iter().flat_map(|p| kinds.map(|kind| (kind, p)));
    // With p = 1 every value is a power of two.
    cases
        .filter(|&(kind, p)| p > 1 || kind != BinKind::Interior)
        .map(|(kind, p)| job(kind, p))
        .collect()
}

fn job(kind: BinKind, p: u32) -> Job {
    Job::new(format!("bin ratio {kind:?}, p={p}"), move || {
        let (format, [least, most]) = (Format::ideal(4, p)?, printed(kind, p));
        // Δs is proportional to x, so a run's unit cancels.
        let ratios = |run: BinRun| {
            [run.start, run.end()].map(|edge| format.smooth_width(edge as f64) / run.width as f64)
        };
        let bins = format.bins(Rounding::Nearest);
        let found: Vec<f64> = bins.runs().filter(|run| run.kind == kind).flat_map(ratios).collect();
        let [low, high] = [f64::min, f64::max].map(|pick| found.iter().copied().reduce(pick));
        let mut checks = vec![
            Check::at_most("1/√2 ≤ least", &real(0.5).sqrt(), &least),
            Check::at_most("greatest ≤ √2", &most, &real(2).sqrt()),
        ];
        // Interior bins stop half a step short of the two powers of two that the appendix uses.
        let short = if kind == BinKind::Interior { real(2).sqrt() >> (p + 1) } else { real(0) };
        checks.push(Check::ours("least", low, &(least + &short), RATIO));
        checks.push(Check::ours("greatest", high, &(most - short), RATIO));
        Ok(checks)
    })
}
