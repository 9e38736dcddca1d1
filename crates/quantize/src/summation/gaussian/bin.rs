//! The mass of one bin under the standard normal density φ, without cancellation if it is narrow.

use std::f64::consts::FRAC_1_SQRT_2;

use fp_numerics::special::LN_SQRT_2PI;

/// Bins further than this from the mean, or from zero, may be left out. With a mean within ±1 they
/// are at least nine deviations out, where the tail holds 1e-19.
pub(super) const FARTHEST: f64 = 10.0;

/// From this width on, a difference of the distribution function loses no more than four bits.
const WIDE_BIN: f64 = 0.125;

/// The mass p of a bin of width Δ.
#[derive(Clone, Copy, Default)]
pub(super) struct BinMass {
    pub(super) mass: f64,
    /// ln(p/Δ), the log of the mean density in the bin.
    pub(super) ln_density: f64,
}

impl BinMass {
    /// The bin of `width` whose centre is `z` ≥ 0 from the mean. All is zero beyond [`FARTHEST`].
    #[inline]
    pub(super) fn new(z: f64, width: f64) -> Self {
        let half = 0.5 * width;
        if z - half > FARTHEST {
            return Self::default();
        }
        if width >= WIDE_BIN {
            let [near, far] = [z - half, z + half].map(|z| libm::erfc(z * FRAC_1_SQRT_2));
            let mass = 0.5 * (near - far);
            return Self { mass, ln_density: (mass / width).ln() };
        }
        // p = Δ·φ(z)·(1 + excess)
        let (ln_at_centre, excess) = (-0.5 * z * z - LN_SQRT_2PI, excess_of_mean(z, half));
        Self {
            mass: width * ln_at_centre.exp() * (1.0 + excess),
            ln_density: ln_at_centre + ln_1p(excess),
        }
    }
}

/// 1/n and 1/(n + 1) for n = 2, 4, … 16, so that [`excess_of_mean`] need not divide. Eight pairs are
/// enough: below [`WIDE_BIN`] and [`FARTHEST`], z·half is under 0.63, and the next term under 1e-18.
const RECIPROCALS: [[f64; 2]; 8] = {
    let (mut pairs, mut k) = ([[0.0; 2]; _], 0);
    while k < 8 {
        let n = (2 * k + 2) as f64;
        (pairs[k], k) = ([1.0 / n, 1.0 / (n + 1.0)], k + 1);
    }
    pairs
};

/// By what share the mean of φ over z ± `half` exceeds φ(z).
///
/// The n-th derivative of φ is ±Heₙ·φ, for the Hermite polynomial Heₙ. So φ's Taylor series,
/// averaged over the bin, gives Σ cₙ/(n + 1) over even n ≥ 2, where cₙ = Heₙ(z)·halfⁿ/n!.
#[inline]
fn excess_of_mean(z: f64, half: f64) -> f64 {
    // Hermite's recurrence becomes n·cₙ = z·half·cₙ₋₁ − half²·cₙ₋₂, from c₀ = 1 and c₁ = z·half.
    let (linear, square) = (z * half, half * half);
    let (mut even, mut odd, mut excess) = (1.0f64, linear, 0.0);
    for &[over_n, over_next] in &RECIPROCALS {
        even = (linear * odd - square * even) * over_n;
        odd = (linear * even - square * odd) * over_next;
        excess += even * over_next;
        // One cₙ can vanish by chance, so the test is on both of those that make up the next.
        if (linear * odd).abs() + square * even.abs() < f64::EPSILON {
            break;
        }
    }
    excess
}

/// ln(1 + x), with no call of a logarithm for the tiny x that most bins have.
#[inline]
fn ln_1p(x: f64) -> f64 {
    /// Up to here five terms of the series are enough: the sixth, x⁶/6, is about 1e-17 at most.
    const MAX_FOR_SERIES: f64 = 2e-3;
    if x.abs() > MAX_FOR_SERIES {
        return (1.0 + x).ln();
    }
    [1.0 / 5.0, -1.0 / 4.0, 1.0 / 3.0, -1.0 / 2.0, 1.0]
        .iter()
        .fold(0.0, |sum, term| (sum + term) * x)
}
