//! The counterexamples of docs/theory.md, confirmed in MPFR.

use anyhow::{Context, Result};
use fpentropy::distributions::{self, Distribution, Mixture};
use fpentropy::{BoundsRecord, DistributionSpec};

use super::bounds::table_two;
use crate::budget::{DIVERGENCE, EXACT, LEDGER};
use crate::check::{Check, Job};
use crate::reference::entropy::{by_expansion, identity, smoothing};
use crate::reference::law::{Family, Law};
use crate::reference::levels::{FLOAT64, Levels};
use crate::reference::{Real, real, table, vector};

pub(super) fn jobs() -> Vec<Job> {
    let mut pole = table_two(Family::Gamma(0.5, 1.0), Levels::Ideal(3, 2));
    pole.name = "erratum: Theorem 1 needs no bounded density".to_owned();
    vec![
        Job::new("erratum: a singular covariance".to_owned(), singular),
        Job::new("erratum: Theorem 2 under underflow".to_owned(), underflow),
        Job::new("erratum: the missing clipping term".to_owned(), clipping),
        Job::new("erratum: one component underflows".to_owned(), one_component),
        Job::new("erratum: H − H̃s does not vanish".to_owned(), lasting_gap),
        pole,
    ]
}

fn singular() -> Result<Vec<Check>> {
    let formula = vector::formula(&[vec![1.0, 1.0], vec![1.0, 1.0]]).context("no formula")?;
    Ok(vec![Check::at_most("the formula is below any entropy", &formula, &real(f64::MIN))])
}

fn underflow() -> Result<Vec<Check>> {
    let (family, levels) = (Family::Normal(0.0, 1e-6), Levels::Ideal(4, 3));
    let (law, ours) =
        (Law::new(family), fpentropy::bounds(&family.to_string(), &levels.to_string())?);
    let (terms, smoothed) = (identity(&law, levels)?, smoothing(&law, levels)?);
    let (gap, epsilon) = ((smoothed.smooth - &terms.binned).abs(), smoothed.outer.abs());
    let corrected =
        ours.underflow_term.zip(ours.overflow_term).map_or(f64::NAN, |(u, o)| 0.5 + (u + o).abs());
    Ok(vec![
        Check::exceeds("|H̃ − H̃s| > ½ + ε", &gap, &real(&epsilon + 0.5)),
        Check::at_most("|H̃ − H̃s| ≤ ½ + |u + o|", &gap, &real(corrected)),
        Check::ours("H̃", ours.binned, &terms.binned, LEDGER),
        Check::ours("ε", ours.epsilon, &epsilon, LEDGER),
    ])
}

/// The printed bound, with its reference value, fails where the corrected one holds.
fn combined(ours: &BoundsRecord, exact: &Real, smooth: Real, bound: &Real) -> Vec<Check> {
    let gap = (smooth - exact).abs();
    vec![
        Check::exceeds("|H − H̃s| > d/2 + ε + D", &gap, bound),
        Check::at_most(
            "|H − H̃s| ≤ d/2 + ε* + D",
            &gap,
            &real(ours.bound_corrected.unwrap_or(f64::NAN)),
        ),
        Check::ours("H", ours.exact, exact, EXACT),
        Check::ours("d/2 + ε + D", ours.bound, bound, DIVERGENCE),
    ]
}

fn clipping() -> Result<Vec<Check>> {
    let (family, levels) = (Family::TwoBlocks(100.0, 142.0), Levels::Ideal(2, 1));
    let block = |a, b| -> Result<(f64, Box<dyn Distribution>)> {
        Ok((1.0, Box::new(distributions::Uniform::new(a, b)?)))
    };
    let mixture = Mixture::new(vec![block(100.0, 142.0)?, block(-142.0, -100.0)?])?;
    let quantizer = fpentropy::parse_format(&levels.to_string())?;
    let ours = DistributionSpec::custom(family.to_string(), mixture).bounds(&quantizer, &())?;
    let (terms, smoothed) =
        (identity(&Law::new(family), levels)?, smoothing(&Law::new(family), levels)?);
    Ok(combined(&ours, &terms.exact, smoothed.smooth, &(smoothed.outer.abs() + terms.kl + 0.5)))
}

/// The components are independent, and neither comes near to overflow.
fn one_component() -> Result<Vec<Check>> {
    let levels = Levels::Ideal(4, 6);
    let ours = fpentropy::bounds("mvnormal:cov=[[1e-5,0],[0,1]]", &levels.to_string())?;
    let [x, y] = [1e-5f64.sqrt(), 1.0].map(|sigma| Law::new(Family::Normal(0.0, sigma)));
    let (a, b) = (identity(&x, levels)?, identity(&y, levels)?);
    let (s, t) = (smoothing(&x, levels)?, smoothing(&y, levels)?);
    let epsilon = (s.outer * t.underflow + t.outer * s.underflow).abs();
    Ok(combined(&ours, &(a.exact + b.exact), s.smooth + t.smooth, &(epsilon + a.kl + b.kl + 1u32)))
}

fn lasting_gap() -> Result<Vec<Check>> {
    let family = Family::Normal(0.0, 1.0);
    let gap = by_expansion(&Law::new(family), FLOAT64)?
        - table::formula(family).context("no formula")?
        - 53u32;
    let ours = fpentropy::bounds("normal", "float64")?;
    Ok(vec![
        Check::exceeds("H − H̃s at p = 53", &gap, &real(2.65e-4)),
        Check::ours("it is s", ours.smoothing_term, &gap, LEDGER),
    ])
}
