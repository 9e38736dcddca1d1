#![doc = include_str!("../README.md")]

mod catalog;
mod error;
mod group;
mod scale;
mod scheme;
mod theory;

pub use catalog::named_elements;
pub use error::Error;
pub use group::{Group, Shape};
pub use quantize;
pub use scale::Scale;
pub use scheme::Scheme;
pub use theory::{Figures, Theory};
