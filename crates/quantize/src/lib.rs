#![doc = include_str!("../README.md")]

mod entropy;
mod error;
mod joint;
mod levels;
mod pair;
mod progress;
mod quantizer;
mod run;
mod sum;
mod summand;
mod tails;

pub use entropy::Entropy;
pub use error::Error;
pub use joint::JointEntropy;
pub use progress::Progress;
pub use quantizer::Quantizer;
pub use {fp_distributions, fpformat};

/// The summation, shared with the other fpentropy crates. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::joint::sum_over_box;
    pub use crate::pair::{Nest, Rows};
    pub use crate::run::Run;
    pub use crate::summand::{Bin, Sum, Summand};
}
