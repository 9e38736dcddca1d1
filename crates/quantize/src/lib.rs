#![doc = include_str!("../README.md")]

mod entropy;
mod enumeration;
mod error;
mod joint;
mod levels;
mod pair;
mod progress;
mod quantizer;
mod run;
pub mod summation;
mod tails;

pub use entropy::Entropy;
pub use error::Error;
pub use joint::JointEntropy;
pub use progress::{Portion, Progress};
pub use quantizer::Quantizer;
pub use {fp_distributions, fpformat};
