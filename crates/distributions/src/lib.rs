#![doc = include_str!("../README.md")]

mod adapter;
mod cumulative;
mod density;
mod distribution;
mod error;
mod families;
mod measure;
mod mixture;
mod plain;
mod scaled;
mod turns;
mod vector;

pub use adapter::Statrs;
pub use cumulative::Cumulative;
pub use density::Density;
pub use distribution::{Distribution, Family, Landmark, LandmarkKind};
pub use error::Error;
pub use families::{
    Beta, Gamma, Laplace, LogNormal, Logistic, Normal, Pareto, StudentT, Uniform, Weibull,
};
pub use fp_numerics::{self, Point, Wide};
pub use measure::{Edge, Integral, Measure, Sample, expectation, probability};
pub use mixture::Mixture;
pub use scaled::Scaled;
pub use vector::{GaussianPair, GaussianVector, Slice, integral_over_product};
