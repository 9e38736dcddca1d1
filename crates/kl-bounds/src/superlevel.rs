//! Theorem 1 for one bin or cell, from the sizes of its superlevel sets.
//!
//! The superlevel set at λ is where R = f/g, the density over its mean in the bin, is at least λ.
//! It takes up the share L(λ) of the bin. A level here is that of such a set, not a quantizer's.
//!
//! Levels are u = ln λ, and sizes are λ·L(λ), which Proposition 1 keeps at or below 1. Per unit of
//! mass, in nats, the upper bound is ∫ (u + 1)·λL du and the lower is max (u − 1 + e⁻ᵘ)·λL.

use fp_numerics::quadrature::{Tolerance, integrate};
use fp_numerics::search::maximize;
use quantize::Error;

/// A span of levels wider than this may hide a step in L from a Gauss rule.
const WIDE_SPAN: f64 = 8.0;

/// A span whose integral is below e to this power adds only a rounding error.
const LN_NEGLIGIBLE: f64 = -36.0;

/// The log of the size is taken as linear in the level if it bends by less than this.
const STRAIGHT: f64 = 0.01;

/// A sampled summit of the lower bound is refined if it has this share of the best one. Between
/// the quadrature's nodes the bound rises by less than the rest.
const CONTENDER: f64 = 0.8;

/// A summit is placed to this share of its bracket, which gives its height to about 1e-8.
const PLACEMENT: f64 = 5e-5;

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
    // Far down, e⁻ᵘ would overflow.
    if level < -700.0 { 1.0 } else { level.exp() * excess_over_ratio(level) }
}

/// u − 1 + e⁻ᵘ.
pub(crate) fn excess_over_ratio(u: f64) -> f64 {
    // Here the subtraction loses two digits, and below it six terms of the series lose none.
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
    // The change of variable is itself a cubic, so the lowest orders could not follow it.
    let sums = if plain {
        integrate(f, &[low, high], tolerance.starting_at_order(2))
    } else {
        integrate(mapped, &[0.0, 1.0], tolerance.starting_at_order(4))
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
    let stops: Vec<Stop> = levels.iter().map(|&level| Stop::at(sets, level)).collect();
    // No bin's upper bound is far below its lesser levels times their size, so each
    // span may err by a tenth of the accuracy of that.
    let rough = stops.iter().map(|stop| stop.level * stop.ln_size.exp()).fold(0.0, f64::max);
    let tolerance = Tolerance::relative(relative).plus(noise + 0.1 * relative * rough);
    let mut climb = Climb { sets, tolerance, samples: Vec::with_capacity(32) };
    let mut upper = 0.0;
    for span in stops.windows(2) {
        upper += climb.integrate(span[0], span[1])?;
    }
    stops.iter().for_each(|stop| climb.record(stop.level, stop.ln_size.exp()));
    let (best, lower) = climb.best_level();
    // Remark 1: L(1)·Λ ln Λ.
    let one_peak = top * (top + stops[0].ln_size).exp();
    // Proposition 1: the upper bound with every size at 1, which is ½ ln²Λ + ln Λ.
    let feasibility = top * (0.5 * top + 1.0);
    Ok(Bounds { lower, upper, one_peak, feasibility, top, best })
}

/// An end of a span of levels.
#[derive(Clone, Copy)]
struct Stop {
    level: f64,
    ln_size: f64,
}

impl Stop {
    fn at(sets: &impl LevelSets, level: f64) -> Self {
        Self { level, ln_size: sets.ln_size(level) }
    }
}

/// Integrates the upper bound up the levels, and notes on the way where the lower one is greatest.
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
        let span = high.level - low.level;
        if span > WIDE_SPAN {
            // L falls with the level, so its first value bounds the whole span.
            if low.ln_size + span + (high.level + 1.0).ln() < LN_NEGLIGIBLE {
                return Ok(0.0);
            }
            let middle = Stop::at(self.sets, low.level.midpoint(high.level));
            // Only beside a pole does the size change slowly, as a power of λ.
            let is_power = (low.ln_size + high.ln_size - 2.0 * middle.ln_size).abs() < STRAIGHT;
            if !(is_power && (low.ln_size - high.ln_size).abs() < WIDE_SPAN) {
                return Ok(self.integrate(low, middle)? + self.integrate(middle, high)?);
            }
        }
        let [integral] = integrate_levels(
            [low.level, high.level],
            self.sets.is_plain(),
            self.tolerance,
            |level| {
                let size = self.sets.ln_size(level).exp();
                self.record(level, size);
                [(level + 1.0) * size]
            },
        )?;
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
            let is_summit =
                sample.1 > before.1 && sample.1 >= after.1 && sample.1 >= CONTENDER * seen.1;
            let tolerance = PLACEMENT * (after.0 - before.0);
            is_summit.then(|| maximize(bound, [before.0, after.0], sample, tolerance))
        });
        refined.fold(seen, higher)
    }
}
