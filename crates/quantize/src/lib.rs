#![doc = include_str!("../README.md")]

mod distortion;
mod entropy;
mod enumeration;
mod error;
mod fields;
mod joint;
mod levels;
mod masses;
mod mixed;
mod pair;
mod progress;
mod quantizer;
mod run;
mod squared_error;
pub mod summation;
mod tails;

pub use distortion::Distortion;
pub use entropy::Entropy;
pub use error::Error;
pub use fields::FieldEntropies;
pub use joint::JointEntropy;
pub use progress::{Portion, Progress, ProgressSum};
pub use quantizer::Quantizer;
pub use {fp_distributions, fpformat};
