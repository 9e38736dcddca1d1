//! How large a sample a wide tensor needs.
//!
//! A sample of n finds the share q of some kind of value to within √(q(1 − q)/n). The estimate errs
//! by that times the bits which the kind lacks: in float32, all 16 low bits for a repeated value
//! and 13 for a short one, which has float16's precision.

use fpformat::Format;

use crate::Counts;
use crate::estimate::is_short;

/// A sampled element costs a logarithm, a sort and a walk of the trie, where any other costs a few
/// additions. So the first sample takes only one in this many.
const ELEMENTS_PER_DRAW: u64 = 1024;

/// The least first sample. A tensor that is counted then shows 64 repeats on average, and passes
/// for one that is not with a chance below 1e-12.
const MIN_FIRST: u64 = 1 << 12;

/// The largest first sample, so that memory does not grow with the tensor.
const MAX_FIRST: u64 = 1 << 15;

/// For a tensor whose zeros left little of the first sample. A second sample must double the first,
/// so this one is drawn only if the first holds fewer than [`MIN_FIRST`] elements.
const FOR_SPARSE: u64 = 2 * MIN_FIRST;

/// For short values too few to repeat. It weighs a share of 4% to 0.02 bit.
const FOR_SHORT: u64 = 1 << 14;

/// For a few common values, or many short ones. It weighs any share to about 0.02 bit.
const FOR_COMMON: u64 = 1 << 17;

/// For values that repeat at full precision, as dequantized ones do. Only repeats show how few they
/// are, so more is always better; the counts of this many take up to 32 MB.
const FOR_DEQUANTIZED: u64 = 1 << 21;

/// The size of the first sample of `count` elements. Zeros count toward it, and are then dropped.
pub(super) fn first(count: u64) -> u64 {
    (count / ELEMENTS_PER_DRAW).clamp(MIN_FIRST, MAX_FIRST)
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
    // A share below 1% is weighed to 0.025 bit by the least first sample.
    let is_common = |part: u64| 100 * part > drawn;
    let size = if repeated_long_codes > most_chance_repeats(drawn, format) {
        FOR_DEQUANTIZED
    } else if is_common(repeated_elements) {
        FOR_COMMON
    } else if is_common(short_codes) {
        FOR_SHORT
    } else if drawn < first(count) / 4 {
        FOR_SPARSE
    } else {
        return None;
    };
    // It costs a pass over the tensor, so it must at least double what is known.
    if drawn < size / 2 { Some(size) } else { None }
}

/// The most repeats that `drawn` values from a smooth density are taken to show by chance.
fn most_chance_repeats(drawn: u64, format: Format) -> u64 {
    // Among n Gaussian float32 values n²/2²⁷ repeat. They pass four times that, plus three, with a
    // chance of about 1e-4 at most. In float64 they are 2²⁹ times rarer.
    if format == Format::FLOAT32 { 3 + ((drawn * drawn) >> 25) } else { 0 }
}
