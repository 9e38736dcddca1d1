//! The exact entropy (Theorem 4), and the terms of the paper's approximations. All in bits.

use anyhow::{Context, Result};
use rug::float::Special;

use super::law::Law;
use super::levels::{Levels, Run};
use super::quadrature::integrate;
use super::{Real, bits, real, sum, table};

/// A run with less mass adds nothing that a check could see.
pub(super) const NEGLIGIBLE: f64 = 1e-24;

/// Bins this near to a corner of the density are listed, whatever the format.
const NEAR: u64 = 512;

/// −p ln p.
pub(super) fn surprise(mass: Real) -> Real {
    if mass > 0 { -mass.clone().ln() * mass } else { real(0) }
}

pub(super) fn mass(law: &Law, low: &Real, high: &Real) -> Real {
    law.below(high) - law.below(low)
}

/// The masses of `bins` of `run`.
fn masses(law: &Law, run: &Run, bins: std::ops::Range<u64>) -> Vec<Real> {
    let below: Vec<Real> =
        (bins.start..=bins.end).map(|index| law.below(&run.edge(index))).collect();
    below.windows(2).map(|pair| real(&pair[1] - &pair[0])).collect()
}

fn listed(law: &Law, run: &Run, bins: std::ops::Range<u64>) -> Real {
    sum(masses(law, run, bins).into_iter().map(surprise))
}

pub(super) fn runs_with_mass(law: &Law, runs: &[Run], least: f64) -> Vec<Run> {
    runs.iter().filter(|run| mass(law, &run.start, &run.edge(run.count)) > least).cloned().collect()
}

/// What the tails add to H_U when they join the outer bins.
pub(super) fn clipping(law: &Law, runs: &[Run]) -> Real {
    let (first, last) = (&runs[0], &runs[runs.len() - 1]);
    let [inner, outer] = [last.count - 1, last.count].map(|index| last.edge(index));
    surprise(law.below(&first.edge(1))) - surprise(mass(law, &first.start, &first.edge(1)))
        + surprise(1 - law.below(&inner))
        - surprise(mass(law, &inner, &outer))
}

/// H, by visiting every bin.
pub(crate) fn by_enumeration(law: &Law, levels: Levels) -> Real {
    let runs = levels.runs();
    bits(enumeration(law, &runs) + clipping(law, &runs))
}

/// −Σ p ln p over the bins of `runs`.
pub(super) fn enumeration(law: &Law, runs: &[Run]) -> Real {
    sum(runs_with_mass(law, runs, NEGLIGIBLE).iter().map(|run| listed(law, run, 0..run.count)))
}

/// H of a format with too many bins to list. Away from the density's corners, the Euler–Maclaurin
/// formula turns the sum into ∫ f·(−ln(fΔ) + (Δ·f′/f)²/24), with an error of order Δ⁴.
pub(crate) fn by_expansion(law: &Law, levels: Levels) -> Result<Real> {
    let runs = levels.runs();
    Ok(bits(expansion(law, &runs, NEAR)?.nats + clipping(law, &runs)))
}

/// −Σ p ln p over some bins, by the expansion.
pub(super) struct Expansion {
    pub(super) nats: Real,
    /// The size of the terms of order Δ⁴, which are left out.
    pub(super) truncation_error: Real,
}

