//! The ways in which tools store quantized weights as several tensors.

use fpformat::{Dtype, Format};
use serde::Deserialize;
use serde_json::Value;

use crate::error::Error;
use crate::packing::found::{Found, Outcome, Siblings};
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;

/// How one tool stores a quantized weight. Its tensors are named by one stem and these suffixes.
pub(super) struct Convention {
    /// The suffix of the tensor that holds the packed codes.
    pub(super) codes_suffix: &'static str,
    /// The suffix of the tensor whose presence marks the convention, which is most often the
    /// scales.
    pub(super) marker_suffix: &'static str,
    /// The suffixes of any further scales, zero points and tables, which count only in the size.
    pub(super) side_suffixes: &'static [&'static str],
    /// Works out the layout of the codes, from the packed tensor and the marker.
    pub(super) read: fn(Found, Found, &Siblings) -> Result<Outcome, Error>,
}

impl Convention {
    pub(super) fn is_marker(&self, name: &str) -> bool {
        name.ends_with(self.marker_suffix)
    }
}

const NF4_STATE_SUFFIX: &str = ".quant_state.bitsandbytes__nf4";
const BITSANDBYTES_SIDE_SUFFIXES: &[&str] =
    &[".absmax", ".quant_map", ".nested_absmax", ".nested_quant_map"];
const WEIGHT_SCALE_SIDE_SUFFIXES: &[&str] = &[
    ".weight_scale_2",
    ".weight_global_scale",
    ".input_scale",
    ".input_global_scale",
    ".weight_zero_point",
    ".weight_shape",
    ".weight_g_idx",
];

pub(super) const CONVENTIONS: [Convention; 9] = [
    Convention {
        codes_suffix: "",
        marker_suffix: NF4_STATE_SUFFIX,
        side_suffixes: BITSANDBYTES_SIDE_SUFFIXES,
        read: bitsandbytes,
    },
    Convention {
        codes_suffix: "",
        marker_suffix: ".quant_state.bitsandbytes__fp4",
        side_suffixes: BITSANDBYTES_SIDE_SUFFIXES,
        read: bitsandbytes,
    },
    Convention {
        codes_suffix: "_blocks",
        marker_suffix: "_scales",
        side_suffixes: &[],
        read: mxfp4_blocks,
    },
    Convention {
        codes_suffix: ".blocks",
        marker_suffix: ".scales",
        side_suffixes: &[],
        read: mxfp4_blocks,
    },
    Convention {
        codes_suffix: ".weight",
        marker_suffix: ".scale",
        side_suffixes: &[],
        read: fp4_beside_scale,
    },
    Convention {
        codes_suffix: ".weight",
        marker_suffix: ".weight_scale",
        side_suffixes: WEIGHT_SCALE_SIDE_SUFFIXES,
        read: fp4_beside_scale,
    },
    Convention {
        codes_suffix: ".weight_packed",
        marker_suffix: ".weight_scale",
        side_suffixes: WEIGHT_SCALE_SIDE_SUFFIXES,
        read: fp4_beside_scale,
    },
    Convention {
        codes_suffix: ".qweight",
        marker_suffix: ".scales",
        side_suffixes: &[".qzeros", ".g_idx"],
        read: gptq_or_awq,
    },
    Convention {
        codes_suffix: ".weight",
        marker_suffix: ".scales",
        side_suffixes: &[".biases"],
        read: mlx,
    },
];

/// The suffix of weights that take a byte each, paired with that of a scale that may go with them.
pub(super) const WEIGHT_AND_SCALE_SUFFIXES: [(&str, &str); 5] = [
    (".weight", ".weight_scale"),
    (".weight", ".weight_scale_inv"),
    (".weight", ".scale"),
    (".weight", ".scale_weight"),
    (".weight", ".SCB"),
];

const FP4: Dtype = Dtype::Float(Format::FLOAT4_E2M1FN);

/// bitsandbytes' `quant_state` is one line of JSON, so a larger tensor is not one.
const MAX_QUANT_STATE_BYTES: u64 = 1 << 16;

const UNKNOWN_LAYOUT: &str = "their shapes fit no layout that is known";

