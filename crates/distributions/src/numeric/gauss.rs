//! Gauss rules for sums and integrals.
//!
//! The polynomials orthogonal on N evenly spaced points (discrete Chebyshev) obey a recurrence
//! with βₖ = k²(1 − k²/N²) / (4(4k² − 1)) once the points are scaled into [−½, ½]. Their n zeros
//! average any polynomial of degree below 2n over those points exactly. As N grows the rule
//! becomes Gauss–Legendre.

use std::sync::OnceLock;

use nalgebra::DMatrix;

/// The orders to try in turn, until two agree.
pub const ORDERS: [usize; 6] = [1, 2, 4, 7, 11, 16];

/// From here on 1/N² is below rounding error, so sums share the rule for integrals.
const CONTINUOUS: usize = 31;

/// Nodes in [−½, ½] with weights that add up to 1.
pub(crate) type Rule = &'static [(f64, f64)];

/// The rule of `order` (at most 16) for the mean over 2^`log_count` − 1 points. Nodes are
/// fractions of that count, measured from the middle point.
#[inline]
pub fn sum_rule(log_count: u32, order: usize) -> Rule {
    type Cell = OnceLock<Vec<(f64, f64)>>;
    static RULES: [[Cell; 17]; CONTINUOUS + 1] =
        [const { [const { OnceLock::new() }; 17] }; CONTINUOUS + 1];
    let row = CONTINUOUS.min(log_count as usize);
    RULES[row][order].get_or_init(|| build(((1u64 << row) - 1) as f64, order))
}

/// The Gauss–Legendre rule of `order` (at most 16) for the mean over [−½, ½].
#[inline]
pub(crate) fn integral_rule(order: usize) -> Rule {
    sum_rule(CONTINUOUS as u32, order)
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sum_rules_are_exact_to_twice_their_order() {
        for (log_count, order) in [(3, 4), (5, 16), (10, 11), (16, 7)] {
            let count = (1 << log_count) - 1;
            let power = |x: f64| (0.7 + x).powi(2 * order as i32 - 1);
            let places = (0..count).map(|i| f64::from(i - count / 2) / f64::from(count));
            let mean = places.map(power).sum::<f64>() / f64::from(count);
            let rule: f64 = sum_rule(log_count, order).iter().map(|&(x, w)| w * power(x)).sum();
            assert!((rule / mean - 1.0).abs() < 2e-14, "{log_count} {order}");
        }
    }
}
