//! Adaptive Gauss–Legendre quadrature of a plain function: raise the order until two rules agree,
//! and bisect where none do.

use crate::gauss::{ORDERS, integral_rule};

/// How many panels may be tried beyond those given. A peak costs two for each halving of its
/// width, so this allows a few narrow ones and still ends soon on a function that is only noise.
const EXTRA_PANELS: usize = 400;

/// When two estimates of a panel agree.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    relative: f64,
    absolute: f64,
    first_order: usize,
}

impl Tolerance {
    /// Within `share` of the integral of the magnitude over the largest panel seen.
    pub const fn relative(share: f64) -> Self {
        Self { relative: share, absolute: 0.0, first_order: 1 }
    }

    /// The same, with `absolute` more allowed: the noise of the function, for one.
    #[must_use]
    pub const fn plus(self, absolute: f64) -> Self {
        Self { absolute, ..self }
    }

    /// The same, with no rule below `order` tried. Low orders waste work on a curved function,
    /// and they are the likeliest to agree by chance.
    #[must_use]
    pub const fn starting_at_order(self, order: usize) -> Self {
        Self { first_order: order, ..self }
    }
}

/// The integrals of the K components of `f` over the panels between `cuts`, or `None` if they do
/// not converge. Put a cut wherever `f` is not smooth: two rules can both miss a kink.
pub fn integrate<const K: usize>(
    mut f: impl FnMut(f64) -> [f64; K],
    cuts: &[f64],
    tolerance: Tolerance,
) -> Option<[f64; K]> {
    let mut total = [0.0; K];
    let mut magnitude = [0.0; K];
    let mut given = cuts.windows(2).map(|pair| [pair[0], pair[1]]);
    let mut halves = Vec::new();
    for _ in 0..cuts.len() + EXTRA_PANELS {
        // Every given panel is seen before any half, so that `magnitude` is known by then.
        let Some([low, high]) = given.next().or_else(|| halves.pop()) else { return Some(total) };
        match settle_panel(&mut f, [low, high], tolerance, &mut magnitude) {
            Some(sums) => total = std::array::from_fn(|k| total[k] + sums[k]),
            None => halves.extend([[low, low.midpoint(high)], [low.midpoint(high), high]]),
        }
    }
    None
}

/// The first estimate that agrees with the one before. Raises `magnitude` to that of this panel.
fn settle_panel<const K: usize>(
    f: &mut impl FnMut(f64) -> [f64; K],
    [low, high]: [f64; 2],
    tolerance: Tolerance,
    magnitude: &mut [f64; K],
) -> Option<[f64; K]> {
    let (middle, width) = (low.midpoint(high), high - low);
    let mut previous = [f64::NAN; K];
    for order in ORDERS.iter().copied().filter(|&order| order >= tolerance.first_order) {
        let (mut sums, mut sizes) = ([0.0; K], [0.0; K]);
        for &(node, weight) in integral_rule(order) {
            for (k, value) in f(middle + node * width).into_iter().enumerate() {
                sums[k] += weight * width * value;
                sizes[k] += weight * (width * value).abs();
            }
        }
        *magnitude = std::array::from_fn(|k| magnitude[k].max(sizes[k]));
        let allowed = |k: usize| tolerance.relative * magnitude[k] + tolerance.absolute;
        if (0..K).all(|k| (sums[k] - previous[k]).abs() <= allowed(k)) {
            return Some(sums);
        }
        previous = sums;
    }
    None
}
