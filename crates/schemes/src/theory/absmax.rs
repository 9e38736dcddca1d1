//! The law of a, a group's absmax.
//!
//! With n draws in a group and G(t) = P(|X| < t), an element's density jointly with l < a < h is
//!
//! f(x)·[G(h)ⁿ⁻¹·1{|x| < h} − G(l)ⁿ⁻¹·1{|x| < l}].
//!
//! So f has one weight in the *core* |x| < l, and another in the *shell* l < |x| < h.

use super::budget::Budget;
use super::table::{Interval, NEGLIGIBLE, Table};
use crate::Error;

/// What the distribution function and the powers cost, in integrals of a polynomial.
const WORK: u64 = 32;

/// The law of the absmax, from the sizes that groups have: one, or up to four where a tensor's edges
/// cut some short.
pub(super) struct AbsmaxLaw(Vec<Size>);

struct Size {
    draws: f64,
    share_of_groups: f64,
    share_of_elements: f64,
}

/// What follows from l < a < h, for one interval of the absmax.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Chances {
    /// The chance that a group has its absmax there.
    pub(super) of_group: f64,
    /// The same for the group of a random element, which is more often a large one.
    pub(super) of_element: f64,
    /// The weight of f in the core: G(h)ⁿ⁻¹ − G(l)ⁿ⁻¹.
    pub(super) core: f64,
    /// The weight of f in the shell: G(h)ⁿ⁻¹.
    pub(super) shell: f64,
    /// The chance that a random element is itself the extreme one of such a group.
    pub(super) of_being_extreme: f64,
    /// ln G(h).
    pub(super) ln_within: f64,
}

/// What the density f(±t) is multiplied by, to give that of a group's extreme element at ±t.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ExtremeWeights {
    /// For a group: n·G(t)ⁿ⁻¹.
    pub(super) of_group: f64,
    /// The same for the group of a random element.
    pub(super) of_element: f64,
    /// Where a random element is itself the extreme one: G(t)ⁿ⁻¹.
    pub(super) itself: f64,
    /// Where it is a given draw below t, and another is the extreme one: (n − 1)·G(t)ⁿ⁻².
    pub(super) another: f64,
}

impl AbsmaxLaw {
    /// From each size with its number of groups.
    pub(super) fn new(sizes: &[(u64, u64)]) -> Self {
        let groups: u64 = sizes.iter().map(|(_, count)| count).sum();
        let elements: u64 = sizes.iter().map(|(size, count)| size * count).sum();
        let size = |&(size, count): &(u64, u64)| Size {
            draws: size as f64,
            share_of_groups: count as f64 / groups as f64,
            share_of_elements: (size * count) as f64 / elements as f64,
        };
        Self(sizes.iter().map(size).collect())
    }

    /// The most draws in a group.
    pub(super) fn max_draws(&self) -> f64 {
        self.0.iter().map(|size| size.draws).fold(1.0, f64::max)
    }

    /// A power of two that a is all but sure to exceed, or zero if binary64 has none.
    pub(super) fn lower_bound(&self, table: &Table) -> f64 {
        let fewest = self.0.iter().map(|size| size.draws).fold(f64::INFINITY, f64::min);
        let mut bound = table.reach().min(1.0);
        while bound > 0.0 && fewest * table.ln_within(0.0, bound) > NEGLIGIBLE.ln() {
            bound *= 0.5;
        }
        bound
    }

    /// The weights at the magnitude t for which ln G(t) is `ln_within`.
    pub(super) fn extreme_weights(&self, ln_within: f64) -> ExtremeWeights {
        let power = |exponent: f64| if exponent > 0.0 { (exponent * ln_within).exp() } else { 1.0 };
        let mut weights = ExtremeWeights::default();
        for &Size { draws, share_of_groups, share_of_elements } in &self.0 {
            let others_below = power(draws - 1.0);
            weights.of_group += share_of_groups * draws * others_below;
            weights.of_element += share_of_elements * draws * others_below;
            weights.itself += share_of_elements * others_below;
            weights.another += share_of_elements * (draws - 1.0) * power(draws - 2.0);
        }
        weights
    }

    /// The chances that a lies in `shell`.
    pub(super) fn chances(
        &self,
        table: &Table,
        shell: Interval,
        budget: &Budget,
    ) -> Result<Chances, Error> {
        budget.spend(WORK)?;
        let mut chances = Chances::default();
        let ln_high = table.ln_within(shell.origin, shell.offsets[1]);
        chances.ln_within = ln_high;
        let high = ln_high.exp();
        if high == 0.0 {
            return Ok(chances);
        }
        // ln(G(l)/G(h)), from the shell's own mass so that a thin one keeps its digits.
        let [above, below] = shell.both_signs().map(|side| table.moments(side, budget));
        let ln_ratio = (-((above?.mass + below?.mass) / high).clamp(0.0, 1.0)).ln_1p();
        let one_less_power =
            |power: f64| if power == 0.0 { 0.0 } else { -(power * ln_ratio).exp_m1() };
        for size in &self.0 {
            let others_below = ((size.draws - 1.0) * ln_high).exp();
            let chance = others_below * high * one_less_power(size.draws);
            chances.of_group += size.share_of_groups * chance;
            chances.of_element += size.share_of_elements * chance;
            chances.of_being_extreme += size.share_of_elements * chance / size.draws;
            chances.core +=
                size.share_of_elements * others_below * one_less_power(size.draws - 1.0);
            chances.shell += size.share_of_elements * others_below;
        }
        Ok(chances)
    }
}
