#![doc = include_str!("../README.md")]

mod axis;
mod draw;
mod error;
mod figure;
mod results;

pub use error::Error;
pub use figure::{Figure, Panel, Series, Stroke};
pub use results::{scan, sweep};
