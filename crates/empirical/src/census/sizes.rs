//! How large a sample the estimate of a float32 or float64 tensor needs.
//!
//! A sample of n finds the share q of some kind of value to within √(q(1 − q)/n). The entropy errs
//! by that times the bits which such values lack: in float32, all 16 low bits for a repeated value
//! and 13 for a short one, which has float16's precision.

use fpformat::Format;

use crate::Counts;
use crate::estimate::is_short;

/// A sampled element costs a logarithm, a sort and a walk of the trie, while any other costs a few
/// additions. So the first sample takes only one in this many.
const ELEMENTS_PER_DRAW: u64 = 1024;

/// The smallest first sample. If a tensor has few enough values to be counted exactly, a sample of
/// this size shows 64 repeats or more on average, and too few to notice with a chance below 1e-12.
const MIN_FIRST_SIZE: u64 = 1 << 12;

/// The largest first sample, so that memory does not grow with the tensor.
const MAX_FIRST_SIZE: u64 = 1 << 15;

/// The second sample if most of the first was zeros, which are dropped. A second sample must double
/// the first, so this one is drawn only if the first holds fewer than [`MIN_FIRST_SIZE`] elements.
const SIZE_FOR_SPARSE: u64 = 2 * MIN_FIRST_SIZE;

/// The second sample if some values are short, but too few to repeat. If their share is 4%, the
/// entropy then errs by 0.02 bit.
const SIZE_FOR_SHORT: u64 = 1 << 14;

/// The second sample if a few values are common, or many are short. Whatever their share, the
/// entropy then errs by about 0.02 bit at most.
const SIZE_FOR_COMMON: u64 = 1 << 17;

/// The second sample if values repeat at full precision, as dequantized ones do. Only repeats show
/// how few values there are, so memory sets the size: the counts of this many take up to 32 MB.
const SIZE_FOR_DEQUANTIZED: u64 = 1 << 21;

/// The size of the first sample of `count` elements. Zeros count toward it, and are then dropped.
pub(super) fn first(count: u64) -> u64 {
    (count / ELEMENTS_PER_DRAW).clamp(MIN_FIRST_SIZE, MAX_FIRST_SIZE)
}

/// The size of a second sample, if the first `sample` of `count` elements shows the need for one.
pub(super) fn second(sample: &Counts, count: u64, format: Format) -> Option<u64> {
    let drawn = sample.total();
    let (mut repeated_elements, mut repeated_long_codes, mut short_codes) = (0, 0, 0);
    for (code, times) in sample.iter() {
        let short = is_short(code, 1 + format.exponent_bits());
        short_codes += u64::from(short);
        if times > 1 {
            repeated_elements += times;
            repeated_long_codes += u64::from(!short);
        }
    }
    // For a share below 1%, even the smallest first sample errs by no more than 0.025 bit.
    let is_common = |part: u64| 100 * part > drawn;
    let size = if repeated_long_codes > max_chance_repeats(drawn, format) {
        SIZE_FOR_DEQUANTIZED
    } else if is_common(repeated_elements) {
        SIZE_FOR_COMMON
    } else if is_common(short_codes) {
        SIZE_FOR_SHORT
    } else if drawn < first(count) / 4 {
        SIZE_FOR_SPARSE
    } else {
        return None;
    };
    // A second sample costs a pass over the tensor, so it must be over twice the size of the first.
    if drawn < size / 2 { Some(size) } else { None }
}

/// The most repeats that `drawn` values from a smooth density are taken to show by chance.
fn max_chance_repeats(drawn: u64, format: Format) -> u64 {
    // Among n Gaussian float32 values n²/2²⁷ repeat. The repeats exceed four times that, plus
    // three, with a chance of about 1e-4 at most. In float64 they are 2²⁹ times rarer.
    if format == Format::FLOAT32 { 3 + ((drawn * drawn) >> 25) } else { 0 }
}
