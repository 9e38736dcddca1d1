//! Adaptive Gauss–Legendre quadrature of a plain function: raise the order until two rules agree,
//! and bisect where none do.

use super::gauss::{ORDERS, integral_rule};

/// When two estimates agree.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// As a share of the integral of the magnitude.
    pub relative: f64,
    /// Added to that.
    pub absolute: f64,
    /// The lowest order whose estimate is believed.
    pub first_order: usize,
}

/// The integrals of `f` over the panels between `cuts`, or `None` if they do not converge.
pub fn adaptive<const K: usize>(
    mut f: impl FnMut(f64) -> [f64; K],
    cuts: &[f64],
    tolerance: Tolerance,
) -> Option<[f64; K]> {
    let mut total = [0.0; K];
    let mut magnitude = [0.0f64; K];
    let mut pending = Vec::new();
    let mut panels = cuts.windows(2).map(|pair| (pair[0], pair[1]));
    // Every first panel is seen before any is split, so that `magnitude` is known by then.
    for _ in 0..cuts.len() + 400 {
        let Some((low, high)) = panels.next().or_else(|| pending.pop()) else {
            return Some(total);
        };
        let (middle, width) = (low.midpoint(high), high - low);
        let mut previous = [f64::NAN; K];
        let mut orders = ORDERS.into_iter().filter(|&order| order >= tolerance.first_order);
        let converged = orders.any(|order| {
            let (mut sum, mut size) = ([0.0; K], [0.0; K]);
            for &(node, weight) in integral_rule(order) {
                for (k, value) in f(middle + node * width).into_iter().enumerate() {
                    sum[k] += weight * width * value;
                    size[k] += weight * (width * value).abs();
                }
            }
            let before = std::mem::replace(&mut previous, sum);
            magnitude = std::array::from_fn(|k| magnitude[k].max(size[k]));
            let allowed = |k: usize| tolerance.relative * magnitude[k] + tolerance.absolute;
            (0..K).all(|k| (sum[k] - before[k]).abs() <= allowed(k))
        });
        if converged {
            total = std::array::from_fn(|k| total[k] + previous[k]);
        } else {
            pending.extend([(low, middle), (middle, high)]);
        }
    }
    None
}
