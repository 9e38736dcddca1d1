#![doc = include_str!("../README.md")]

mod analysis;
mod cell;
mod divergence;
mod kostina;
mod ledger;
mod pair;
mod profile;
mod scalar;
mod shape;
mod shape_sum;
mod superlevel;

pub use analysis::Analysis;
pub use divergence::Divergence;
pub use profile::BinProfile;
pub use quantize::{self, Error};
