//! Partial moments from their antiderivatives, and the error of rounding to some levels.

use anyhow::{Result, bail};
use rug::float::Special;

use super::law::Family::*;
use super::law::Law;
use super::{Real, real};

pub(super) fn whole_line() -> [Real; 2] {
    [Special::NegInfinity, Special::Infinity].map(real)
}

/// ∫ f, ∫ f·t and ∫ f·t², for t up to `x`.
pub(super) fn up_to(law: &Law, x: &Real) -> Result<[Real; 3]> {
    let (location, scale) = match law.family {
        Normal(mu, scale) | Laplace(mu, scale) | Student(_, mu, scale) => (mu, real(scale)),
        Uniform(a, b) => (a, real(b) - a),
        Gamma(_, scale) | Pareto(_, scale) => (0.0, real(scale)),
        ShiftedGamma(_, shift) => (shift, real(1)),
        _ => (0.0, real(1)),
    };
    // Those of the standard variable z follow from integrating by parts.
    let mass = law.below(x);
    let (z, f) = match x.is_finite() {
        true => (real(x - location) / &scale, law.ln_density(x).exp() * &scale),
        false => (real(0), real(0)),
    };
    let (zf, square) = (real(&z * &f), z.clone().square());
    let (first, second) = match law.family {
        Normal(..) => (-f, &mass - zf),
        Laplace(..) => (-f * (z.clone().abs() + 1u32), real(&mass * 2u32) - zf * (z.abs() + 2u32)),
        Student(nu, ..) => {
            let base = square + nu;
            (-f * &base / (real(nu) - 1u32), (real(&mass * nu) - zf * base) / (real(nu) - 2u32))
        }
        Uniform(..) => (mass.clone().square() / 2u32, mass.clone().square() * &mass / 3u32),
        Gamma(shape, _) | ShiftedGamma(shape, _) => {
            let first = real(&mass * shape) - zf;
            (first.clone(), first * (real(shape) + 1u32) - square * f)
        }
        Pareto(alpha, _) => {
            let of_order = |k: u32| {
                -(real(1 - &mass).ln() * (1u32 - k / real(alpha))).exp_m1() * alpha
                    / (real(alpha) - k)
            };
            (of_order(1), of_order(2))
        }
        Beta(a, b) => {
            let (edge, sum) = (zf * real(1 - &z), real(a) + b);
            let first = (real(&mass * a) - &edge) / &sum;
            (first.clone(), (first * (real(a) + 1u32) - edge * z) / (sum + 1u32))
        }
        family => bail!("the reference has no partial moments of {family}"),
    };
    let (first, shifted) = (first * &scale, real(&mass * location));
    let second = second * scale.square() + (real(&first * 2u32) + &shifted) * location;
    Ok([mass, first + shifted, second])
}

/// ∫ f·(t − `value`)² over a range with these partial moments.
pub(super) fn squared_error([mass, first, second]: &[Real; 3], value: &Real) -> Real {
    (real(mass * value) - real(first * 2u32)) * value + second
}

/// E X².
pub(crate) fn mean_square(law: &Law) -> Result<Real> {
    let [.., second] = up_to(law, &whole_line()[1])?;
    Ok(second)
}

/// What rounding does to some of the mass.
pub(crate) struct Rounded {
    /// One for each level.
    pub(crate) masses: Vec<Real>,
    pub(crate) error: Real,
}

impl Rounded {
    pub(super) fn nothing(levels: usize) -> Self {
        Self { masses: vec![real(0); levels], error: real(0) }
    }

    /// The values between two `ends`, rounded to `levels` times `scale`.
    pub(crate) fn within(
        law: &Law,
        levels: &[Real],
        scale: &Real,
        [low, high]: &[Real; 2],
    ) -> Result<Self> {
        let mut rounded = Self::nothing(levels.len());
        let (mut edge, mut below) = (low.clone(), up_to(law, low)?);
        for (index, level) in levels.iter().enumerate() {
            let midpoint = levels.get(index + 1).map(|next| real(level + next) * scale / 2u32);
            let next = midpoint.map_or_else(|| high.clone(), |midpoint| midpoint.min(high));
            if next <= edge {
                continue;
            }
            let above = up_to(law, &next)?;
            let moments = [0, 1, 2].map(|k| real(&above[k] - &below[k]));
            rounded.error += squared_error(&moments, &real(level * scale));
            let [mass, ..] = moments;
            rounded.masses[index] = mass;
            (edge, below) = (next, above);
        }
        Ok(rounded)
    }

    /// Every value, rounded to `levels` times `scale`.
    pub(crate) fn all(law: &Law, levels: &[Real], scale: &Real) -> Result<Self> {
        Self::within(law, levels, scale, &whole_line())
    }

    pub(super) fn add(&mut self, other: Self, weight: &Real) {
        self.masses.iter_mut().zip(other.masses).for_each(|(sum, mass)| *sum += mass * weight);
        self.error += other.error * weight;
    }
}

/// The error of a float of `precision` bits, for a smooth density well inside its range. In a binade
/// it is a sawtooth of mean square Δ²/12, and the next term is 4^−p of that.
pub(crate) fn error_by_binades(law: &Law, precision: u32) -> Real {
    let of_binade = |exponent: i32| {
        let (low, high) = (real(1) << exponent, real(2) << exponent);
        let mass =
            law.below(&high) - law.below(&low) + law.below(&-low.clone()) - law.below(&-high);
        (low >> (precision - 1)).square() * mass / 12u32
    };
    super::sum((-100..100).map(of_binade))
}
