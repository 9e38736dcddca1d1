#![doc = include_str!("../README.md")]

mod double;
pub mod gauss;
mod point;
pub mod quadrature;
pub mod search;
pub mod special;
mod text;
mod wide;

pub use double::Double;
pub use point::Point;
pub use text::shortest;
pub use wide::Wide;
