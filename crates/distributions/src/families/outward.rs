//! A tail by quadrature of the density, for the shapes at which xsf loses digits.

use fp_numerics::quadrature::{Tolerance, integrate};

/// A density below e to this power leaves a tail that is zero in binary64.
const LN_VANISHING: f64 = -800.0;

/// Once the density has fallen by e⁻⁴⁰, what lies beyond is lost in rounding.
const DEPTH: f64 = 40.0;

/// The mass of a unimodal density from `start` outward, away from its peak at zero, where it is
/// about `spread` wide. NaN on failure.
pub(super) fn outward_mass(ln_density: impl Fn(f64) -> f64, start: f64, spread: f64) -> f64 {
    let first = ln_density(start);
    if first < LN_VANISHING {
        return 0.0;
    }
    // At z spreads from the peak a Gaussian falls by e⁻³ in about 3/z of them. Panels then double.
    let mut width = (3.0 * spread / (1.0 + (start / spread).abs().min(10.0))).copysign(start);
    let (mut cuts, mut end) = (vec![start], start);
    while ln_density(end) > first - DEPTH && width.is_finite() {
        end += width;
        cuts.push(end);
        width *= 2.0;
    }
    // Where orders 11 and 16 agree to twelve digits, the higher has them all. A density of e^−k
    // carries k times the rounding error of its exponent.
    let tolerance = Tolerance::relative(1e-12 * (1.0 + first.abs() / 16.0)).starting_at_order(11);
    let mass = integrate(|t| [(ln_density(t) - first).exp()], &cuts, tolerance);
    mass.map_or(f64::NAN, |[mass]| mass.abs() * first.exp())
}
