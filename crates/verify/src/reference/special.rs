//! The regularised incomplete gamma and beta functions. MPFR lacks one, and the other stalls.

use super::{Real, real};

/// A term or a step this many binades down ends a series or a fraction.
const LAST_BIT: i32 = -140;

fn is_negligible(x: &Real) -> bool {
    x.get_exp().is_none_or(|exponent| exponent < LAST_BIT)
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + …)), by Lentz's method. `terms` gives aₙ and bₙ.
fn continued_fraction(first: Real, terms: impl Fn(u32) -> (Real, Real)) -> Real {
    let (mut value, mut c, mut d) = (first.clone(), first, real(0));
    let mut quiet = 0;
    for n in 1.. {
        let (a, b) = terms(n);
        d = (d * &a + &b).recip();
        c = a / c + b;
        let step = real(&c * &d);
        value *= &step;
        // Even and odd steps of the beta fraction can differ greatly in size.
        quiet = if is_negligible(&(step - 1)) { quiet + 1 } else { 0 };
        if quiet == 2 {
            break;
        }
    }
    value
}

pub(super) fn ln_beta(a: &Real, b: &Real) -> Real {
    a.clone().ln_gamma() + b.clone().ln_gamma() - real(a + b).ln_gamma()
}

/// P(a, x), given ln Γ(a). DLMF 8.7.1 and 8.9.2.
pub(super) fn gamma_below(a: &Real, x: &Real, ln_gamma: &Real) -> Real {
    let front = (x.clone().ln() * a - x - ln_gamma).exp();
    if *x > real(a + 30) && *x > real(a * 1.2) {
        let first = real(x - a) + 1u32;
        return 1 - front
            / continued_fraction(first.clone(), |n| (real(a - n) * n, real(&first + 2 * n)));
    }
    let (mut term, mut total) = (real(1), real(1));
    for n in 1u32.. {
        term = term * x / real(a + n);
        total += &term;
        if is_negligible(&real(&term / &total)) {
            break;
        }
    }
    front * total / a
}

/// Iₓ(a, b), given `rest` = 1 − x and ln B(a, b). DLMF 8.17.22.
pub(super) fn beta_below([a, b]: [&Real; 2], [x, rest]: [&Real; 2], ln_beta: &Real) -> Real {
    if x.clone() * (real(a + b) + 2) > real(a + 1) {
        return 1 - beta_fraction([b, a], [rest, x], ln_beta);
    }
    beta_fraction([a, b], [x, rest], ln_beta)
}

fn beta_fraction([a, b]: [&Real; 2], [x, rest]: [&Real; 2], ln_beta: &Real) -> Real {
    let front = (x.clone().ln() * a + rest.clone().ln() * b - ln_beta).exp();
    let term = |n: u32| {
        let m = n / 2;
        let top =
            if n.is_multiple_of(2) { real(b - m) * m } else { -real(a + m) * (real(a + b) + m) };
        (top * x / (real(a + (n - 1)) * real(a + n)), real(1))
    };
    front / a / continued_fraction(real(1), term)
}
