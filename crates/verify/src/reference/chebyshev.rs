//! Polynomial interpolation on [−1, 1], at the zeros of a Chebyshev polynomial.

use std::f64::consts::PI;

/// Σ cₖ·Tₖ(t), with c₀ halved.
pub(super) struct Chebyshev<const N: usize>([f64; N]);

impl<const N: usize> Chebyshev<N> {
    /// cₖ = (2/N)·Σⱼ f(cos θⱼ)·cos kθⱼ, with θⱼ = (j + ½)π/N.
    pub(super) fn through(f: impl Fn(f64) -> f64) -> Self {
        let mut coefficients = [0.0; N];
        for j in 0..N {
            let angle = (j as f64 + 0.5) * PI / N as f64;
            let value = f(angle.cos());
            for (k, coefficient) in coefficients.iter_mut().enumerate() {
                *coefficient += 2.0 / N as f64 * value * (k as f64 * angle).cos();
            }
        }
        Self(coefficients)
    }

    /// By Clenshaw's recurrence.
    pub(super) fn at(&self, t: f64) -> f64 {
        let (mut next, mut after) = (0.0, 0.0);
        for coefficient in self.0[1..].iter().rev() {
            (next, after) = (coefficient + 2.0 * t * next - after, next);
        }
        self.0[0] / 2.0 + t * next - after
    }

    /// The last two coefficients, as symmetry may cancel one. Those of an analytic function fall
    /// geometrically, so this is above the error.
    pub(super) fn error(&self) -> f64 {
        self.0[N - 2].abs() + self.0[N - 1].abs()
    }

    /// The integral from −1 to 1. That of Tₖ is 2/(1 − k²) for even k, and zero for odd k.
    pub(super) fn integral(&self) -> f64 {
        let even = (2..N).step_by(2).map(|k| 2.0 * self.0[k] / (1.0 - (k * k) as f64));
        self.0[0] + even.sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_is_within_the_stated_error() {
        let fit = Chebyshev::<10>::through(f64::exp);
        assert!(fit.error() < 1e-6);
        for t in [-1.0, -0.3, 0.0, 0.8, 1.0] {
            assert!((fit.at(t) - t.exp()).abs() < fit.error());
        }
        assert!((fit.integral() - 2.0 * 1f64.sinh()).abs() < fit.error());
    }
}
