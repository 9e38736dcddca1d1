//! Decides whether a tail is too heavy to have a variance.
//!
//! Over ln d, the integrand of a squared distance goes as d³·f. Its integral is finite only if it
//! falls, so it is compared at two distances, as far out as the density can be trusted. A distance
//! is given in binades here: `n` stands for 2ⁿ.

use fp_numerics::search::first_index;

use super::slope::{HORIZON_BINADES, Slope};
use crate::Wide;

/// A density that drops to zero from an ln f below this has underflowed, and has not met the end of
/// its support. Binary64 underflows at e⁻⁷⁴⁵; the margin is for the fall across the last binade.
const LN_UNDERFLOW: f64 = -600.0;

/// A density that drops to zero from this binade on has met the end of binary64, at 2¹⁰²⁴, and not
/// the end of its support.
const OVERFLOW_BINADES: i64 = 1000;

/// Where a density underflows, it is trusted for all but one in this many of its binades. A power
/// law that falls from 1 to 2⁻¹⁰⁷⁴ is subnormal, and so short of digits, for the last 52/1074 of
/// them. Leaving out an eighth covers that twentieth, with a margin for a scale other than 1.
const UNTRUSTED_ONE_IN: i64 = 8;

/// A tail that can be trusted for no more binades than this is taken to have a variance. One of x⁻³
/// and of unit scale lasts for 358. The value is a judgement: a lower one would take the rising
/// integrand of more wide, light tails for divergence, and a higher one would miss more heavy
/// tails of tiny scale.
const MAX_LIGHT_TAIL_BINADES: i64 = 64;

/// Whether ∫ f(x)·(x − c)² dx is infinite on a `slope` of infinite length.
pub(super) fn diverges(slope: &Slope) -> bool {
    let Some(far) = last_trusted_binade(slope) else { return false };
    let near = far - far / 2;
    let [ln_near, ln_far] = [near, far].map(|binade| slope.ln_integrand(distance(binade)));
    // The log of the integrand is a difference of terms of about 3 ln 2 ≈ 2 for each binade, and
    // two such logs are compared.
    let noise = slope.measure.accuracy + 4.0 * f64::EPSILON * far as f64;
    // The integrand goes as d³·f only once d dwarfs the origin's distances from zero and from c.
    let tail_start = slope.origin.to_wide().abs() + slope.origin_from_centre.abs();
    let is_in_tail = far > MAX_LIGHT_TAIL_BINADES && distance(far / 2) > tail_start;
    is_in_tail && ln_far.is_finite() && ln_far >= ln_near - noise
}

/// The furthest binade at which ln f still has its digits. `None` if the support ends, so that
/// there is no tail.
fn last_trusted_binade(slope: &Slope) -> Option<i64> {
    let ln_density = |binade: i64| slope.ln_density(distance(binade), 0);
    let is_zero = |binade: i64| ln_density(binade) == f64::NEG_INFINITY;
    if !is_zero(HORIZON_BINADES) {
        return Some(HORIZON_BINADES);
    }
    // Either the support ends, or the density is computed in `f64` and has left that range.
    let first_zero = first_index(HORIZON_BINADES as u64, |binade| is_zero(binade as i64));
    let last_nonzero = first_zero as i64 - 1;
    let support_ends = last_nonzero < 0
        || (last_nonzero < OVERFLOW_BINADES && ln_density(last_nonzero) > LN_UNDERFLOW);
    (!support_ends).then(|| last_nonzero - last_nonzero / UNTRUSTED_ONE_IN)
}

/// 2^`binade`.
fn distance(binade: i64) -> Wide {
    Wide::new(1.0, binade)
}
