//! Theorem 4's sum −Σ p ln p over whole binades, under a Gaussian that straddles zero.
//!
//! A scan asks for this once for each tensor, and a sweep once for each row. The general summation
//! finds the order of each rule by trial and visits every binade. Here the density is known, so the
//! orders are too, and all the binades below σ/2 are one sum over the scales 2⁻ʲ.
//!
//! Lengths are in units of σ. A binade's `power` is its power of two in those units.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use fp_distributions::Family;
use fp_numerics::Wide;
use fp_numerics::gauss::sum_rule;
use fp_numerics::special::LN_SQRT_2PI;

use super::binades::Binades;
use super::job::{Job, Outcome};
use super::summand::Sum;
use super::surprise::Surprise;

/// The Gauss rule for Σⱼ F(2⁻ʲ), j ≥ 0, as nodes and weights. It is exact for t, t², … t¹², and its
/// nodes are the zeros of a little q-Legendre polynomial with q = ½.
const HALVINGS: [(f64, f64); 6] = [
    (0.9999999999859029, 1.0000000002131157),
    (0.49999994761641525, 1.000001154002419),
    (0.24998062047430877, 1.0006290222612004),
    (0.12397151318643784, 1.044412637338339),
    (0.0535536860756224, 1.5048888475004396),
    (0.010955771122851258, 3.632044785177062),
];

/// From a binade at this power down, [`HALVINGS`] errs by less than 1e-17.
const MAX_HALVED: f64 = 0.5;

/// For each order from 2 on, the largest power at which it sums a binade to 2e-16, whatever the
/// mean within ±1. The next order serves all the rest. Found in 60-digit arithmetic.
const REACH_OF_ORDER: [f64; 13] =
    [0.0036, 0.031, 0.11, 0.25, 0.45, 0.72, 1.0, 1.4, 1.8, 2.3, 2.9, 3.7, 4.9];

/// What the rules of all binades can miss together, in nats, with a margin of five.
const RULES_ERROR: f64 = 1e-14;

/// A mass that is left out: that below this magnitude, or that beyond [`FARTHEST`].
const NEGLIGIBLE: f64 = 1e-18;

/// Nine deviations past a mean of 1.
const FARTHEST: f64 = 10.0;

/// From this width on, a difference of the distribution function loses no more than four bits.
const WIDE_BIN: f64 = 0.125;

impl Job<'_, Surprise, 2> {
    /// The sum over all runs, if this method applies and any whole binade holds mass.
    pub(super) fn over_gaussian(&self) -> Option<Outcome<2>> {
        let Family::Normal { mu, sigma } = self.measure.distribution().family()? else {
            return None;
        };
        let bins = self.quantizer.bins().filter(|_| mu.abs() <= sigma)?;
        let side = |negative: bool| {
            let binades = Binades::of(bins, negative)?;
            let mean = if negative { -mu } else { mu } / sigma;
            let sum = Side { binades: &binades, mean }.sum(sigma)?;
            Some((binades.runs, sum))
        };
        let (upper_runs, upper) = side(false)?;
        if self.is_mirrored() {
            let all = bins.run_count();
            let rest = self.over_all_but(all.div_ceil(2)..all, upper_runs);
            return Some(rest.and_then(|rest| self.with_mirror_image(rest + upper)));
        }
        let (lower_runs, lower) = side(true)?;
        let below = self.over_all_but(0..upper_runs.start, lower_runs);
        let above = self.over_range(upper_runs.end..bins.run_count());
        Some(below.and_then(|below| Ok(below + lower + upper + above?)))
    }
}

/// The binades of one sign, mirrored to the positive side if need be.
struct Side<'a> {
    binades: &'a Binades,
    mean: f64,
}

/// Sums over some bins.
#[derive(Clone, Copy, Default)]
struct Part {
    mass: f64,
    /// Σ p ln(p/Δ).
    ln_height: f64,
    /// Σ p ln Δ.
    ln_width: f64,
}

impl Part {
    fn add(&mut self, weight: f64, other: Self) {
        self.mass += weight * other.mass;
        self.ln_height += weight * other.ln_height;
        self.ln_width += weight * other.ln_width;
    }
}

