//! The sums of −p ln p and p ln Δ over the whole binades of one sign, under a Gaussian.
//!
//! A bin has the mass p and the width Δ, and −p ln p = −p ln(p/Δ) − p ln Δ. The two parts are summed
//! apart, because the first is smooth in the scale of a binade, as a Gauss rule over binades needs.
//!
//! Lengths are in units of σ. A binade's `power` is its power of two in those units.

use std::f64::consts::LN_2;

use fp_numerics::Wide;
use fp_numerics::gauss::sum_rule;

use super::bin::{BinMass, FARTHEST};
use super::rules::{HALVINGS, MAX_POWER_FOR_HALVINGS, RULES_ERROR, order_for_binade};
use crate::summation::binades::Binades;
use crate::summation::summand::Sum;

/// A bound on each of the two masses that may be left out: that of magnitudes below this one, where
/// the density is under 1, and that of magnitudes beyond [`FARTHEST`].
const NEGLIGIBLE: f64 = 1e-18;

/// A binade starts at half its power or above, so from a power of 2⁵ on all lie beyond [`FARTHEST`].
const EXPONENT_OUT_OF_REACH: i64 = 5;

/// Up to this many binades cost no more to sum one by one than by two uses of [`HALVINGS`].
const FEW_BINADES: i64 = 2 * HALVINGS.len() as i64;

/// The whole binades of one sign. The negative side is mirrored, so that places are magnitudes.
pub(super) struct Side<'a> {
    pub(super) binades: &'a Binades,
    /// μ/σ, or −μ/σ for the negative side.
    pub(super) mean: f64,
}

/// Three sums over some bins.
#[derive(Clone, Copy, Default)]
struct BinSums {
    /// Σ p.
    mass: f64,
    /// Σ p ln(p/Δ).
    ln_density: f64,
    /// Σ p ln Δ.
    ln_width: f64,
}

impl BinSums {
    /// Adds `weight` times the `other` sums.
    fn add(&mut self, weight: f64, other: Self) {
        self.mass += weight * other.mass;
        self.ln_density += weight * other.ln_density;
        self.ln_width += weight * other.ln_width;
    }
}

impl Side<'_> {
    /// The sums of −p ln p and p ln Δ, with Δ in the units of X. `None` if no binade holds mass.
    pub(super) fn sum(&self, sigma: f64) -> Option<Sum<2>> {
        let BinSums { mass, ln_density, ln_width } = self.all_binades(sigma)?;
        // −p ln p is the same in any unit of length, but ln Δ gains ln σ in that of X.
        Some(Sum {
            values: [-ln_density - ln_width, ln_width + mass * sigma.ln()],
            errors: [RULES_ERROR; 2],
            mass,
            skipped: 2.0 * NEGLIGIBLE,
        })
    }

    /// Adds up the upper binades one by one, and the rest by one rule. `None` if none holds mass.
    fn all_binades(&self, sigma: f64) -> Option<BinSums> {
        // Binades are numbered upward from the format's lowest whole one, which is 0.
        let lowest_power = self.binades.lowest_power / Wide::from(sigma);
        let power = |index: i64| lowest_power.times_power_of_two(index).to_f64();
        let mut remaining = self.count_within_reach(lowest_power);
        if remaining <= 0 || power(remaining) < NEGLIGIBLE {
            return None;
        }

        let mut total = BinSums::default();
        while remaining > 0
            && (power(remaining - 1) > MAX_POWER_FOR_HALVINGS || remaining <= FEW_BINADES)
        {
            remaining -= 1;
            total.add(1.0, self.binade(power(remaining), power(remaining).ln()));
        }
        if remaining > 0 {
            total.add(1.0, self.binades_down_from(power(remaining - 1)));
            // That sum runs on below the format's lowest binade, so the surplus is subtracted.
            if power(0) > NEGLIGIBLE {
                total.add(-1.0, self.binades_down_from(power(-1)));
            }
        }
        Some(total)
    }

    /// How many binades, counted from the one at `lowest_power`, take in all the mass up to
    /// [`FARTHEST`]. Zero or less if even the lowest lies beyond.
    fn count_within_reach(&self, lowest_power: Wide) -> i64 {
        let candidates = self.binades.count.min(EXPONENT_OUT_OF_REACH - lowest_power.exponent());
        let top_power = lowest_power.times_power_of_two(candidates - 1).to_f64();
        candidates - i64::from(top_power * self.binades.start > FARTHEST)
    }

    /// The sums over the binades at `power`·2⁻ʲ for all j ≥ 0, by the rule [`HALVINGS`].
    ///
    /// The widths in binade j have the factor `power`·2⁻ʲ, whose log is not smooth in 2⁻ʲ. So every
    /// binade is given ln `power`, and ln 2·Σ j·massⱼ is subtracted. That sum equals the sum over j
    /// of the mass below binade j, which is smooth.
    fn binades_down_from(&self, power: f64) -> BinSums {
        let (mut total, ln_power) = (BinSums::default(), power.ln());
        for (node, weight) in HALVINGS {
            let mut sums = self.binade(power * node, ln_power);
            let start = self.binades.start * power * node;
            let mass_below = self.bin(0.5 * start, start).mass;
            sums.ln_width -= LN_2 * mass_below;
            total.add(weight, sums);
        }
        total
    }

    /// The sums over one binade. Its first bin, that of the `power` itself, has a width of its own.
    /// The others have one width, and a Gauss rule for sums adds them up.
    ///
    /// `ln_power` stands for ln `power` in ln Δ. [`Self::binades_down_from`] holds it fixed.
    fn binade(&self, power: f64, ln_power: f64) -> BinSums {
        let Binades { start, first_width, log_bins, .. } = *self.binades;
        let mut total = self.bin((start + 0.5 * first_width) * power, first_width * power);
        // Only the first bin's departure from the common width; that width is added for all below.
        total.ln_width = total.mass * self.binades.ln_first_share;

        let step = ((1u64 << log_bins) as f64).recip();
        let count = ((1u64 << log_bins) - 1) as f64;
        if count > 0.0 {
            let (width, length) = (step * power, count * step * power);
            let middle = (start + first_width) * power + 0.5 * length;
            for &(node, weight) in sum_rule(log_bins, order_for_binade(power)) {
                total.add(weight * count, self.bin(middle + node * length, width));
            }
        }
        let ln_common_width = ln_power - f64::from(log_bins) * LN_2;
        total.ln_width += total.mass * ln_common_width;
        total
    }

    /// The terms of the bin of `width` about `centre`. Its `ln_width` is left for the caller to add.
    #[inline]
    fn bin(&self, centre: f64, width: f64) -> BinSums {
        let BinMass { mass, ln_density } = BinMass::new((centre - self.mean).abs(), width);
        BinSums { mass, ln_density: mass * ln_density, ln_width: 0.0 }
    }
}
