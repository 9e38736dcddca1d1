//! The enclosure and the estimate for three correlated Gaussians.

use anyhow::Context;

use crate::check::{Check, Job};
use crate::reference::levels::{Levels, SMALL};
use crate::reference::real;
use crate::reference::triple::joint_entropy;

/// Each component's deviation and its loading on the shared factor, with a format.
type Case = ([(f64, f64); 3], Levels);

const CASES: [Case; 2] = [
    ([(1.0, 0.875), (1.5, 0.75), (2.0, -0.5)], SMALL[5]),
    // The first component mostly underflows, and the last overflows.
    ([(0.25, 0.875), (1.0, 0.875), (8.0, 0.875)], Levels::Ideal(2, 2)),
];

pub(super) fn jobs() -> Vec<Job> {
    CASES.into_iter().map(job).collect()
}

fn job((components, levels): Case) -> Job {
    let entry = |i: usize, j: usize| {
        let ((first, a), (second, b)) = (components[i], components[j]);
        first * second * if i == j { 1.0 } else { a * b }
    };
    let spec = format!("mvnormal:cov={:?}", [0, 1, 2].map(|i| [0, 1, 2].map(|j| entry(i, j))));
    Job::new(format!("triple {spec} in {levels}"), move || {
        let (ours, truth) =
            (fpentropy::entropy(&spec, &levels.to_string())?, joint_entropy(components, levels));
        let figure = |value: Option<f64>| value.map(real).context("a figure is missing");
        let miss = (figure(ours.entropy_estimate)? - &truth).abs();
        Ok(vec![
            Check::at_most("lower end", &figure(ours.entropy_lower)?, &truth),
            Check::at_most("upper end", &truth, &figure(ours.entropy_upper)?),
            Check::at_most(
                "estimate, to four errors",
                &miss,
                &(figure(ours.standard_error)? * 4u32),
            ),
        ])
    })
}
