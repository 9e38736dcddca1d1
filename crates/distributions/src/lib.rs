#![doc = include_str!("../README.md")]

mod adapter;
mod cumulative;
mod density;
mod distribution;
mod error;
mod families;
mod measure;
mod mixed;
mod mixture;
mod plain;
mod scaled;
mod shifted;
mod tabulated;
mod truncated;
mod turns;
mod vector;

pub use adapter::Statrs;
pub use cumulative::Cumulative;
pub use density::Density;
pub use distribution::{Distribution, Family, Landmark, LandmarkKind};
pub use error::Error;
pub use families::{
    Beta, Gamma, GeneralizedNormal, Laplace, LogNormal, Logistic, Normal, Pareto, StudentT,
    Uniform, Weibull,
};
pub use fp_numerics::{self, Point, Wide};
pub use measure::{Edge, Integral, Measure, Sample, expectation, probability};
pub use mixed::Mixed;
pub use mixture::Mixture;
pub use scaled::Scaled;
pub use shifted::Shifted;
pub use tabulated::Tabulated;
pub use truncated::Truncated;
pub use vector::{GaussianPair, GaussianVector, Slice, integral_over_product};