fn codes_or_unknown_layout(packing: &'static str, codes: Option<Tensor>) -> Outcome {
    codes.map_or(Outcome::Unclear(UNKNOWN_LAYOUT), |codes| Outcome::Codes(packing, codes))
}

/// `shape` with its last axis multiplied by `times / over`. `None` if that length is not whole.
fn with_last_axis_scaled(shape: &[u64], times: u64, over: u64) -> Option<Vec<u64>> {
    let (last, rest) = shape.split_last()?;
    let length = last.checked_mul(times).filter(|length| length.is_multiple_of(over))? / over;
    Some([rest, &[length]].concat())
}

/// bitsandbytes may store its 4-bit codes under any dtype. The true shape is in the `quant_state`.
fn bitsandbytes(packed: Found, state: Found, _: &Siblings) -> Result<Outcome, Error> {
    #[derive(Deserialize)]
    struct State {
        shape: Vec<u64>,
    }
    let Some((1, location)) = state.plain().filter(|_| state.bytes() <= MAX_QUANT_STATE_BYTES)
    else {
        return Ok(Outcome::Unclear(UNKNOWN_LAYOUT));
    };
    let text = location
        .read(state.name(), state.bytes())
        .map_err(|fault| fault.in_file(&location.path))?;
    let shape = serde_json::from_slice(&text).ok().map(|State { shape }| shape);
    let codes =
        shape.and_then(|shape| packed.as_codes(Dtype::U8, Encoding::HighNibbleFirst, shape));
    // Padding fills at most one stored element, of up to 8 bytes. More spare bytes mean that the
    // state describes only a shard of the tensor.
    let codes = codes.filter(|codes| packed.bytes() - codes.count / 2 <= 8);
    Ok(codes_or_unknown_layout(
        if state.name().ends_with(NF4_STATE_SUFFIX) { "nf4" } else { "bitsandbytes fp4" },
        codes,
    ))
}

/// MXFP4 with one scale for each block of 32 codes. The 16 bytes of a block may be a last axis of
/// their own.
fn mxfp4_blocks(packed: Found, scales: Found, _: &Siblings) -> Result<Outcome, Error> {
    if packed.dtype() != Some(Dtype::U8) {
        return Ok(Outcome::Unrelated);
    }
    let shape = match packed.shape() {
        _ if packed.bytes() != scales.bytes().saturating_mul(16) => None,
        [blocks @ .., 16] if !blocks.is_empty() => with_last_axis_scaled(blocks, 32, 1),
        shape => with_last_axis_scaled(shape, 2, 1),
    };
    Ok(codes_or_unknown_layout(
        "mxfp4",
        shape.and_then(|shape| packed.as_codes(FP4, Encoding::Bits(4), shape)),
    ))
}

/// MXFP4 has an E8M0 scale for each 16 bytes, and NVFP4 an E4M3 scale for each 8. Other scales
/// belong to weights that take a byte each.
fn fp4_beside_scale(packed: Found, scale: Found, _: &Siblings) -> Result<Outcome, Error> {
    let has_one_for = |bytes: u64| packed.bytes() == scale.bytes().saturating_mul(bytes);
    let (is_packed, dtype) = (packed.name().ends_with("_packed"), packed.dtype());
    let packing = match scale.dtype() {
        Some(Dtype::E8M0) if has_one_for(16) && dtype.is_some_and(|dtype| dtype.bits() <= 8) => {
            "mxfp4"
        }
        Some(Dtype::Float(Format::FLOAT8_E4M3FN))
            if has_one_for(8) && matches!(dtype, Some(Dtype::U8 | FP4)) =>
        {
            "nvfp4"
        }
        _ if is_packed || dtype.is_none() => return Ok(Outcome::Unclear(UNKNOWN_LAYOUT)),
        // U8 weights with 8-bit scales are pairs of FP4 codes. The count of scales does not fit
        // here, so the scales have been padded or rearranged.
        Some(Dtype::Float(Format::FLOAT8_E4M3FN) | Dtype::E8M0) if dtype == Some(Dtype::U8) => {
            return Ok(Outcome::Unclear(UNKNOWN_LAYOUT));
        }
        _ => return Ok(Outcome::Unrelated),
    };
    let codes = match packed {
        Found::Read(tensor) if tensor.dtype == FP4 => Some(tensor.clone()),
        _ => with_last_axis_scaled(packed.shape(), 2, 1)
            .and_then(|shape| packed.as_codes(FP4, Encoding::Bits(4), shape)),
    };
    Ok(codes_or_unknown_layout(packing, codes))
}

