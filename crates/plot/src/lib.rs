#![doc = include_str!("../README.md")]

mod axis;
mod compare;
mod draw;
mod error;
mod figure;
mod names;
mod results;

pub use compare::{compare, compare_along};
pub use error::Error;
pub use figure::{Figure, Panel, Series, Stroke};
pub use results::{scan, sweep};
