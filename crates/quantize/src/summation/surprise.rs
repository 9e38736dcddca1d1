//! The terms of the entropy.

use super::summand::{Bin, ROUNDING_OF_MASS, Summand};
use crate::Error;

/// −p ln p.
#[inline]
pub(crate) fn surprise(mass: f64) -> f64 {
    if mass > 0.0 { -mass * mass.ln() } else { 0.0 }
}

/// −p ln p and p ln Δ.
pub(crate) struct Surprise {
    /// The density's relative error.
    pub(crate) accuracy: f64,
}

impl Summand<2> for Surprise {
    #[inline]
    fn terms(&self, bin: &Bin) -> Result<[f64; 2], Error> {
        Ok([surprise(bin.mass()), bin.mass() * bin.ln_width()])
    }

    #[inline]
    fn tolerance(&self, mass: f64, _sums: &[f64; 2]) -> [f64; 2] {
        // Per unit of mass: above the noise, which −ln p multiplies, and far enough below the
        // 1e-10 bit that is promised for a thousand segments of little mass to take 1e-14 each.
        let entropy = (10.0 * self.accuracy).max(2e-12) * mass + 1e-14;
        // The second sum is the mass times a constant, and the mass has its own test.
        [entropy, f64::INFINITY]
    }

    /// As much as may be left out.
    fn movable_mass(&self) -> f64 {
        ROUNDING_OF_MASS
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
