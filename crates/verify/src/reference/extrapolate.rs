//! Polynomial extrapolation of a list of figures, by Neville's algorithm.

use super::{Real, real};

/// Figures that are smooth functions of a step, carried from the steps given to the step `wanted`.
pub(super) struct Extrapolation {
    wanted: Real,
    steps: Vec<Real>,
    /// Entry k interpolates the figures of step k and of every later one.
    estimates: Vec<Vec<Real>>,
}

impl Extrapolation {
    pub(super) fn new(wanted: Real) -> Self {
        Self { wanted, steps: Vec::new(), estimates: Vec::new() }
    }

    /// Takes the `figures` at one more step, and returns the estimate from all steps so far.
    pub(super) fn push(&mut self, step: Real, figures: Vec<Real>) -> Vec<Real> {
        let mut later = figures.clone();
        for (earlier_step, estimate) in self.steps.iter().zip(&mut self.estimates).rev() {
            let weight = real(&self.wanted - &step) / real(&step - earlier_step);
            for (later, earlier) in later.iter_mut().zip(estimate) {
                *later += real(&*later - &*earlier) * &weight;
                earlier.clone_from(later);
            }
        }
        self.steps.push(step);
        self.estimates.push(figures);
        later
    }
}
