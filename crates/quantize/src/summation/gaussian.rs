//! Theorem 4's sum −Σ p ln p under a Gaussian with |μ| ≤ σ, faster than the general summation.
//!
//! A scan asks for this sum once for each tensor, and a sweep once for each row. The general
//! summation finds the order of each Gauss rule by trial, and visits every binade. Here the density
//! is known, so the orders are too ([`rules`]), and one rule adds up all the binades below σ/2.
//!
//! This shortcut covers the whole binades of each sign ([`side`]), from the masses of a few bins
//! ([`bin`]). The bins around zero and in the top binade are left to the general summation.

mod bin;
mod rules;
mod side;

use fp_distributions::Family;

use self::side::Side;
use super::binades::Binades;
use super::job::{Job, Outcome};
use super::surprise::Surprise;

impl Job<'_, Surprise, 2> {
    /// The sums of −p ln p and p ln Δ over all bins. `None` unless the distribution is a Gaussian
    /// with |μ| ≤ σ, the quantizer is a float format, and whole binades of each sign hold mass.
    pub(super) fn over_gaussian(&self) -> Option<Outcome<2>> {
        let Family::Normal { mu, sigma } = self.measure.distribution().family()? else {
            return None;
        };
        let bins = self.quantizer.bins().filter(|_| mu.abs() <= sigma)?;
        // The runs that the whole binades of one sign make up, and the sum over those runs.
        let sum_side = |negative: bool| {
            let binades = Binades::new(bins, negative)?;
            let mean = if negative { -mu } else { mu } / sigma;
            let sum = Side { binades: &binades, mean }.sum(sigma)?;
            Some((binades.runs, sum))
        };
        let run_count = bins.run_count();
        let (positive_runs, positive) = sum_side(false)?;
        if self.is_mirrored() {
            let rest = self.over_all_but(run_count.div_ceil(2)..run_count, positive_runs);
            return Some(rest.and_then(|rest| self.with_mirror_image(rest + positive)));
        }
        let (negative_runs, negative) = sum_side(true)?;
        let rest_below = self.over_all_but(0..positive_runs.start, negative_runs);
        let rest_above = self.over_range(positive_runs.end..run_count);
        Some(rest_below.and_then(|rest_below| Ok(rest_below + negative + positive + rest_above?)))
    }
}
