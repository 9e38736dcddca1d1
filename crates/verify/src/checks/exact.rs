//! Theorem 4.

use fpentropy::EntropyRecord;

use crate::budget::{Budget, EXACT};
use crate::check::{Check, Job};
use crate::reference::Real;
use crate::reference::entropy::{by_enumeration, by_expansion};
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::levels::{BFLOAT16, FLOAT16, FLOAT32, FLOAT64, Levels, SMALL};

pub(super) const FAMILIES: [Family; 11] = [
    Normal(0.0, 0.02),
    Uniform(-0.1, 7.3),
    Gamma(2.5, 0.4),
    ChiSquared(1.0),
    Laplace(0.3, 2.0),
    Logistic(0.0, 5.0),
    Weibull(1.5, 2.0),
    LogNormal(0.5, 2.0),
    Pareto(1.5, 0.3),
    Beta(2.0, 0.5),
    Student(3.0, 0.0, 0.1),
];

/// Those that Table I does not list.
const DERIVED: [Family; 9] = [
    GeneralizedNormal(1.5, 0.0, 0.02),
    GeneralizedNormal(0.3, 1.0, 0.5),
    GeneralizedNormal(8.0, -0.1, 3.0),
    Cauchy(0.5, 2.0),
    Exponential(3.0),
    ShiftedGamma(2.5, -1.0),
    TruncatedNormal(-0.5, 2.0),
    TruncatedNormal(40.0, 41.0),
    Contaminated(0.125, 10.0),
];

/// Peaks a few bins wide, and the two ends of the range.
const HARD: [(Family, Levels); 5] = [
    (Normal(1.0, 1e-15), FLOAT64),
    (Laplace(2.0, 1e-5), FLOAT32),
    (Normal(0.0, 1e-40), FLOAT32),
    (Normal(0.0, 3e38), FLOAT32),
    (Logistic(0.0, 1e308), FLOAT64),
];

pub(super) fn jobs() -> Vec<Job> {
    let ideal = [(0, 1), (0, 5), (4, 3), (7, 1), (6, 10)].map(|(e, p)| Levels::Ideal(e, p));
    let formats = [&ideal[..], &SMALL, &[FLOAT16, BFLOAT16, FLOAT32, FLOAT64]].concat();
    let pairs =
        FAMILIES.into_iter().flat_map(|family| formats.iter().map(move |&levels| (family, levels)));
    let derived = DERIVED
        .into_iter()
        .flat_map(|family| [SMALL[0], BFLOAT16, FLOAT32].map(|levels| (family, levels)));
    pairs.chain(derived).chain(HARD).map(|(family, levels)| job(family, levels)).collect()
}

pub(super) fn job(family: Family, levels: Levels) -> Job {
    Job::new(format!("exact {family} in {levels}"), move || {
        let ours = fpentropy::entropy(&family.to_string(), &levels.to_string())?;
        let (method, reference) = match levels.float() {
            Some((precision, _)) if precision > 16 => {
                ("expansion", by_expansion(&Law::new(family), levels)?)
            }
            _ => ("enumeration", by_enumeration(&Law::new(family), levels)),
        };
        Ok(vec![within_estimate(method, &ours, &reference)])
    })
}

/// Our entropy must meet both the budget and its own estimate of its error.
pub(super) fn within_estimate(entry: &str, ours: &EntropyRecord, reference: &Real) -> Check {
    let limit = ours.error_estimate.map_or(0.0, |estimate| estimate.min(EXACT.limit));
    Check::ours(entry, ours.exact, reference, Budget { limit, ..EXACT })
}
