//! Double-exponential quadrature against a density (Takahasi and Mori, 1974).
//!
//! The interval is cut at the density's corners. Nodes crowd toward each end so fast that poles,
//! logarithms, narrow peaks and heavy tails there need no special care.

use anyhow::{Result, bail};

use super::law::Law;
use super::{PRECISION, Real, pi, real};

/// The step is halved at most this often.
const LEVELS: u32 = 12;

/// Nodes come within e^(−π sinh t) of an end, for t up to this.
const REACH: u32 = 11;

/// ∫ f·`g` from `low` to `high`, to within `tolerance`. `g` is given x and ln f(x).
pub(crate) fn integrate<const K: usize>(
    law: &Law,
    [low, high]: [&Real; 2],
    tolerance: f64,
    g: impl Fn(&Real, &Real) -> [Real; K],
) -> Result<[Real; K]> {
    let mut total = std::array::from_fn(|_| real(0));
    for ends in law.cuts(low, high).windows(2) {
        let mass = law.below(&ends[1]) - law.below(&ends[0]);
        if mass > 1e-6 * tolerance {
            let sums = piece(law, [&ends[0], &ends[1]], &mass, tolerance, &g)?;
            total.iter_mut().zip(sums).for_each(|(total, sum): (&mut Real, _)| *total += sum);
        }
    }
    Ok(total)
}

/// `end` + `offset`, with all the bits that takes.
fn beside(end: &Real, offset: Real) -> Real {
    let gap = Option::zip(end.get_exp(), offset.get_exp()).map_or(0, |(end, offset)| end - offset);
    Real::with_val(PRECISION + gap.max(0) as u32, end + &offset)
}

/// The place and the weight of the node at `t`.
fn node(law: &Law, [low, high]: [&Real; 2], t: f64) -> (Real, Real) {
    let (sinh, cosh) = real(t).sinh_cosh(real(0));
    let (growth, speed) = ((sinh * pi()).exp(), cosh * pi());
    if low.is_infinite() || high.is_infinite() {
        let distance = growth.sqrt() * law.scale();
        let weight = speed * &distance / 2;
        return (
            if low.is_finite() { beside(low, distance) } else { beside(high, -distance) },
            weight,
        );
    }
    let (length, sum) = (real(high - low), real(&growth + 1));
    let weight = speed * &length * &growth / sum.clone().square();
    (if t < 0.0 { beside(low, length * growth / sum) } else { beside(high, -length / sum) }, weight)
}

/// The step is halved until two levels agree and the `mass` is all found.
fn piece<const K: usize>(
    law: &Law,
    ends: [&Real; 2],
    mass: &Real,
    tolerance: f64,
    g: impl Fn(&Real, &Real) -> [Real; K],
) -> Result<[Real; K]> {
    let (mut found, mut sums): (_, [Real; K]) = (real(0), std::array::from_fn(|_| real(0)));
    for level in 0..=LEVELS {
        let (before, step) = (sums.clone(), 0.5f64.powi(level as i32));
        sums.iter_mut().chain([&mut found]).for_each(|sum| *sum /= 2);
        for side in [-1.0, 1.0] {
            let first = u32::from(level > 0 || side > 0.0);
            for k in (first..=REACH << level).step_by(if level == 0 { 1 } else { 2 }) {
                let t = f64::from(k) * step;
                let (x, weight) = node(law, ends, side * t);
                let ln_density = law.ln_density(&x);
                let share = weight * step * ln_density.clone().exp();
                if share > 1e-12 * tolerance {
                    sums.iter_mut().zip(g(&x, &ln_density)).for_each(|(sum, y)| *sum += y * &share);
                    found += share;
                } else if t > 4.0 {
                    break;
                }
            }
        }
        let agree = |a: &Real, b: &Real| real(a - b).abs() <= tolerance;
        if level >= 2 && agree(&found, mass) && sums.iter().zip(&before).all(|(a, b)| agree(a, b)) {
            return Ok(sums);
        }
    }
    bail!("the reference quadrature does not converge")
}
