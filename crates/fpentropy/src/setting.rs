//! The settings that errors and notes name, for a program that words them its own way with
//! [`Message::to_string_with`](crate::Message::to_string_with).

use tensor_files::Setting;

/// [`Options::bits`](crate::Options::bits).
pub const BITS: Setting = Setting::new("bits");
/// [`Options::casts`](crate::Options::casts).
pub const CASTS: Setting = Setting::new("as");
/// [`Options::dequantize`](crate::Options::dequantize).
pub const DEQUANTIZE: Setting = Setting::new("dequantize");
/// [`Options::dtype`](crate::Options::dtype).
pub const DTYPE: Setting = Setting::DTYPE;
/// [`Options::excluded`](crate::Options::excluded).
pub const EXCLUDED: Setting = Setting::new("exclude");
/// [`Options::fill`](crate::Options::fill).
pub const FILL: Setting = Setting::new("fill");
/// [`Options::formats`](crate::Options::formats).
pub const FORMATS: Setting = Setting::new("format");
/// [`Options::kept`](crate::Options::kept).
pub const KEPT: Setting = Setting::new("keep");
/// [`Options::levels`](crate::Options::levels).
pub const LEVELS: Setting = Setting::new("levels");
/// [`Options::linear`](crate::Options::linear).
pub const LINEAR: Setting = Setting::new("linear");
/// The request for a plot beside the result.
pub const PLOT: Setting = Setting::new("plot");
/// [`Options::points`](crate::Options::points).
pub const POINTS: Setting = Setting::new("points");
/// [`Options::raw`](crate::Options::raw).
pub const RAW: Setting = Setting::RAW;
/// [`Options::scale`](crate::Options::scale).
pub const SCALE: Setting = Setting::new("scale");
/// [`Options::shape`](crate::Options::shape).
pub const SHAPE: Setting = Setting::new("shape");
/// [`Options::tensors`](crate::Options::tensors).
pub const TENSORS: Setting = Setting::new("tensor");
/// [`Options::transposed`](crate::Options::transposed).
pub const TRANSPOSED: Setting = Setting::new("transpose");
/// [`Options::vary`](crate::Options::vary).
pub const VARY: Setting = Setting::new("vary");
