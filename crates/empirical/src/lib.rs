#![doc = include_str!("../README.md")]

mod cast;
mod census;
mod counts;
mod difference;
mod dominance;
mod error;
mod estimate;
mod fit;
mod histogram;
mod matrix;
mod meter;
mod moments;
mod predict;
mod sample;
mod source;
mod stream;
mod survey;
mod windows;

pub use cast::{Cast, CastMeasurement, Scaling};
pub use census::Method;
pub use counts::Counts;
pub use difference::Difference;
pub use dominance::Dominance;
pub use error::Error;
pub use fit::Fit;
pub use meter::{Measurement, Meter};
pub use source::{Source, Values};
pub use {fp_schemes, fpformat, quantize};
