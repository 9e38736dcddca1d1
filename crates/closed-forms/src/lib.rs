#![doc = include_str!("../README.md")]

mod moments;
mod table;

pub use fp_distributions::{self, Error};
pub use moments::LogMoments;
