//! Bracketed searches in one variable. All accept infinite function values.

/// Golden sections alone shrink a bracket by 2⁻⁶⁹ in this many steps, past what `f64` resolves.
const MAX_BRENT_STEPS: usize = 100;

/// Bisection would need 64 steps, and an interpolation that fails costs at most a few.
const MAX_ROOT_STEPS: usize = 200;

/// (3 − √5)/2, the share of the larger side that a golden section steps into.
const GOLDEN: f64 = 0.381_966_011_250_105_1;

/// An argument with the function's value there.
type Probe = (f64, f64);

/// The argument and height of a maximum inside `bracket`, to within `tolerance`, by Brent's
/// method. The result is never lower than `start`, an argument inside the bracket with its height.
pub fn maximize(
    mut f: impl FnMut(f64) -> f64,
    bracket: [f64; 2],
    start: (f64, f64),
    tolerance: f64,
) -> (f64, f64) {
    let [mut low, mut high] = bracket;
    let [mut best, mut second, mut third] = [start; 3];
    let (mut step, mut earlier_step) = (0.0f64, 0.0f64);
    for _ in 0..MAX_BRENT_STEPS {
        let x = best.0;
        if (x - low).max(high - x) <= 2.0 * tolerance {
            break;
        }
        let to_vertex = step_to_vertex(best, second, third);
        let to_far_end = if x - low > high - x { low - x } else { high - x };
        let is_inside = (low + tolerance..high - tolerance).contains(&(x + to_vertex));
        let is_shrinking = to_vertex.abs() < 0.5 * earlier_step.abs();
        (earlier_step, step) = if to_vertex.abs() < tolerance {
            (step, tolerance.copysign(to_far_end))
        } else if is_inside && is_shrinking {
            (step, to_vertex)
        } else {
            (to_far_end, GOLDEN * to_far_end)
        };
        let trial = (x + step, f(x + step));
        let (behind, ahead) =
            if step > 0.0 { (&mut low, &mut high) } else { (&mut high, &mut low) };
        if trial.1 > best.1 {
            *behind = x;
            (best, second, third) = (trial, best, second);
        } else {
            *ahead = trial.0;
            if trial.1 >= second.1 || second.0 == x {
                (second, third) = (trial, second);
            } else if trial.1 >= third.1 || third.0 == x || third.0 == second.0 {
                third = trial;
            }
        }
    }
    best
}

/// From `best` to the vertex of the parabola through the three. NaN if they make none.
fn step_to_vertex(best: Probe, second: Probe, third: Probe) -> f64 {
    let r = (best.0 - second.0) * (best.1 - third.1);
    let q = (best.0 - third.0) * (best.1 - second.1);
    ((best.0 - second.0) * r - (best.0 - third.0) * q) / (2.0 * (q - r))
}

/// A zero of `f` between two arguments, given with their values of opposite sign, by
/// Chandrupatla's method. It stops when the bracket is within `tolerance` or |f| is within
/// `residual`.
pub fn find_root(
    mut f: impl FnMut(f64) -> f64,
    ends: [(f64, f64); 2],
    tolerance: f64,
    residual: f64,
) -> f64 {
    let [mut newest, mut opposite] = ends;
    let secant = newest.1 / (newest.1 - opposite.1);
    let mut share = if secant > 0.0 && secant < 1.0 { secant } else { 0.5 };
    for _ in 0..MAX_ROOT_STEPS {
        let span = opposite.0 - newest.0;
        let least_share = 0.5 * tolerance / span.abs();
        if least_share >= 0.5 {
            break;
        }
        let x = newest.0 + share.max(least_share).min(1.0 - least_share) * span;
        let trial = (x, f(x));
        if trial.1.abs() <= residual {
            return x;
        }
        let mut dropped = std::mem::replace(&mut newest, trial);
        if (trial.1 < 0.0) != (dropped.1 < 0.0) {
            std::mem::swap(&mut dropped, &mut opposite);
        }
        share = share_to_root(newest, opposite, dropped);
    }
    if newest.1.abs() < opposite.1.abs() { newest.0 } else { opposite.0 }
}

/// How far from a to b the zero lies: by inverse quadratic interpolation where Chandrupatla's
/// test shows that curve to be monotone, and else half way.
fn share_to_root((a, fa): Probe, (b, fb): Probe, (c, fc): Probe) -> f64 {
    let (xi, phi) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
    if phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi {
        fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    } else {
        0.5
    }
}

/// The least index below `end` at which a condition holds, or `end`. Once the condition holds, it
/// must hold for every later index.
pub fn first_index(end: u64, holds: impl Fn(u64) -> bool) -> u64 {
    let (mut low, mut high) = (0, end);
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { high = middle } else { low = middle + 1 }
    }
    low
}
