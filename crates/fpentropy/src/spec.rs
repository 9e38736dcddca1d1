//! From what a user types to checked values.

mod cast;
mod covariance;
mod distribution;
mod families;
mod format;
mod keys;
mod line_up;
mod near_names;
mod number;
mod rule;
mod scheme;
mod template;
mod term;
mod words;

pub(crate) use cast::parse_casts;
pub use distribution::DistributionSpec;
pub(crate) use distribution::Model;
pub(crate) use format::parse_format_with;
pub use format::{parse_dtype, parse_format, parse_raw_type};
pub use line_up::parse_schemes;
pub(crate) use line_up::usual_schemes;
pub(crate) use number::{parse_number, power};
pub use scheme::parse_scheme;
pub(crate) use scheme::{parse_scheme_with, parse_shape};
pub(crate) use template::{Slot, Template};
pub(crate) use words::{folded, quoted};
pub use words::{parse_overflow, parse_rounding, parse_scaling};
