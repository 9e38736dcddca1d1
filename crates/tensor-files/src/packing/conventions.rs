//! The ways in which tools store quantized weights as several tensors.

use fpformat::{Dtype, Format};
use serde::Deserialize;
use serde_json::Value;

use crate::error::Error;
use crate::packing::found::{Found, Outcome, Siblings};
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;

/// Names are a stem and one of these endings.
pub(super) struct Convention {
    /// Of the tensor that holds the codes.
    pub(super) holder: &'static str,
    /// Of the tensor that must stand beside it.
    pub(super) sign: &'static str,
    /// Of other scales, zero points and tables.
    pub(super) others: &'static [&'static str],
    /// Takes the holder and the sign.
    pub(super) read: fn(Found, Found, &Siblings) -> Result<Outcome, Error>,
}

impl Convention {
    pub(super) fn may_involve(&self, name: &str) -> bool {
        name.ends_with(self.sign)
    }
}

const NORMAL_FLOAT_STATE: &str = ".quant_state.bitsandbytes__nf4";
const OF_BITSANDBYTES: &[&str] = &[".absmax", ".quant_map", ".nested_absmax", ".nested_quant_map"];
const BESIDE_A_SCALE: &[&str] = &[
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
        holder: "",
        sign: NORMAL_FLOAT_STATE,
        others: OF_BITSANDBYTES,
        read: bitsandbytes,
    },
    Convention {
        holder: "",
        sign: ".quant_state.bitsandbytes__fp4",
        others: OF_BITSANDBYTES,
        read: bitsandbytes,
    },
    Convention { holder: "_blocks", sign: "_scales", others: &[], read: mxfp4_blocks },
    Convention { holder: ".blocks", sign: ".scales", others: &[], read: mxfp4_blocks },
    Convention { holder: ".weight", sign: ".scale", others: &[], read: fp4_beside_scale },
    Convention {
        holder: ".weight",
        sign: ".weight_scale",
        others: BESIDE_A_SCALE,
        read: fp4_beside_scale,
    },
    Convention {
        holder: ".weight_packed",
        sign: ".weight_scale",
        others: BESIDE_A_SCALE,
        read: fp4_beside_scale,
    },
    Convention {
        holder: ".qweight",
        sign: ".scales",
        others: &[".qzeros", ".g_idx"],
        read: gptq_or_awq,
    },
    Convention { holder: ".weight", sign: ".scales", others: &[".biases"], read: mlx },
];

/// The endings of weights that are not packed, and of a scale that may stand beside them.
pub(super) const SCALES: [(&str, &str); 5] = [
    (".weight", ".weight_scale"),
    (".weight", ".weight_scale_inv"),
    (".weight", ".scale"),
    (".weight", ".scale_weight"),
    (".weight", ".SCB"),
];

const FP4: Dtype = Dtype::Float(Format::FLOAT4_E2M1FN);

/// A state is a line of JSON.
const LARGEST_STATE: u64 = 1 << 16;

const MISFIT: &str = "their shapes fit no layout that is known";

fn codes_or_misfit(packing: &'static str, codes: Option<Tensor>) -> Outcome {
    codes.map_or(Outcome::Unclear(MISFIT), |codes| Outcome::Codes(packing, codes))
}

/// `shape` with its last axis `times` over `over` as long, if that is whole.
fn stretched(shape: &[u64], times: u64, over: u64) -> Option<Vec<u64>> {
    let (last, rest) = shape.split_last()?;
    let length = last.checked_mul(times).filter(|length| length.is_multiple_of(over))? / over;
    Some([rest, &[length]].concat())
}

/// The holder claims any type, and the state has the true shape.
fn bitsandbytes(holder: Found, state: Found, _: &Siblings) -> Result<Outcome, Error> {
    #[derive(Deserialize)]
    struct State {
        shape: Vec<u64>,
    }
    let Some((1, location)) = state.plain().filter(|_| state.bytes() <= LARGEST_STATE) else {
        return Ok(Outcome::Unclear(MISFIT));
    };
    let text = location
        .read(state.name(), state.bytes())
        .map_err(|fault| fault.in_file(&location.path))?;
    let shape = serde_json::from_slice(&text).ok().map(|State { shape }| shape);
    let codes =
        shape.and_then(|shape| holder.as_codes(Dtype::U8, Encoding::HighNibbleFirst, shape));
    // The codes are padded to one element of the claimed type at most. More would be a shard's state.
    let codes = codes.filter(|codes| holder.bytes() - codes.count / 2 <= 8);
    Ok(codes_or_misfit(
        if state.name().ends_with(NORMAL_FLOAT_STATE) { "nf4" } else { "bitsandbytes fp4" },
        codes,
    ))
}

