//! The paper's definitions in MPFR. Logarithms are natural until a function says bits.

pub(crate) mod case;
pub(crate) mod centroid;
mod chebyshev;
pub(crate) mod divergence;
pub(crate) mod entropy;
mod extrapolate;
pub(crate) mod fields;
pub(crate) mod law;
pub(crate) mod levels;
mod mixture;
pub(crate) mod moments;
mod narrow;
pub(crate) mod pair;
pub(crate) mod quadrature;
pub(crate) mod scheme;
mod search;
pub(crate) mod signed;
mod special;
mod superlevel;
pub(crate) mod table;
mod terms;
pub(crate) mod triple;
pub(crate) mod vector;

use rug::Assign;
use rug::float::Constant;

pub(crate) type Real = rug::Float;

const PRECISION: u32 = 256;

pub(crate) fn real<T>(value: T) -> Real
where
    Real: Assign<T>,
{
    Real::with_val(PRECISION, value)
}

fn pi() -> Real {
    real(Constant::Pi)
}

pub(crate) fn bits(nats: Real) -> Real {
    nats / real(Constant::Log2)
}

fn sum(terms: impl IntoIterator<Item = Real>) -> Real {
    terms.into_iter().fold(real(0), |total, term| total + term)
}