const NO_BITS: &str = "no config.json beside them gives their bits";

fn bits_in(settings: &Value) -> Option<u64> {
    settings.get("bits").or(settings.get("w_bit"))?.as_u64().filter(|bits| (1..=8).contains(bits))
}

/// GPTQ packs down the columns, and AWQ along the rows. The scales have a column for each output.
fn gptq_or_awq(packed: Found, scales: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let (Some((4, location)), &[rows, columns], &[groups, outputs]) =
        (packed.plain(), packed.shape(), scales.shape())
    else {
        return Ok(Outcome::Unclear(UNKNOWN_LAYOUT));
    };
    let Some(bits) = siblings.configs.beside(&location.path, bits_in)? else {
        return Ok(Outcome::Unclear(NO_BITS));
    };
    let unpacked = |words: u64| with_last_axis_scaled(&[words], 32, bits).map(|length| length[0]);
    // Zero points are packed with the same bits as the codes, so their shape reveals a layer whose
    // bits differ from those in the config.
    let zeros_agree = siblings.get(".qzeros").is_none_or(|zeros| match *zeros.shape() {
        [_, words] => outputs.checked_mul(bits).is_some_and(|all| words == all.div_ceil(32)),
        _ => false,
    });
    Ok(if columns == outputs && zeros_agree {
        let encoding = Encoding::Columns { bits: bits as u32, columns };
        codes_or_unknown_layout(
            "gptq",
            unpacked(rows)
                .and_then(|inputs| packed.as_codes(Dtype::U8, encoding, vec![inputs, outputs])),
        )
    } else if bits == 4 && unpacked(columns) == Some(outputs) && zeros_agree {
        codes_or_unknown_layout(
            "awq",
            packed.as_codes(Dtype::U8, Encoding::Interleaved, vec![rows, outputs]),
        )
    } else if bits == 4 && rows == groups {
        // AWQ's GEMV form has a row for each output, here and in the scales.
        codes_or_unknown_layout(
            "awq",
            unpacked(columns).and_then(|inputs| {
                packed.as_codes(Dtype::U8, Encoding::Bits(4), vec![rows, inputs])
            }),
        )
    } else {
        Outcome::Unclear(UNKNOWN_LAYOUT)
    })
}

/// MLX packs each row as a stream of bits. The config may give a layer its own settings, under the
/// layer's name.
fn mlx(packed: Found, scales: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let (Found::Unread(_), Some((4, location))) = (packed, packed.plain()) else {
        return Ok(Outcome::Unrelated);
    };
    let layer = siblings.stem.rsplit('/').next().unwrap_or_default();
    let settings = siblings.configs.beside(&location.path, |all| {
        let own = all.get(layer).filter(|own| own.is_object()).unwrap_or(all);
        let is_fp4 =
            own.get("mode").and_then(Value::as_str).is_some_and(|mode| mode.ends_with("fp4"));
        Some((bits_in(own)?, own.get("group_size").and_then(Value::as_u64), is_fp4))
    })?;
    let Some((bits, group, is_fp4)) = settings else { return Ok(Outcome::Unclear(NO_BITS)) };
    let fits_scales = |shape: &Vec<u64>| {
        group.is_none_or(|group| {
            with_last_axis_scaled(scales.shape(), group, 1).as_ref() == Some(shape)
        })
    };
    let dtype = if is_fp4 && bits == 4 { FP4 } else { Dtype::U8 };
    let shape = with_last_axis_scaled(packed.shape(), 32, bits).filter(fits_scales);
    Ok(codes_or_unknown_layout(
        "mlx",
        shape.and_then(|shape| packed.as_codes(dtype, Encoding::Bits(bits as u32), shape)),
    ))
}
