//! Squared errors of elements with no scale, and under their best one.

use anyhow::Result;
use fpentropy::{CompareRecord, Comparison, parse_scheme};

use crate::budget::{SCHEME, SQUARED_ERROR};
use crate::check::{Check, Job};
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::levels::{BFLOAT16, FLOAT16, FLOAT32, FLOAT64, Levels, SMALL};
use crate::reference::moments::{Rounded, error_by_binades, mean_square};
use crate::reference::scheme::entropy;
use crate::reference::{Real, real};

/// Light and heavy tails, jumps, a kink off zero, and poles at zero and off it.
pub(super) const FAMILIES: [Family; 7] = [
    Normal(0.01, 0.02),
    Student(3.0, 0.0, 0.1),
    Laplace(0.3, 2.0),
    Uniform(-0.1, 7.3),
    Gamma(0.5, 0.4),
    Beta(2.0, 0.5),
    Pareto(2.5, 0.3),
];

pub(super) const E4M3: Levels = SMALL[0];
pub(super) const FP4: Levels = SMALL[5];
pub(super) const INT4: Levels = Levels::Integer(4);

pub(super) fn jobs() -> Vec<Job> {
    let mut jobs = Vec::new();
    for family in FAMILIES {
        let small =
            [E4M3, FP4, SMALL[2], Levels::Ideal(0, 4), Levels::Ideal(3, 2), Levels::Integer(8)];
        jobs.extend(small.map(|levels| plain(family, levels)));
        jobs.extend([Levels::Unsigned(4), Levels::Iq4].map(|levels| plain(family, levels)));
        jobs.push(best(family, FP4));
    }
    let [normal, student, laplace, ..] = FAMILIES;
    for family in [normal, laplace] {
        jobs.extend([FLOAT16, BFLOAT16, FLOAT32, FLOAT64].map(|levels| plain(family, levels)));
    }
    jobs.extend([plain(student, FLOAT32), plain(student, FLOAT64), best(normal, INT4)]);
    jobs
}

pub(super) fn ours(family: Family, scheme: &str) -> Result<CompareRecord> {
    let comparison = Comparison::new(vec![parse_scheme(scheme)?])?;
    Ok(comparison.of_distribution(&family.to_string().parse()?, &())?.remove(0))
}

fn plain(family: Family, levels: Levels) -> Job {
    Job::new(format!("error {family} in {levels}"), move || {
        let (law, ours) = (Law::new(family), ours(family, &levels.to_string())?);
        let error = match levels.float() {
            Some((precision, _)) if precision > 16 => error_by_binades(&law, precision),
            _ => Rounded::all(&law, &levels.values(), &real(1))?.error,
        };
        let sqnr_db = (mean_square(&law)? / &error).log10() * 10u32;
        Ok(vec![
            Check::ours("mse", ours.mse, &error, SQUARED_ERROR),
            Check::ours("SQNR", ours.sqnr_db, &sqnr_db, SCHEME),
        ])
    })
}

/// The figures at our scale, and that none of 250 others over eight binades does better.
fn best(family: Family, element: Levels) -> Job {
    Job::new(format!("scheme {family} in {element}@best"), move || {
        let (law, levels) = (Law::new(family), element.values());
        let ours = ours(family, &format!("{element}@best"))?;
        let at = |binades: f64| {
            Rounded::all(&law, &levels, &(real(binades).exp2() * ours.scale.unwrap_or(f64::NAN)))
        };
        let found = at(0.0)?;
        let near = [-1e-5, 1e-5, -1e-3, 1e-3].into_iter();
        let mut rival: Real = found.error.clone() * 2u32;
        for binades in near.chain((0..246).map(|k| (f64::from(k) - 122.5) / 31.0)) {
            rival = rival.min(&at(binades)?.error);
        }
        Ok(vec![
            Check::ours("mse", ours.mse, &found.error, SQUARED_ERROR),
            Check::ours("entropy", ours.entropy, &entropy(&found.masses), SCHEME),
            Check::at_most("least of all scales", &found.error, &rival),
        ])
    })
}
