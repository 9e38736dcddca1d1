#![doc = include_str!("../README.md")]

mod catalog;
pub mod codec;
mod error;
mod group;
mod rule;
mod scale;
mod scheme;
mod search;
#[cfg(test)]
#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;
mod theory;

pub use catalog::named_elements;
pub use codec::{Codec, Quantized};
pub use error::Error;
pub use group::{Group, Shape};
pub use quantize;
pub use rule::Rule;
pub use scale::{Scale, ScaleList};
pub use scheme::Scheme;
pub use search::Search;
pub use theory::{Design, Figures, MixedTheory, Prediction, PredictionCache, Theory};
