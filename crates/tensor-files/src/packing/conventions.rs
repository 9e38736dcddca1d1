//! The ways in which tools store quantized weights as several tensors.

mod bitsandbytes;
mod compressed_tensors;
mod eight_bit;
mod fp4;
mod gptq;
mod mlx;

use fpformat::Dtype;

use crate::error::Error;
use crate::packing::catalog::Siblings;
use crate::packing::found::{FP4, Found};
use crate::packing::outcome::Outcome;

/// Works out the layout of the codes, from the packed tensor and the marker.
type Read = fn(Found, Found, &Siblings) -> Result<Outcome, Error>;

/// How one tool stores a quantized weight. Its tensors are named by one stem and these suffixes.
pub(super) struct Convention {
    /// The suffix of the tensor that holds the packed codes.
    pub(super) codes_suffix: &'static str,
    /// The suffix that the weight had before it was quantized.
    pub(super) weight_suffix: &'static str,
    /// The suffix of the tensor whose presence marks the convention, which is most often the
    /// scales.
    pub(super) marker_suffix: &'static str,
    /// The suffixes of any further scales, zero points and tables.
    pub(super) side_suffixes: &'static [&'static str],
    pub(super) read: Read,
}

impl Convention {
    /// A convention in which the codes keep the weight's name.
    const fn new(codes_suffix: &'static str, marker_suffix: &'static str, read: Read) -> Self {
        Self { codes_suffix, weight_suffix: codes_suffix, marker_suffix, side_suffixes: &[], read }
    }

    const fn with_sides(self, side_suffixes: &'static [&'static str]) -> Self {
        Self { side_suffixes, ..self }
    }

    const fn with_weight_suffix(self, weight_suffix: &'static str) -> Self {
        Self { weight_suffix, ..self }
    }
}

const BITSANDBYTES_SIDES: &[&str] =
    &[".absmax", ".quant_map", ".nested_absmax", ".nested_quant_map"];
const SCALE_SIDES: &[&str] = &["_scale_2", "_global_scale", "_zero_point", "_shape", "_g_idx"];

pub(super) const CONVENTIONS: [Convention; 13] = [
    Convention::new("", bitsandbytes::NF4_STATE_SUFFIX, bitsandbytes::four_bit)
        .with_sides(BITSANDBYTES_SIDES),
    Convention::new("", ".quant_state.bitsandbytes__fp4", bitsandbytes::four_bit)
        .with_sides(BITSANDBYTES_SIDES),
    Convention::new(".weight", ".SCB", bitsandbytes::int8),
    Convention::new("_blocks", "_scales", fp4::blocks).with_weight_suffix(""),
    Convention::new(".blocks", ".scales", fp4::blocks).with_weight_suffix(""),
    Convention::new("", "_scale", beside_scale).with_sides(SCALE_SIDES),
    Convention::new("", "_scale_inv", beside_scale),
    Convention::new(".weight", ".scale", beside_scale),
    // ComfyUI's and Mistral's names for the scale of FP8.
    Convention::new(".weight", ".scale_weight", beside_scale),
    Convention::new(".weight", ".qscale_weight", beside_scale),
    Convention::new("_packed", "_scale", compressed_tensors::packed)
        .with_weight_suffix("")
        .with_sides(SCALE_SIDES),
    Convention::new(".qweight", ".scales", gptq::gptq_or_awq)
        .with_weight_suffix(".weight")
        .with_sides(&[".qzeros", ".g_idx"]),
    Convention::new(".weight", ".scales", mlx::read).with_sides(&[".biases"]),
];

/// Bytes beside a scale hold one code each, or two of FP4. Other unsigned bytes may hold anything.
fn beside_scale(packed: Found, scale: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let has_mx_scale_for_pairs =
        scale.dtype() == Some(Dtype::E8M0) && packed.bytes() == scale.bytes().saturating_mul(16);
    Ok(match packed.dtype() {
        Some(Dtype::U8 | FP4) => fp4::beside_scale(packed, scale, siblings),
        Some(Dtype::I8) if has_mx_scale_for_pairs => fp4::beside_scale(packed, scale, siblings),
        Some(Dtype::I8) => eight_bit::int8(packed, scale, siblings),
        _ if packed.is_fp8() => eight_bit::fp8(packed, scale, siblings),
        _ => Outcome::Unrelated,
    })
}
