//! One comparison, and the jobs that make them.

use serde::Serialize;

use crate::budget::{Budget, INEQUALITY};
use crate::reference::{Real, real};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Check {
    pub(crate) entry: String,
    /// The name of the budget.
    pub(crate) kind: &'static str,
    pub(crate) value: f64,
    /// `=`, `≤` or `>`.
    pub(crate) relation: char,
    pub(crate) reference: f64,
    pub(crate) error: f64,
    pub(crate) budget: f64,
    pub(crate) passed: bool,
}

impl Check {
    fn new(
        entry: &str,
        relation: char,
        [value, reference]: [&Real; 2],
        error: f64,
        budget: Budget,
    ) -> Self {
        Self {
            entry: entry.to_owned(),
            kind: budget.name,
            value: value.to_f64(),
            relation,
            reference: reference.to_f64(),
            error,
            budget: budget.limit,
            // NaN fails.
            passed: error <= budget.limit,
        }
    }

    pub(crate) fn equal(entry: &str, value: &Real, reference: &Real, budget: Budget) -> Self {
        let gap = if value == reference { 0.0 } else { real(value - reference).to_f64().abs() };
        let scale = (budget.unit)(reference.to_f64().abs());
        Self::new(entry, '=', [value, reference], gap / scale, budget)
    }

    /// One of fpentropy's results. A missing one fails.
    pub(crate) fn ours(
        entry: &str,
        value: impl Into<Option<f64>>,
        reference: &Real,
        budget: Budget,
    ) -> Self {
        Self::equal(entry, &real(value.into().unwrap_or(f64::NAN)), reference, budget)
    }

    pub(crate) fn at_most(entry: &str, value: &Real, bound: &Real) -> Self {
        let excess = if value <= bound { 0.0 } else { real(value - bound).to_f64() };
        Self::new(entry, '≤', [value, bound], excess, INEQUALITY)
    }

    /// A counterexample: `value` must be above what should bound it.
    pub(crate) fn exceeds(entry: &str, value: &Real, bound: &Real) -> Self {
        let shortfall = if value > bound { 0.0 } else { real(bound - value).to_f64() };
        Self {
            passed: value > bound,
            ..Self::new(entry, '>', [value, bound], shortfall, INEQUALITY)
        }
    }
}

type Checks = anyhow::Result<Vec<Check>>;

/// Checks that share their work.
pub(crate) struct Job {
    pub(crate) name: String,
    work: Box<dyn Fn() -> Checks + Send + Sync>,
}

impl Job {
    pub(crate) fn new(name: String, work: impl Fn() -> Checks + Send + Sync + 'static) -> Self {
        Self { name, work: Box::new(work) }
    }

    /// An error, from either side, is a failed check.
    pub(crate) fn run(&self) -> Vec<Check> {
        let failure = |error: anyhow::Error| {
            vec![Check::ours(&error.to_string(), None, &real(0), INEQUALITY)]
        };
        let mut checks = (self.work)().unwrap_or_else(failure);
        checks
            .iter_mut()
            .for_each(|check| check.entry = format!("{} | {}", self.name, check.entry));
        checks
    }
}
