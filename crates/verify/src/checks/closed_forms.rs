//! Table I.

use anyhow::{Context, Result};
use fpentropy::closed_forms::LogMoments;
use fpentropy::{DistributionSpec, distributions};

use crate::budget::{CLOSED_FORM, FORMULA, PRINTED};
use crate::check::{Check, Job};
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::{Real, real, table, vector};

#[rustfmt::skip]
const CASES: [Family; 40] = [
    Normal(0.0, 1.0), Normal(0.0, 0.02), Normal(0.0, 3e40),
    Uniform(-1.0, 1.0), Uniform(-3e-9, 3e-9), Uniform(-70.0, 70.0),
    Uniform(0.1, 7.3), Uniform(-2.0, 5.0), Uniform(0.0, 3.0), Uniform(-1.000001, -1.0),
    Gamma(0.1, 1.0), Gamma(2.5, 0.4), Gamma(40.0, 1e-7), Gamma(1e4, 3.0),
    ChiSquared(1.0), ChiSquared(2.0), ChiSquared(17.0),
    Laplace(0.0, 1.0), Laplace(0.0, 0.02), Laplace(0.0, 7e11),
    Logistic(0.0, 1.0), Logistic(0.0, 5.0), Logistic(0.0, 3e-30),
    Weibull(0.3, 1.0), Weibull(1.5, 2.0), Weibull(60.0, 1e9),
    LogNormal(0.0, 1.0), LogNormal(-30.0, 4.0), LogNormal(2.0, 1e-3),
    Pareto(0.3, 1.0), Pareto(1.5, 0.3), Pareto(80.0, 1e12),
    Beta(0.5, 0.5), Beta(2.0, 5.0), Beta(7.0, 0.2), Beta(900.0, 300.0),
    Student(0.5, 0.0, 1.0), Student(1.0, 0.0, 3.0), Student(5.0, 0.0, 0.02), Student(2e3, 0.0, 1e5),
];

/// Shapes at which the printed formulas cancel in binary64, and quadrature would be slow.
const EXTREME: [Family; 5] =
    [Gamma(1e9, 1.0), Gamma(1e-9, 1.0), Student(1e9, 0.0, 1.0), Beta(1e9, 3e9), Beta(1e9, 0.5)];

const DECIMALS: [(Family, f64); 7] = [
    (Normal(0.0, 1.0), 2.46),
    (Uniform(-1.0, 1.0), 1.94),
    (Laplace(0.0, 1.0), 2.78),
    (Logistic(0.0, 1.0), 2.57),
    (Weibull(1.0, 1.0), 1.78),
    (LogNormal(0.0, 1.0), 1.55),
    (Pareto(1.0, 1.0), 0.94),
];

pub(super) fn jobs() -> Vec<Job> {
    let printed = DECIMALS.map(|(family, decimal)| {
        Job::new(format!("table I {family}"), move || {
            let formula = table::formula(family).context("no formula")?;
            Ok(vec![Check::equal("printed decimal", &real(decimal), &formula, PRINTED)])
        })
    });
    let vectors = [
        (vec![vec![1.0, 0.9], vec![0.9, 1.0]], 0.15),
        (vec![vec![1e-6, -0.015], vec![-0.015, 900.0]], 0.33),
        (vec![vec![1.0, 0.6, -0.1], vec![0.6, 4.0, 0.2], vec![-0.1, 0.2, 0.25]], 0.36),
    ];
    let scalars = CASES.into_iter().map(job).chain(EXTREME.map(formula_job));
    scalars
        .chain(vectors.map(|(covariance, step)| vector_job(covariance, step)))
        .chain(printed)
        .collect()
}

fn ours(family: Family) -> Result<LogMoments> {
    Ok(family.to_string().parse::<DistributionSpec>()?.log_moments()?)
}

/// The formula, the quadrature and `closed-forms`, each against the others.
pub(super) fn job(family: Family) -> Job {
    Job::new(format!("table I {family}"), move || compare(family, table::formula(family)))
}

/// `closed-forms` against the formula alone.
pub(super) fn formula_job(family: Family) -> Job {
    Job::new(format!("table I {family}"), move || {
        let formula = table::formula(family).context("no formula")?;
        Ok(vec![Check::ours(
            "ours, formula",
            ours(family)?.smooth_entropy(0),
            &formula,
            CLOSED_FORM,
        )])
    })
}

fn three_ways(ours: &LogMoments, formula: Option<Real>, quadrature: &Real) -> Vec<Check> {
    let mut checks =
        vec![Check::ours("ours, quadrature", ours.smooth_entropy(0), quadrature, CLOSED_FORM)];
    if let Some(formula) = formula {
        checks.push(Check::ours("ours, formula", ours.smooth_entropy(0), &formula, CLOSED_FORM));
        checks.push(Check::equal("formula, quadrature", &formula, quadrature, FORMULA));
    }
    checks
}

fn compare(family: Family, formula: Option<Real>) -> Result<Vec<Check>> {
    let (moments, ours) = (table::moments(&Law::new(family))?, ours(family)?);
    let mut checks = three_ways(&ours, formula, &table::offset(&moments));
    checks.push(Check::ours("h(X)", ours.differential_entropy, &moments[0], CLOSED_FORM));
    checks.push(Check::ours("E log|X|", ours.mean_log_magnitude, &moments[1], CLOSED_FORM));
    Ok(checks)
}

fn vector_job(covariance: Vec<Vec<f64>>, step: f64) -> Job {
    Job::new(
        format!("table I mvnormal:cov={}", format!("{covariance:?}").replace(' ', "")),
        move || {
            let ours =
                LogMoments::of_gaussian_vector(&distributions::GaussianVector::new(&covariance)?);
            let formula = vector::formula(&covariance).context("no formula")?;
            Ok(three_ways(&ours, Some(formula), &vector::by_quadrature(&covariance, step)?))
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failures(error: f64) -> Vec<String> {
        let family = Gamma(2.5, 0.4);
        let checks = compare(family, table::formula(family).map(|right| right + error)).unwrap();
        checks.into_iter().filter(|check| !check.passed).map(|check| check.entry).collect()
    }

    #[test]
    fn a_slightly_wrong_formula_fails() {
        assert!(failures(0.0).is_empty());
        assert_eq!(failures(1e-29), ["formula, quadrature"]);
        assert_eq!(failures(1e-12), ["ours, formula", "formula, quadrature"]);
        assert_eq!(failures(f64::NAN).len(), 2);
    }

    #[test]
    fn every_listed_case_has_a_formula() {
        assert!(CASES.into_iter().all(|family| table::formula(family).is_some()));
    }
}
