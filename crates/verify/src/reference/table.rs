//! Table I, as printed and by quadrature of its definition.

use anyhow::Result;
use rug::float::{Constant, Special};

use super::law::{Family, Law};
use super::quadrature::integrate;
use super::special::ln_beta;
use super::{Real, bits, pi, real};

/// H̃s − p in bits, from the formulas of Table I and the appendix. `None` where there is none.
pub(crate) fn formula(family: Family) -> Option<Real> {
    let euler = || real(Constant::Euler);
    let ln_2_pi_e = || (pi() * 2u32).ln() + 1u32;
    let psi = |x: &Real| x.clone().digamma();
    let gamma = |a: Real| bits((1u32 - psi(&a)) * &a + a.ln_gamma()) - 0.5;
    let x_ln_x = |x: f64| if x == 0.0 { real(0) } else { real(x.abs()).ln() * x };
    Some(match family {
        Family::Normal(0.0, _) => bits(ln_2_pi_e() / 2u32 + euler() / 2u32),
        Family::Uniform(a, b) if a == -b => bits(real(1)) + 0.5,
        Family::Uniform(a, b) => {
            let width = real(b) - a;
            bits(width.clone().ln() + 1u32 - (x_ln_x(b) - x_ln_x(a)) / width) - 0.5
        }
        Family::Gamma(shape, _) => gamma(real(shape)),
        Family::ChiSquared(k) => gamma(real(k) / 2),
        Family::Laplace(0.0, _) => bits(euler() + 1) + 0.5,
        Family::Logistic(0.0, _) => bits(euler() + 2u32 - (pi() / 2u32).ln()) - 0.5,
        Family::Weibull(k, _) => bits(euler() + 1u32 - real(k).ln()) - 0.5,
        Family::LogNormal(_, sigma) => bits(real(sigma).ln() + ln_2_pi_e() / 2u32) - 0.5,
        Family::Pareto(alpha, _) => bits(1u32 - real(alpha).ln()) - 0.5,
        Family::Beta(a, b) => {
            let (a, b, both) = (real(a), real(b), real(a) + b);
            let digammas = psi(&both) * (both - 1u32) - psi(&a) * &a - psi(&b) * real(&b - 1u32);
            bits(ln_beta(&a, &b) + digammas) - 0.5
        }
        Family::Student(nu, 0.0, _) => {
            let [a, half, both] = [real(nu) / 2, real(0.5), (real(nu) + 1) / 2];
            bits(ln_beta(&a, &half) + psi(&both) * &both - psi(&a) * &a - psi(&half) / 2u32) - 0.5
        }
        _ => return None,
    })
}

/// h(X) and E log|X|, in bits.
pub(crate) fn moments(law: &Law) -> Result<[Real; 2]> {
    let line = [real(Special::NegInfinity), real(Special::Infinity)];
    let terms = |x: &Real, ln_density: &Real| [-ln_density.clone(), real(x).abs().ln()];
    Ok(integrate(law, line.each_ref(), 1e-33, terms)?.map(bits))
}

/// H̃s − p, from those.
pub(crate) fn offset([differential, mean_log]: &[Real; 2]) -> Real {
    real(differential - mean_log) - 0.5
}