/// Lists `reach` bins on each side of each corner, and runs that are no longer than that.
pub(super) fn expansion(law: &Law, runs: &[Run], reach: u64) -> Result<Expansion> {
    let (mut total, mut truncation_error) = (real(0), real(0));
    for run in runs_with_mass(law, runs, 1e-19) {
        let (ln_width, step) = (run.width.clone().ln(), real(&run.width >> 40));
        let term = |x: &Real, ln_density: &Real| {
            let [ahead, behind] = [real(x + &step), real(x - &step)]
                .map(|beside| (law.ln_density(&beside) - ln_density) << 40u32);
            let (square, bend) = (ahead.clone().square(), (ahead + behind) << 40u32);
            // In the next terms, change⁴, change²·bend and bend² each have a factor below 1/500.
            let next = (square.clone().square() + bend.square()) / 100u32;
            [square / 24u32 - ln_density - &ln_width, next]
        };
        let near = law.corners.iter().map(|corner| {
            let index = (real(corner - &run.start) / &run.width).to_f64();
            [-1.0, 1.0]
                .map(|side| (index + side * reach as f64).clamp(0.0, run.count as f64) as u64)
        });
        let mut done = 0;
        for [from, to] in near.chain([[run.count; 2]]) {
            if run.count > reach && done < from {
                let [integral, next] =
                    integrate(law, [&run.edge(done), &run.edge(from)], 1e-17, term)?;
                (total, done) = (total + integral, from);
                truncation_error += next;
            }
            if done < to {
                (total, done) = (total + listed(law, &run, done..to), to);
            }
        }
    }
    Ok(Expansion { nats: total, truncation_error })
}

/// The terms of the identity H_U = H̃ + D.
pub(crate) struct Identity {
    pub(crate) exact: Real,
    pub(crate) granular: Real,
    pub(crate) binned: Real,
    /// By quadrature in each bin, and not by subtraction.
    pub(crate) kl: Real,
}

pub(crate) fn identity(law: &Law, levels: Levels) -> Result<Identity> {
    let runs = levels.runs();
    let (mut granular, mut ln_width, mut kl) = (real(0), real(0), real(0));
    for run in runs_with_mass(law, &runs, 1e-40) {
        for (index, mass) in (0..).zip(masses(law, &run, 0..run.count)).filter(|bin| bin.1 > 1e-40)
        {
            let ln_mean = real(&mass / &run.width).ln();
            let bin = [run.edge(index), run.edge(index + 1)];
            let [share] = integrate(law, bin.each_ref(), 1e-34, |_, ln_f| [real(ln_f - &ln_mean)])?;
            kl += share;
            ln_width += run.width.clone().ln() * &mass;
            granular += surprise(mass);
        }
    }
    let [ln_density] = integrate(law, region(&runs).each_ref(), 1e-33, |_, ln_f| [ln_f.clone()])?;
    let exact = clipping(law, &runs) + &granular;
    let [exact, granular, binned, kl] = [exact, granular, -ln_density - ln_width, kl].map(bits);
    Ok(Identity { exact, granular, binned, kl })
}

pub(super) fn region(runs: &[Run]) -> [Real; 2] {
    let last = &runs[runs.len() - 1];
    [runs[0].start.clone(), last.edge(last.count)]
}

/// What Theorem 2 speaks of.
pub(crate) struct Smoothing {
    /// H̃s.
    pub(crate) smooth: Real,
    /// ∫ f log(fΔs) over S and O. Its magnitude is ε.
    pub(crate) outer: Real,
    /// P(S).
    pub(crate) underflow: Real,
}

pub(crate) fn smoothing(law: &Law, levels: Levels) -> Result<Smoothing> {
    let (precision, least) = levels.float().context("a grid has no smooth width")?;
    let ln_factor = real(2).ln() * (0.5 - f64::from(precision));
    let term = |x: &Real, ln_f: &Real| [real(x).abs().ln() + ln_f + &ln_factor];
    let ([low, high], infinity) = (region(&levels.runs()), real(Special::Infinity));
    let parts = [[-infinity.clone(), low], [-least.clone(), least.clone()], [high, infinity]];
    let integrals = parts.iter().map(|ends| integrate(law, ends.each_ref(), 1e-20, term));
    Ok(Smoothing {
        smooth: table::offset(&table::moments(law)?) + precision,
        outer: bits(sum(integrals.collect::<Result<Vec<_>>>()?.into_iter().flatten())),
        underflow: mass(law, &-least.clone(), &least),
    })
}
