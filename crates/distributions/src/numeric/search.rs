//! Bracketed searches in one variable. Both accept infinite function values.

/// The place and height of a maximum inside `bracket`, to within `tolerance`, by Brent's method.
/// The result is never lower than `start`, a place inside the bracket with its height.
pub fn maximize(
    mut f: impl FnMut(f64) -> f64,
    bracket: [f64; 2],
    start: (f64, f64),
    tolerance: f64,
) -> (f64, f64) {
    const GOLDEN: f64 = 0.381_966_011_250_105_1;
    let [mut low, mut high] = bracket;
    let [mut best, mut second, mut third] = [start; 3];
    let (mut step, mut earlier_step) = (0.0f64, 0.0f64);
    for _ in 0..100 {
        let x = best.0;
        if (x - low).max(high - x) <= 2.0 * tolerance {
            break;
        }
        let r = (x - second.0) * (best.1 - third.1);
        let q = (x - third.0) * (best.1 - second.1);
        let to_vertex = ((x - second.0) * r - (x - third.0) * q) / (2.0 * (q - r));
        let room = if x - low > high - x { low - x } else { high - x };
        let inside = (low + tolerance..high - tolerance).contains(&(x + to_vertex));
        (earlier_step, step) = if to_vertex.abs() < tolerance {
            (step, tolerance.copysign(room))
        } else if inside && to_vertex.abs() < 0.5 * earlier_step.abs() {
            (step, to_vertex)
        } else {
            (room, GOLDEN * room)
        };
        let trial = (x + step, f(x + step));
        if trial.1 > best.1 {
            *(if step > 0.0 { &mut low } else { &mut high }) = x;
            (best, second, third) = (trial, best, second);
        } else {
            *(if step > 0.0 { &mut high } else { &mut low }) = trial.0;
            if trial.1 >= second.1 || second.0 == x {
                (second, third) = (trial, second);
            } else if trial.1 >= third.1 || third.0 == x || third.0 == second.0 {
                third = trial;
            }
        }
    }
    best
}

/// A zero of `f` between two places, given with their values of opposite sign, by Chandrupatla's
/// method. It stops when the bracket is within `tolerance` or |f| is within `residual`.
pub fn find_root(
    mut f: impl FnMut(f64) -> f64,
    ends: [(f64, f64); 2],
    tolerance: f64,
    residual: f64,
) -> f64 {
    let [mut newest, mut opposite] = ends;
    let secant = newest.1 / (newest.1 - opposite.1);
    let mut share = if secant > 0.0 && secant < 1.0 { secant } else { 0.5 };
    for _ in 0..200 {
        let span = opposite.0 - newest.0;
        let least = 0.5 * tolerance / span.abs();
        if least >= 0.5 {
            break;
        }
        let x = newest.0 + share.max(least).min(1.0 - least) * span;
        let trial = (x, f(x));
        if trial.1.abs() <= residual {
            return x;
        }
        let mut dropped = std::mem::replace(&mut newest, trial);
        if (trial.1 < 0.0) != (dropped.1 < 0.0) {
            std::mem::swap(&mut dropped, &mut opposite);
        }
        let ((a, fa), (b, fb), (c, fc)) = (newest, opposite, dropped);
        let (xi, phi) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        share = if phi * phi < xi && (1.0 - phi).powi(2) < 1.0 - xi {
            fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        } else {
            0.5
        };
    }
    if newest.1.abs() < opposite.1.abs() { newest.0 } else { opposite.0 }
}
