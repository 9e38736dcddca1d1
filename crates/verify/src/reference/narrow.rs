//! D and its bounds in a narrow bin, from a polynomial through a few values of ln f.
//!
//! What is hard in such a bin is that ln f hardly changes. That difference is taken in MPFR. It
//! then has all 16 digits of a binary64, in which the integrals and searches follow.

use super::chebyshev::Chebyshev;
use super::law::Law;
use super::search::{boundary, greatest};
use super::terms::Terms;
use super::{Real, real};

/// ln f may be singular at zero, but from p = 4 the bins of a binade are 8 widths or more from it.
/// Coefficients then fall 32-fold with each degree, and ten of them meet `FIT_ERROR`.
const SAMPLES: usize = 10;

/// The error allowed in the polynomial, as a share of the fall of ln f across the bin. The terms
/// inherit it as a relative error, and it is four digits below their budget.
const FIT_ERROR: f64 = 1e-10;

/// ln f may fall by this much across a bin, so that R is no steeper than about eᵗ on [−1, 1].
const STEEPEST_FALL: f64 = 2.0;

/// The Chebyshev coefficients of eᵗ are near 2/(2ᵏ·k!), which is 2e-18 at this degree.
const NODES: usize = 16;

/// ∫ `g` from 0 to `end`.
fn integral(g: impl Fn(f64) -> f64, end: f64) -> f64 {
    Chebyshev::<NODES>::through(|t| g(end * (t + 1.0) / 2.0)).integral() * end / 2.0
}

/// λ ln λ − λ + 1 at λ = eᵘ.
fn excess(u: f64) -> f64 {
    // The two terms cancel near zero. At the switch either form has ten digits.
    if u.abs() < 1e-3 {
        return u * u * (1.0 / 2.0 + u / 3.0 + u * u / 8.0);
    }
    u * u.exp() - u.exp_m1()
}

/// The terms of a bin. `None` unless ln f is monotone, gentle and close to a polynomial there.
pub(super) fn terms(law: &Law, [low, high]: [&Real; 2]) -> Option<Terms> {
    let has_corner = law.corners.iter().any(|corner| low < corner && corner < high);
    let (centre, half_width) = (real(low + high) / 2u32, real(high - low) / 2u32);
    let ln_centre = law.ln_density(&centre);
    if has_corner || ln_centre.is_infinite() {
        return None;
    }
    let fit = Chebyshev::<SAMPLES>::through(|t| {
        (law.ln_density(&(real(&half_width * t) + &centre)) - &ln_centre).to_f64()
    });
    let fall = fit.at(-1.0) - fit.at(1.0);
    if fall.abs() > STEEPEST_FALL || fit.error() > FIT_ERROR * fall.abs() {
        return None;
    }

    // Let s be the share of the bin from its higher end. R falls with s, so L(R(s)) = s.
    let above_centre = |s: f64| fit.at((2.0 * s - 1.0) * fall.signum());
    let mean_above_centre = integral(|s| above_centre(s).exp_m1(), 1.0).ln_1p();
    let ln_ratio = |s: f64| above_centre(s) - mean_above_centre;
    let share_above_mean = boundary(|s| ln_ratio(s) >= 0.0, 0.0, 1.0);
    Some(Terms {
        mass: (ln_centre + mean_above_centre).exp() * half_width * 2u32,
        // R − 1 has the mean zero. Taking it from R ln R leaves nothing to cancel.
        kl: real(integral(|s| excess(ln_ratio(s)), 1.0)),
        lower: real(greatest(|s| excess(ln_ratio(s)) * s, share_above_mean)),
        upper: real(integral(|s| ln_ratio(s).exp() * ln_ratio(s), share_above_mean)),
        top: real(ln_ratio(0.0)),
        share_above_mean: real(share_above_mean),
    })
}

#[cfg(test)]
mod tests {
    use super::super::entropy::mass;
    use super::super::law::Family::*;
    use super::super::superlevel;
    use super::*;

    #[test]
    fn the_polynomial_agrees_with_searches_in_mpfr() {
        let bins = [
            // Beside a peak, nearly as steep as is allowed, and as narrow as at p = 11.
            (Normal(0.0, 1.0), 0.0, 0.125),
            (Normal(0.0, 1.0), -4.0, 0.5),
            (Normal(0.0, 1.0), 1e-3, 1e-6),
            // Eight widths from a pole, on either side of it.
            (Gamma(0.5, 1.0), 1.0, 0.125),
            (Beta(2.0, 0.5), 0.91, 0.01),
            (Student(3.0, 0.0, 1.0), 2.0, 0.002),
        ];
        for (family, low, width) in bins {
            let (law, edges) = (Law::new(family), [real(low), real(low + width)]);
            let mass = mass(&law, &edges[0], &edges[1]);
            let fitted = terms(&law, edges.each_ref()).unwrap();
            let searched = superlevel::terms(&law, edges.each_ref(), &mass).unwrap();
            let [fitted, searched] = [fitted, searched]
                .map(|t| [t.mass, t.kl, t.lower, t.upper, t.top, t.share_above_mean]);
            for (fitted, searched) in fitted.into_iter().zip(searched) {
                let error = (fitted / searched - 1u32).abs().to_f64();
                assert!(error < FIT_ERROR, "{family} from {low}: {error:e}");
            }
        }
    }

    #[test]
    fn a_peak_a_pole_and_a_steep_tail_are_refused() {
        let bins = [
            (Normal(1.0, 1.0), 0.9, 1.2),
            (Gamma(0.5, 1.0), 0.0, 0.1),
            (Normal(0.0, 1.0), 8.0, 9.0),
        ];
        for (family, low, high) in bins {
            assert!(terms(&Law::new(family), [&real(low), &real(high)]).is_none(), "{family}");
        }
    }
}
