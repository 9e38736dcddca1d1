#![doc = include_str!("../README.md")]

mod distortion;
mod moments;
mod table;

pub use distortion::{smooth_gap, smooth_sqnr_db};
pub use fp_distributions::{self, Error};
pub use moments::LogMoments;