impl Side<'_> {
    /// The upper binades one by one, and the rest together. `None` if none of them holds mass.
    fn sum(&self, sigma: f64) -> Option<Sum<2>> {
        let least = self.binades.least / Wide::from(sigma);
        let power = |index: i64| least.times_power_of_two(index).to_f64();
        // The binades below this index are yet to be added.
        let mut end = self.binades_within_reach(least);
        if end <= 0 || power(end) < NEGLIGIBLE {
            return None;
        }

        let mut total = Part::default();
        // Two sums over halvings cost as much as twelve binades.
        while end > 0 && (power(end - 1) > MAX_HALVED || end <= 2 * HALVINGS.len() as i64) {
            end -= 1;
            total.add(1.0, self.binade(power(end), power(end).ln()));
        }
        if end > 0 {
            total.add(1.0, self.binades_down_from(power(end - 1)));
            // That sum has no end, so what lies below the format's least binade comes off again.
            if power(0) > NEGLIGIBLE {
                total.add(-1.0, self.binades_down_from(power(-1)));
            }
        }
        // −p ln p = −p ln(p/Δ) − p ln Δ in any unit, but the second sum is wanted in that of X.
        Some(Sum {
            values: [-total.ln_height - total.ln_width, total.ln_width + total.mass * sigma.ln()],
            errors: [RULES_ERROR; 2],
            mass: total.mass,
            skipped: 2.0 * NEGLIGIBLE,
        })
    }

    /// How many binades, from the one at the power `least`, take in all the mass up to
    /// [`FARTHEST`]. Zero or less if even that one lies beyond.
    fn binades_within_reach(&self, least: Wide) -> i64 {
        // A binade starts at half its power or above, so from a power of 2⁵ on all are too far.
        let candidates = self.binades.count.min(5 - least.exponent());
        let last_start = least.times_power_of_two(candidates - 1).to_f64() * self.binades.start;
        candidates - i64::from(last_start > FARTHEST)
    }

    /// The binade at `power` and all those below it, without end.
    fn binades_down_from(&self, power: f64) -> Part {
        let (mut total, ln_power) = (Part::default(), power.ln());
        for (node, weight) in HALVINGS {
            let mut part = self.binade(power * node, ln_power);
            // Binade j has ln 2 less in its widths than `ln_power` says, j times over. So the mass
            // below each binade loses it once more. Unlike j itself, that is smooth in the scale.
            let start = self.binades.start * power * node;
            part.ln_width -= LN_2 * self.bin(0.5 * start, start).mass;
            total.add(weight, part);
        }
        total
    }

    /// The bin of the `power` itself, and the interior by a Gauss rule for sums. `ln_power` goes
    /// into the widths, and is given apart so that a sum over halvings can hold it fixed.
    fn binade(&self, power: f64, ln_power: f64) -> Part {
        let Binades { start, first_width, log_bins, .. } = *self.binades;
        let step = ((1u64 << log_bins) as f64).recip();
        let mut total = self.bin((start + 0.5 * first_width) * power, first_width * power);
        total.ln_width = total.mass * self.binades.ln_first_share;

        let count = ((1u64 << log_bins) - 1) as f64;
        if count > 0.0 {
            let (width, length) = (step * power, count * step * power);
            let middle = (start + first_width) * power + 0.5 * length;
            let order = 2 + REACH_OF_ORDER.iter().filter(|&&reach| reach < power).count();
            for &(node, weight) in sum_rule(log_bins, order) {
                total.add(weight * count, self.bin(middle + node * length, width));
            }
        }
        total.ln_width += total.mass * (ln_power - f64::from(log_bins) * LN_2);
        total
    }

    /// The bin of `width` about `centre`, without its `ln_width`.
    #[inline]
    fn bin(&self, centre: f64, width: f64) -> Part {
        let (z, half) = ((centre - self.mean).abs(), 0.5 * width);
        if z - half > FARTHEST {
            return Part::default();
        }
        let (mass, ln_height) = if width >= WIDE_BIN {
            let [near, far] = [z - half, z + half].map(|z| libm::erfc(z * FRAC_1_SQRT_2));
            let mass = 0.5 * (near - far);
            (mass, (mass / width).ln())
        } else {
            let (ln_density, excess) = (-0.5 * z * z - LN_SQRT_2PI, excess_of_mean(z, half));
            (width * ln_density.exp() * (1.0 + excess), ln_density + ln_near_one(excess))
        };
        Part { mass, ln_height: mass * ln_height, ln_width: 0.0 }
    }
}

/// 1/n and 1/(n + 1) for n = 2, 4, … Below [`WIDE_BIN`] and [`FARTHEST`], z·half is under 0.63, so
/// the term that would follow the last is below 1e-18.
const RECIPROCALS: [[f64; 2]; 8] = {
    let (mut pairs, mut k) = ([[0.0; 2]; _], 0);
    while k < 8 {
        let n = (2 * k + 2) as f64;
        (pairs[k], k) = ([1.0 / n, 1.0 / (n + 1.0)], k + 1);
    }
    pairs
};

/// By what share the mean of φ over z ± `half` exceeds φ(z): Σ He₂ₖ(z) half²ᵏ/(2k + 1)!, k ≥ 1.
#[inline]
fn excess_of_mean(z: f64, half: f64) -> f64 {
    // cₙ = Heₙ(z) halfⁿ/n! follows Hermite's recurrence. One term can vanish by chance, but not two.
    let (linear, square) = (z * half, half * half);
    let (mut even, mut odd, mut excess) = (1.0f64, linear, 0.0);
    for &[over_n, over_next] in &RECIPROCALS {
        even = (linear * odd - square * even) * over_n;
        odd = (linear * even - square * odd) * over_next;
        excess += even * over_next;
        if (linear * odd).abs() + square * even.abs() < f64::EPSILON {
            break;
        }
    }
    excess
}

/// ln(1 + x). Most bins are so narrow that the x⁶ of its series is below rounding.
#[inline]
fn ln_near_one(x: f64) -> f64 {
    if x.abs() > 2e-3 {
        return (1.0 + x).ln();
    }
    [1.0 / 5.0, -1.0 / 4.0, 1.0 / 3.0, -1.0 / 2.0, 1.0]
        .iter()
        .fold(0.0, |sum, term| (sum + term) * x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rule_for_halvings_sums_powers() {
        for degree in 1..=12 {
            let sum: f64 = HALVINGS.iter().map(|(node, weight)| weight * node.powi(degree)).sum();
            let geometric = 1.0 / (1.0 - 0.5f64.powi(degree));
            assert!((sum - geometric).abs() < 8.0 * f64::EPSILON, "t^{degree}: {sum}");
        }
    }
}
