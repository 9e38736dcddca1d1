#![doc = include_str!("../README.md")]

mod adapter;
mod cumulative;
mod density;
mod distribution;
mod error;
mod families;
mod integrate;
mod measure;
mod mixture;
mod numeric;
mod point;
mod scaled;
mod turns;
mod vector;
mod wide;

pub use adapter::Statrs;
pub use cumulative::Cumulative;
pub use density::Density;
pub use distribution::{Distribution, Family, Landmark, LandmarkKind};
pub use error::Error;
pub use families::{
    Beta, Gamma, Laplace, LogNormal, Logistic, Normal, Pareto, StudentT, Uniform, Weibull,
};
pub use integrate::expectation;
pub use measure::probability;
pub use mixture::Mixture;
pub use point::Point;
pub use scaled::Scaled;
pub use vector::GaussianVector;
pub use wide::Wide;

/// Numerical machinery shared with the other fpentropy crates. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::error::shortest;
    pub use crate::integrate::Sample;
    pub use crate::measure::{Edge, Measure};
    pub use crate::numeric::double::Double;
    pub use crate::numeric::gauss::{ORDERS, sum_rule};
    pub use crate::numeric::quadrature::{Tolerance, adaptive};
    pub use crate::numeric::search::{find_root, maximize};
    pub use crate::numeric::special::{LN_SQRT_2PI, digamma_gap, ln_gamma_peak, stirling_error};
    pub use crate::vector::{Block, Conditional, Pair};
}
