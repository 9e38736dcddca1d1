//! Theorem 1 for one bin or cell, from the sizes of its superlevel sets.
//!
//! Levels are u = ln λ, and sizes are λ·L(λ), which Proposition 1 keeps at or below 1. Per unit of
//! mass, in nats, the upper bound is ∫ (u + 1)·λL du and the lower is max (u − 1 + e⁻ᵘ)·λL.

use fp_distributions::internal::{Tolerance, adaptive, maximize};

use crate::Error;

/// A span of levels wider than this may hide a step in L from a Gauss rule.
const WIDE_SPAN: f64 = 8.0;

/// The superlevel sets of R = f/g in one bin.
pub(crate) trait LevelSets {
    /// ln(λ·L(λ)) at `level` = ln λ.
    fn ln_size(&self, level: f64) -> f64;

    /// The levels at which L is not smooth, in any order. The greatest is ln Λ.
    fn critical_levels(&self) -> Vec<f64>;

    /// Whether L is smooth right up to the critical levels, with no square root there.
    fn is_plain(&self) -> bool {
        false
    }
}

/// Theorem 1 and its corollaries for one bin, in nats per unit of mass.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    pub(crate) one_peak: f64,
    pub(crate) feasibility: f64,
    /// ln Λ.
    pub(crate) top: f64,
    /// The level that gives the lower bound.
    pub(crate) best: f64,
}

/// R ln R − R + 1 at `level` = ln R, without cancellation.
pub(crate) fn excess(level: f64) -> f64 {
    if level < -700.0 { 1.0 } else { level.exp() * excess_over_ratio(level) }
}

/// u − 1 + e⁻ᵘ.
fn excess_over_ratio(u: f64) -> f64 {
    if u.abs() > 0.01 {
        return u + (-u).exp_m1();
    }
    let factors = [1.0 / 7.0, 1.0 / 6.0, 0.2, 0.25, 1.0 / 3.0];
    0.5 * u * u * factors.iter().fold(1.0, |inner, factor| 1.0 - u * factor * inner)
}

/// The integrals of `f` between two levels. Unless `plain`, a change of variable that is flat at
/// both ends removes the square root that L has beside a peak or a trough.
pub(crate) fn integrate_levels<const K: usize>(
    [low, high]: [f64; 2],
    plain: bool,
    tolerance: Tolerance,
    mut f: impl FnMut(f64) -> [f64; K],
) -> Result<[f64; K], Error> {
    let span = high - low;
    let mapped =
        |s: f64| f(low + span * s * s * (3.0 - 2.0 * s)).map(|y| y * 6.0 * span * s * (1.0 - s));
    let sums = match plain {
        true => adaptive(f, &[low, high], Tolerance { first_order: 2, ..tolerance }),
        false => adaptive(mapped, &[0.0, 1.0], tolerance),
    };
    sums.ok_or(Error::Inaccurate)
}

/// The bounds, to the `relative` accuracy, of a bin whose levels are known to within `noise`.
pub(crate) fn bounds(sets: &impl LevelSets, relative: f64, noise: f64) -> Result<Bounds, Error> {
    let mut levels = sets.critical_levels();
    levels.retain(|&level| level > 0.0);
    levels.push(0.0);
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let top = levels[levels.len() - 1];
    if top == 0.0 {
        return Ok(Bounds::default());
    }
    let stops: Vec<Stop> = levels.iter().map(|&level| (level, sets.ln_size(level))).collect();
    // No bin's upper bound is far below its lesser levels times their size.
    let rough = stops.iter().map(|&(level, ln_size)| level * ln_size.exp()).fold(0.0, f64::max);
    let tolerance =
        Tolerance { relative, absolute: noise + 0.1 * relative * rough, first_order: 4 };
    let mut climb = Climb { sets, tolerance, samples: Vec::with_capacity(32) };
    let mut upper = 0.0;
    for span in stops.windows(2) {
        upper += climb.integrate(span[0], span[1])?;
    }
    stops.iter().for_each(|&(level, ln_size)| climb.record(level, ln_size.exp()));
    let (best, lower) = climb.best_level();
    let one_peak = top * (top + stops[0].1).exp();
    Ok(Bounds { lower, upper, one_peak, feasibility: top * (0.5 * top + 1.0), top, best })
}

/// A level with the logarithm of its size.
type Stop = (f64, f64);

struct Climb<'a, S> {
    sets: &'a S,
    tolerance: Tolerance,
    /// Levels seen, each with the lower bound that it would give.
    samples: Vec<(f64, f64)>,
}

impl<S: LevelSets> Climb<'_, S> {
    fn record(&mut self, level: f64, size: f64) {
        self.samples.push((level, excess_over_ratio(level) * size));
    }

    fn integrate(&mut self, low: Stop, high: Stop) -> Result<f64, Error> {
        let span = high.0 - low.0;
        if span > WIDE_SPAN {
            // L falls with the level, so its first value bounds the whole span.
            if low.1 + span + (high.0 + 1.0).ln() < -36.0 {
                return Ok(0.0);
            }
            let middle = low.0.midpoint(high.0);
            let middle = (middle, self.sets.ln_size(middle));
            // Only beside a pole does the size change slowly, as a power of the level.
            let is_power = (low.1 + high.1 - 2.0 * middle.1).abs() < 0.01;
            if !(is_power && (low.1 - high.1).abs() < WIDE_SPAN) {
                return Ok(self.integrate(low, middle)? + self.integrate(middle, high)?);
            }
        }
        let [integral] =
            integrate_levels([low.0, high.0], self.sets.is_plain(), self.tolerance, |level| {
                let size = self.sets.ln_size(level).exp();
                self.record(level, size);
                [(level + 1.0) * size]
            })?;
        Ok(integral)
    }

    /// Refines every sampled summit that might be the highest.
    fn best_level(&mut self) -> (f64, f64) {
        self.samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.samples.dedup_by_key(|sample| sample.0);
        let higher = |a: (f64, f64), b: (f64, f64)| if b.1 > a.1 { b } else { a };
        let seen = self.samples.iter().copied().fold((0.0, 0.0), higher);
        let bound = |level: f64| excess_over_ratio(level) * self.sets.ln_size(level).exp();
        let refined = self.samples.iter().enumerate().skip(1).filter_map(|(i, &sample)| {
            let (before, after) =
                (self.samples[i - 1], *self.samples.get(i + 1).unwrap_or(&sample));
            let is_summit = sample.1 > before.1 && sample.1 >= after.1 && sample.1 >= 0.8 * seen.1;
            let tolerance = 5e-5 * (after.0 - before.0);
            is_summit.then(|| maximize(bound, [before.0, after.0], sample, tolerance))
        });
        refined.fold(seen, higher)
    }
}
