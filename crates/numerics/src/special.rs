//! The remainders of ln Γ, ψ and ln(1 + x) after their leading terms. Formulas written in these
//! do not cancel at large shapes.

/// ln √(2π).
pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;

/// B₂, B₄, …: enough Bernoulli numbers for arguments of at least [`ASYMPTOTIC`].
const BERNOULLI: [f64; 9] = [
    1.0 / 6.0,
    -1.0 / 30.0,
    1.0 / 42.0,
    -1.0 / 30.0,
    5.0 / 66.0,
    -691.0 / 2730.0,
    7.0 / 6.0,
    -3617.0 / 510.0,
    43867.0 / 798.0,
];

/// From here on the first term left out of either series is about 1e-17 or less.
const ASYMPTOTIC: f64 = 8.0;

/// Σ B₂ₖ / (divisor(2k)·x^(2k−2)).
fn bernoulli_series(x: f64, divisor: impl Fn(f64) -> f64) -> f64 {
    let terms = BERNOULLI.iter().enumerate().rev();
    terms.fold(0.0, |inner, (k, b)| b / divisor(2.0 * (k + 1) as f64) + inner / (x * x))
}

/// ln Γ(x) less Stirling's (x − ½) ln x − x + ln √(2π).
pub fn stirling_error(x: f64) -> f64 {
    if x < ASYMPTOTIC {
        libm::lgamma(x) - (x - 0.5) * x.ln() + x - LN_SQRT_2PI
    } else {
        bernoulli_series(x, |n| n * (n - 1.0)) / x
    }
}

/// x ln x − x − ln Γ(x): the log of the peak density of ln X, for X gamma of shape x.
pub fn ln_gamma_peak(x: f64) -> f64 {
    0.5 * x.ln() - LN_SQRT_2PI - stirling_error(x)
}

/// ln x − ψ(x).
pub fn digamma_gap(x: f64) -> f64 {
    if x < ASYMPTOTIC {
        x.ln() - xsf::digamma(x)
    } else {
        (0.5 + bernoulli_series(x, |n| n) / x) / x
    }
}

/// x − ln(1 + x), without cancellation near zero.
#[inline]
pub fn log_shortfall(x: f64) -> f64 {
    if x.abs() > 0.25 {
        return x - x.ln_1p();
    }
    // ln(1 + x) = 2 atanh(s), and x − 2s = xs. With |s| ≤ 1/7, ten terms reach rounding error.
    let s = x / (2.0 + x);
    let series = (1..=10).rev().fold(0.0, |inner, k| 1.0 / f64::from(2 * k + 1) + inner * (s * s));
    x * s - 2.0 * s * s * s * series
}
