#![doc = include_str!("../README.md")]

mod bins;
mod catalog;
mod codes;
mod dtype;
mod error;
mod format;
mod round;

pub use bins::{BinKind, BinRun, Bins};
pub use codes::Fields;
pub use dtype::Dtype;
pub use error::Error;
pub use format::Format;
pub use round::{Overflow, Rounding};
