//! The Gauss rules that sum a Gaussian's binades, and how far each can be trusted.
//!
//! A binade's `power` is its power of two, in units of σ. `xtask/tables/gaussian_rules.py` computes
//! both tables in 60-digit arithmetic.

/// The Gauss rule for Σⱼ F(2⁻ʲ), j ≥ 0, as nodes and weights. It is exact for t, t², … t¹², and its
/// nodes are the zeros of a little q-Legendre polynomial with q = ½.
pub(super) const HALVINGS: [(f64, f64); 6] = [
    (0.9999999999859029, 1.0000000002131157),
    (0.49999994761641525, 1.000001154002419),
    (0.24998062047430877, 1.0006290222612004),
    (0.12397151318643784, 1.044412637338339),
    (0.0535536860756224, 1.5048888475004396),
    (0.010955771122851258, 3.632044785177062),
];

/// [`HALVINGS`] sums a binade of at most this power, and all below it, to within 1e-17.
pub(super) const MAX_POWER_FOR_HALVINGS: f64 = 0.5;

/// The order that the first entry of [`REACH_OF_ORDER`] is for.
const MIN_ORDER: usize = 2;

/// For the orders 2 to 14, the largest power at which the rule sums p and p ln(p/Δ) over a binade
/// of narrow bins to 2e-16, whatever the mean within ±σ. Order 15 serves all greater powers.
///
/// The script gives 0.46, 0.73 and 3.8 for three entries that are slightly conservative here. For
/// the last it gives 4.8: up to 4.9 the error reaches 2.2e-16, which [`RULES_ERROR`] covers.
const REACH_OF_ORDER: [f64; 13] =
    [0.0036, 0.031, 0.11, 0.25, 0.45, 0.72, 1.0, 1.4, 1.8, 2.3, 2.9, 3.7, 4.9];

/// What the rules of all binades of one sign can miss together, in nats, with a margin of five.
pub(super) const RULES_ERROR: f64 = 1e-14;

/// The order of the rule that sums the bins of the binade at `power`.
#[inline]
pub(super) fn order_for_binade(power: f64) -> usize {
    MIN_ORDER + REACH_OF_ORDER.iter().filter(|&&reach| reach < power).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_for_halvings_sums_powers() {
        for degree in 1..=12 {
            let sum: f64 = HALVINGS.iter().map(|(node, weight)| weight * node.powi(degree)).sum();
            let geometric = 1.0 / (1.0 - 0.5f64.powi(degree));
            assert!((sum - geometric).abs() < 8.0 * f64::EPSILON, "t^{degree}: {sum}");
        }
    }
}
