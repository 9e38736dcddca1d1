#![doc = include_str!("../README.md")]

mod axis;
mod compare;
mod design;
mod diff;
mod draw;
mod error;
mod figure;
mod file;
mod names;
mod scan;
mod sweep;
mod tensors;

pub use compare::{compare, compare_along, compare_weights, compare_weights_along};
pub use design::design;
pub use diff::diff;
pub use error::Error;
pub use figure::{Figure, Panel, Series, Stroke};
pub use file::{SaveError, SvgFile};
pub use scan::scan;
pub use sweep::sweep;
