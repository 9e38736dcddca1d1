//! Gauss rules for sums and integrals.
//!
//! The polynomials orthogonal on N evenly spaced points (discrete Chebyshev) obey a recurrence
//! with βₖ = k²(1 − k²/N²) / (4(4k² − 1)) once the points are scaled into [−½, ½]. Their n zeros
//! average any polynomial of degree below 2n over those points exactly. As N grows the rule
//! becomes Gauss–Legendre.

use std::borrow::Cow;
use std::sync::OnceLock;

use nalgebra::DMatrix;

/// The highest order of a rule.
pub const MAX_ORDER: usize = 16;

/// The orders to try in turn, until two agree. Each has about half as many nodes again as the one
/// before, so that the higher of two that agree is far the better.
pub const ORDERS: &[usize] = &[1, 2, 4, 7, 11, MAX_ORDER];

/// From 2³¹ points on 1/N² is below rounding error, so sums share the rule for integrals.
const CONTINUOUS: usize = 31;

/// Pairs of a node in [−½, ½] and its weight. The weights add up to 1.
pub type Rule = &'static [(f64, f64)];

/// The rule for the mean over 2^`log_count` − 1 evenly spaced points. Nodes are fractions of that
/// count, measured from the middle point.
///
/// It has `order` nodes, but at least one, and no more than [`MAX_ORDER`] or the points.
#[inline]
pub fn sum_rule(log_count: u32, order: usize) -> Rule {
    type Cell = OnceLock<Vec<(f64, f64)>>;
    static RULES: [[Cell; MAX_ORDER + 1]; CONTINUOUS + 1] =
        [const { [const { OnceLock::new() }; MAX_ORDER + 1] }; CONTINUOUS + 1];
    let row = CONTINUOUS.min(log_count as usize);
    RULES[row][order.min(MAX_ORDER)].get_or_init(|| {
        let count = ((1usize << row) - 1).max(1);
        build(count as f64, order.clamp(1, count.min(MAX_ORDER)))
    })
}

/// As [`sum_rule`], for any `count` of points. Unless that is 2ᵏ − 1 or very large, the rule is
/// built anew, which takes some microseconds.
pub fn sum_rule_over(count: u64, order: usize) -> Cow<'static, [(f64, f64)]> {
    if count >= 1 << CONTINUOUS {
        return integral_rule(order).into();
    }
    if count == 0 || (count + 1).is_power_of_two() {
        return sum_rule((count + 1).ilog2(), order).into();
    }
    build(count as f64, order.clamp(1, MAX_ORDER.min(count as usize))).into()
}

/// The Gauss–Legendre rule for the mean over [−½, ½], with `order` nodes: at least one, and no
/// more than [`MAX_ORDER`].
#[inline]
pub fn integral_rule(order: usize) -> Rule {
    sum_rule(CONTINUOUS as u32, order)
}

/// The nodes are the eigenvalues of the recurrence's matrix (Golub and Welsch), each polished by
/// a step of Newton's method.
fn build(count: f64, order: usize) -> Vec<(f64, f64)> {
    let link = |k: usize| {
        let square = (k * k) as f64;
        (square * (1.0 - square / (count * count)) / (16.0 * square - 4.0)).max(0.0).sqrt()
    };
    // Σ pₖ(x)² below the order, and a Newton step toward a zero of the next polynomial.
    let evaluate = |x: f64| {
        let (mut value, mut slope, mut squares) = ([0.0, 1.0], [0.0, 0.0], 0.0);
        for k in 0..order {
            squares += value[1] * value[1];
            let scale = if k + 1 < order { link(k + 1) } else { 1.0 };
            slope = [slope[1], (value[1] + x * slope[1] - link(k) * slope[0]) / scale];
            value = [value[1], (x * value[1] - link(k) * value[0]) / scale];
        }
        (squares, value[1] / slope[1])
    };
    let jacobi =
        DMatrix::from_fn(
            order,
            order,
            |i, j| if i.abs_diff(j) == 1 { link(i.max(j)) } else { 0.0 },
        );
    let mut nodes: Vec<f64> =
        jacobi.symmetric_eigenvalues().iter().map(|&x| x - evaluate(x).1).collect();
    nodes.sort_by(f64::total_cmp);
    nodes.into_iter().map(|x| (x, 1.0 / evaluate(x).0)).collect()
}
