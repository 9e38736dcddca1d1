//! What one bin gives to D and its bounds.

use super::Real;

/// R = f/g, Λ is its supremum, and L(λ) is the share of the bin where R ≥ λ. D and the bounds are
/// in nats, per unit of mass.
pub(super) struct Terms {
    pub(super) mass: Real,
    /// The mean of R ln R over the bin.
    pub(super) kl: Real,
    /// The greatest (λ ln λ − λ + 1)·L(λ) over λ ≥ 1.
    pub(super) lower: Real,
    /// ∫ (ln λ + 1)·L(λ) dλ from 1 to Λ, by its equal: the mean of R ln R·1{R ≥ 1}.
    pub(super) upper: Real,
    /// ln Λ.
    pub(super) top: Real,
    /// L(1).
    pub(super) share_above_mean: Real,
}

impl Terms {
    /// Remark 1: L(1)·Λ ln Λ.
    pub(super) fn one_peak(&self) -> Real {
        self.top.clone().exp() * &self.top * &self.share_above_mean
    }

    /// Proposition 1: ½ ln²Λ + ln Λ.
    pub(super) fn feasibility(&self) -> Real {
        self.top.clone().square() / 2u32 + &self.top
    }
}
