#![doc = include_str!("../README.md")]

mod catalog;
pub mod codec;
mod error;
mod group;
mod scale;
mod scheme;
mod theory;

pub use catalog::named_elements;
pub use codec::{Codec, Quantized};
pub use error::Error;
pub use group::{Group, Shape};
pub use quantize;
pub use scale::{Scale, ScaleList};
pub use scheme::Scheme;
pub use theory::{Figures, Theory};
