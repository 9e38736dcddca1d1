//! The standard Gaussian on an interval that may be narrow or far out.

use fp_numerics::gauss::integral_rule;
use fp_numerics::special::LN_SQRT_2PI;

/// Where ln φ changes by less than this across an interval, it is drawn from evenly. A difference
/// of Φ would have lost three digits.
const MAX_FLAT_CHANGE: f64 = 1e-3;

/// Below this change, a Gauss rule of order 5 gives the mass to rounding error.
const GENTLE: f64 = 0.25;

/// How much ln φ can change between `z` + `low` and `z` + `high`.
fn change(z: f64, [low, high]: [f64; 2]) -> f64 {
    (high - low) * (1.0 + (z + low).abs().max((z + high).abs()))
}

/// ln φ(`z` + `offset`) − ln φ(`z`).
pub(super) fn ln_ratio(z: f64, offset: f64) -> f64 {
    -offset * (z + 0.5 * offset)
}

/// Φ at the ends, after a mirroring that puts them in the lower tail, where Φ keeps its digits.
fn lower_tail(z: f64, [low, high]: [f64; 2]) -> ([f64; 2], f64) {
    let side = if z + low > -(z + high) { -1.0 } else { 1.0 };
    let ends = if side > 0.0 { [z + low, z + high] } else { [-(z + high), -(z + low)] };
    (ends.map(|end| 0.5 * libm::erfc(-end * std::f64::consts::FRAC_1_SQRT_2)), side)
}

/// ln of the mass from `z` + `low` to `z` + `high`, over φ(`z`).
pub(super) fn ln_mass(z: f64, [low, high]: [f64; 2]) -> f64 {
    if change(z, [low, high]) < GENTLE {
        let term = |&(node, weight): &(f64, f64)| {
            weight * ln_ratio(z, low + (node + 0.5) * (high - low)).exp_m1()
        };
        return (high - low).ln() + integral_rule(5).iter().map(term).sum::<f64>().ln_1p();
    }
    let ([below, above], _) = lower_tail(z, [low, high]);
    (above - below).ln() + 0.5 * z * z + LN_SQRT_2PI
}

/// The offset from `z` at the quantile `share` of that interval, and ln of the density of the draw.
pub(super) fn quantile(z: f64, [low, high]: [f64; 2], share: f64) -> (f64, f64) {
    if change(z, [low, high]) < MAX_FLAT_CHANGE {
        return (low + share * (high - low), -(high - low).ln());
    }
    let ([below, above], side) = lower_tail(z, [low, high]);
    if !(above - below).is_normal() {
        // No mass is left so far out, and an infinite density gives the point no weight.
        return (0.0, f64::INFINITY);
    }
    let share = if side > 0.0 { share } else { 1.0 - share };
    let drawn = side * xsf::ndtri(below + share * (above - below));
    ((drawn - z).clamp(low, high), -0.5 * drawn * drawn - LN_SQRT_2PI - (above - below).ln())
}