/// The last axis is the 16 bytes of one block.
fn mxfp4_blocks(holder: Found, scales: Found, _: &Siblings) -> Result<Outcome, Error> {
    if holder.dtype() != Some(Dtype::U8) {
        return Ok(Outcome::Unrelated);
    }
    let shape = match holder.shape() {
        _ if holder.bytes() != scales.bytes().saturating_mul(16) => None,
        [blocks @ .., 16] if !blocks.is_empty() => stretched(blocks, 32, 1),
        shape => stretched(shape, 2, 1),
    };
    Ok(codes_or_misfit(
        "mxfp4",
        shape.and_then(|shape| holder.as_codes(FP4, Encoding::Bits(4), shape)),
    ))
}

/// The type of the scales and their number tell MXFP4 and NVFP4 from weights of a whole byte.
fn fp4_beside_scale(holder: Found, scale: Found, _: &Siblings) -> Result<Outcome, Error> {
    let has_one_for = |bytes: u64| holder.bytes() == scale.bytes().saturating_mul(bytes);
    let (is_packed, dtype) = (holder.name().ends_with("_packed"), holder.dtype());
    let packing = match scale.dtype() {
        Some(Dtype::E8M0) if has_one_for(16) && dtype.is_some_and(|dtype| dtype.bits() <= 8) => {
            "mxfp4"
        }
        Some(Dtype::Float(Format::FLOAT8_E4M3FN))
            if has_one_for(8) && matches!(dtype, Some(Dtype::U8 | FP4)) =>
        {
            "nvfp4"
        }
        _ if is_packed || dtype.is_none() => return Ok(Outcome::Unclear(MISFIT)),
        // Bytes beside small scales are pairs of codes, whose scales have been padded or rearranged.
        Some(Dtype::Float(Format::FLOAT8_E4M3FN) | Dtype::E8M0) if dtype == Some(Dtype::U8) => {
            return Ok(Outcome::Unclear(MISFIT));
        }
        _ => return Ok(Outcome::Unrelated),
    };
    let codes = match holder {
        Found::Read(tensor) if tensor.dtype == FP4 => Some(tensor.clone()),
        _ => stretched(holder.shape(), 2, 1)
            .and_then(|shape| holder.as_codes(FP4, Encoding::Bits(4), shape)),
    };
    Ok(codes_or_misfit(packing, codes))
}

const NO_BITS: &str = "no config.json beside them gives their bits";

fn bits_in(settings: &Value) -> Option<u64> {
    settings.get("bits").or(settings.get("w_bit"))?.as_u64().filter(|bits| (1..=8).contains(bits))
}

/// GPTQ packs down the columns, and AWQ along the rows. The scales have a column for each output.
fn gptq_or_awq(holder: Found, scales: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let (Some((4, location)), &[rows, columns], &[groups, outputs]) =
        (holder.plain(), holder.shape(), scales.shape())
    else {
        return Ok(Outcome::Unclear(MISFIT));
    };
    let Some(bits) = siblings.configs.beside(&location.path, bits_in)? else {
        return Ok(Outcome::Unclear(NO_BITS));
    };
    let unpacked = |words: u64| stretched(&[words], 32, bits).map(|length| length[0]);
    // Zero points are packed alike, which shows a layer whose bits are not those of the rest.
    let zeros_agree = siblings.get(".qzeros").is_none_or(|zeros| match *zeros.shape() {
        [_, words] => outputs.checked_mul(bits).is_some_and(|all| words == all.div_ceil(32)),
        _ => false,
    });
    Ok(if columns == outputs && zeros_agree {
        let encoding = Encoding::Columns { bits: bits as u32, columns };
        codes_or_misfit(
            "gptq",
            unpacked(rows)
                .and_then(|inputs| holder.as_codes(Dtype::U8, encoding, vec![inputs, outputs])),
        )
    } else if bits == 4 && unpacked(columns) == Some(outputs) && zeros_agree {
        codes_or_misfit(
            "awq",
            holder.as_codes(Dtype::U8, Encoding::Interleaved, vec![rows, outputs]),
        )
    } else if bits == 4 && rows == groups {
        // AWQ's GEMV form has a row for each output, here and in the scales.
        codes_or_misfit(
            "awq",
            unpacked(columns).and_then(|inputs| {
                holder.as_codes(Dtype::U8, Encoding::Bits(4), vec![rows, inputs])
            }),
        )
    } else {
        Outcome::Unclear(MISFIT)
    })
}

/// Each row is a stream of bits. A layer may have settings of its own, under its name.
fn mlx(holder: Found, scales: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let (Found::Unread(_), Some((4, location))) = (holder, holder.plain()) else {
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
        group.is_none_or(|group| stretched(scales.shape(), group, 1).as_ref() == Some(shape))
    };
    let dtype = if is_fp4 && bits == 4 { FP4 } else { Dtype::U8 };
    let shape = stretched(holder.shape(), 32, bits).filter(fits_scales);
    Ok(codes_or_misfit(
        "mlx",
        shape.and_then(|shape| holder.as_codes(dtype, Encoding::Bits(bits as u32), shape)),
    ))
}
