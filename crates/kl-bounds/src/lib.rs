#![doc = include_str!("../README.md")]

mod analysis;
mod cell;
mod correlated;
mod divergence;
mod enclosure;
mod kostina;
mod ledger;
mod marginals;
mod pair;
mod parts;
mod profile;
mod sampling;
mod scalar;
mod shape;
mod shape_sum;
mod superlevel;
mod vector;

pub use analysis::Analysis;
pub use divergence::Divergence;
pub use enclosure::Enclosure;
pub use profile::BinProfile;
pub use quantize::{self, Error};
pub use sampling::{Estimate, MOST_SAMPLED};
pub use vector::VectorEntropy;
