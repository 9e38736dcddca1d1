//! MXFP4 and NVFP4, with two codes in each byte and the low nibble first.

use fpformat::Dtype;

use crate::error::Error;
use crate::packing::catalog::Siblings;
use crate::packing::found::{E4M3, FP4, Found};
use crate::packing::grid::{along_rows, as_matrices, misfit, with_last_axis_scaled};
use crate::packing::outcome::Outcome;
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::{Factor, Grid, Groups, MAX_HELD_AXIS, Operand, Order, Recipe};

/// transformers holds gpt-oss's experts as inputs by outputs, and transposes them to pack them.
const TRANSPOSED_STEMS: [&str; 2] = ["experts.gate_up_proj", "experts.down_proj"];

/// MXFP4 as gpt-oss has it. The 16 bytes of a block may be a last axis of their own.
pub(super) fn blocks(packed: Found, scales: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    if packed.dtype() != Some(Dtype::U8) {
        return Ok(Outcome::Unrelated);
    }
    if let Some(unclear) = siblings.unknown_method() {
        return Ok(unclear);
    }
    let shape = match packed.shape() {
        _ if packed.bytes() != scales.bytes().saturating_mul(16) => None,
        _ if !matches!(scales.dtype(), Some(Dtype::U8 | Dtype::E8M0)) => None,
        [blocks @ .., 16] if !blocks.is_empty() && scales.shape().len() <= blocks.len() => {
            with_last_axis_scaled(blocks, 32, 1)
        }
        shape => with_last_axis_scaled(shape, 2, 1),
    };
    let codes = shape.and_then(|shape| packed.as_codes(FP4, Encoding::Bits(4), shape));
    Ok(Outcome::new("mxfp4", codes, |codes| {
        let mut recipe = recipe(codes, scales, scales.bytes_as(Dtype::E8M0)?, 32)?;
        if let [_, outputs, inputs] = &mut recipe.shape[..]
            && packed.name().ends_with("_blocks")
            && TRANSPOSED_STEMS.iter().any(|stem| siblings.stem.ends_with(stem))
        {
            if *outputs > MAX_HELD_AXIS {
                return Err(format!("its {outputs} outputs are past the limit of {MAX_HELD_AXIS}"));
            }
            std::mem::swap(outputs, inputs);
            recipe.order = Order::TransposedMatrices;
        }
        Ok(recipe)
    }))
}

/// MXFP4 has an E8M0 scale for each 16 bytes, and NVFP4 an E4M3 scale for each 8.
pub(super) fn beside_scale(packed: Found, scale: Found, siblings: &Siblings) -> Outcome {
    let has_one_for = |bytes: u64| packed.bytes() == scale.bytes().saturating_mul(bytes);
    let is_nvfp4 = match scale.dtype() {
        Some(Dtype::E8M0 | Dtype::U8) if has_one_for(16) => false,
        Some(E4M3) if has_one_for(8) => true,
        _ if packed.dtype() == Some(FP4) => return Outcome::unknown_layout(),
        _ => return Outcome::Unrelated,
    };
    if let Some(unclear) = siblings.unknown_method() {
        return unclear;
    }
    let codes = match packed {
        Found::Read(tensor) if tensor.dtype == FP4 => Some(tensor.clone()),
        _ => with_last_axis_scaled(packed.shape(), 2, 1)
            .and_then(|shape| packed.as_codes(FP4, Encoding::Bits(4), shape)),
    };
    let global = [siblings.get("_scale_2"), siblings.get("_global_scale")];
    Outcome::new(if is_nvfp4 { "nvfp4" } else { "mxfp4" }, codes, |codes| {
        // ComfyUI, for one, gives the same names and shapes to scales in a GPU's tiled order.
        if siblings.has_unknown_writer() {
            return Err("the order in which its writer stores the scales is not known".into());
        }
        if let Some(extra) = siblings.get("_zero_point").or(siblings.get("_g_idx")) {
            return Err(format!("FP4 has no use for {:?}", extra.name()));
        }
        let scalar = |scale: Found| match scale.count() {
            1 => scale.floats().map(Box::new),
            _ => Err(misfit(scale, &[1])),
        };
        let factor = match global {
            [Some(modelopt), None] => Factor::Times(scalar(modelopt)?),
            [None, Some(compressed_tensors)] => Factor::Over(scalar(compressed_tensors)?),
            [None, None] if !is_nvfp4 => Factor::Constant(1.0),
            [None, None] => return Err("its global scale is missing".into()),
            [Some(_), Some(_)] => return Err("it has two global scales".into()),
        };
        let (dtype, group) = if is_nvfp4 { (E4M3, 16) } else { (Dtype::E8M0, 32) };
        recipe(codes, scale, scale.bytes_as(dtype)?.with_factor(factor), group)
    })
}

fn recipe(codes: &Tensor, stored: Found, scales: Operand, group: u64) -> Result<Recipe, String> {
    // ModelOpt's MXFP4 tensors keep their scales as one column.
    let is_column = matches!(stored.shape(), [_, 1])
        && as_matrices(&codes.shape).1[1].is_multiple_of(group)
        && stored.count() * group == codes.count;
    let grid = along_rows(&codes.shape, stored.shape(), group)
        .or(is_column.then(|| Grid::flat(codes.count, group)))
        .ok_or_else(|| misfit(stored, &codes.shape))?;
    Ok(Operand::new(codes).with_groups(Groups::new(grid, scales)).into_recipe())
}
