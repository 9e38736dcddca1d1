//! D and its bounds, up to the greatest precision at which they are promised a relative accuracy.

use fpentropy::BoundsRecord;

use super::exact::FAMILIES;
use crate::budget::DIVERGENCE;
use crate::check::{Check, Job};
use crate::reference::divergence::{Divergence, by_interpolation};
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::levels::Levels::{self, Ideal};
use crate::reference::levels::{BFLOAT16, FLOAT16, SMALL};

const E4M3: Levels = SMALL[0];

/// Every family, and every p from 4 to 11. The paper's format has two wide bins at zero, whose
/// share of D would hide an error in all the others. So at a high p they get little mass.
const CASES: [(Family, Levels); 14] = [
    (Normal(0.0, 1.0), E4M3),
    (ChiSquared(1.0), E4M3),
    (Weibull(1.5, 2.0), Ideal(4, 5)),
    (Logistic(0.3, 0.5), Ideal(4, 6)),
    (Uniform(-0.1, 7.3), Ideal(3, 6)),
    (Beta(2.0, 0.5), Ideal(4, 7)),
    (Normal(0.0, 0.02), BFLOAT16),
    (Student(3.0, 0.0, 2.0), Ideal(4, 8)),
    (LogNormal(0.5, 0.5), Ideal(4, 9)),
    (Laplace(3.3, 0.25), Ideal(3, 10)),
    // The jump is on an edge, as inside a bin it too would hide the rest.
    (Pareto(1.5, 1.0 + 1.0 / 2048.0), Ideal(3, 11)),
    (Beta(5.0, 3.0), Ideal(4, 11)),
    (Gamma(2.5, 0.4), FLOAT16),
    (Normal(0.0, 1.0), FLOAT16),
];

pub(super) fn jobs() -> Vec<Job> {
    CASES.into_iter().map(|(family, levels)| job(family, levels)).collect()
}

pub(super) fn thorough_jobs() -> Vec<Job> {
    let mut jobs = Vec::new();
    for family in FAMILIES {
        jobs.extend([Ideal(4, 4), BFLOAT16, FLOAT16].map(|levels| job(family, levels)));
    }
    jobs
}

fn job(family: Family, levels: Levels) -> Job {
    Job::new(format!("divergence {family} in {levels}"), move || {
        let ours = fpentropy::bounds(&family.to_string(), &levels.to_string())?;
        Ok(compare(&ours, &by_interpolation(&Law::new(family), levels)?))
    })
}

/// An infinite reference is met only by an infinite value.
pub(super) fn compare(ours: &BoundsRecord, reference: &Divergence) -> Vec<Check> {
    vec![
        Check::ours("D", ours.kl, &reference.kl, DIVERGENCE),
        Check::ours("lower", ours.kl_lower, &reference.lower, DIVERGENCE),
        Check::ours("upper", ours.kl_upper, &reference.upper, DIVERGENCE),
        Check::ours("one peak", ours.kl_upper_one_peak, &reference.one_peak, DIVERGENCE),
        Check::ours("feasibility", ours.kl_upper_feasibility, &reference.feasibility, DIVERGENCE),
    ]
}
