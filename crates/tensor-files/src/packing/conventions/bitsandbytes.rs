//! bitsandbytes' NF4, FP4 and int8.

use fpformat::Dtype;
use serde::Deserialize;

use crate::error::Error;
use crate::packing::catalog::Siblings;
use crate::packing::found::Found;
use crate::packing::grid::misfit;
use crate::packing::outcome::Outcome;
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::{Factor, Grid, Groups, Levels, Operand, Recipe};

pub(super) const NF4_STATE_SUFFIX: &str = ".quant_state.bitsandbytes__nf4";

/// A `quant_state` is one line of JSON, so a larger tensor is not one.
const MAX_QUANT_STATE_BYTES: u64 = 1 << 16;

#[derive(Deserialize)]
struct State {
    shape: Vec<u64>,
    blocksize: Option<u64>,
    nested_blocksize: Option<u64>,
    nested_offset: Option<f32>,
}

/// The 4-bit codes may be stored under any dtype. The true shape is in the `quant_state`.
pub(super) fn four_bit(packed: Found, state: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let packing = if state.name().ends_with(NF4_STATE_SUFFIX) { "nf4" } else { "bitsandbytes fp4" };
    let text = state.small_bytes(MAX_QUANT_STATE_BYTES)?.unwrap_or_default();
    let Ok(state) = serde_json::from_slice::<State>(&text) else {
        return Ok(Outcome::Unclear("their quant_state cannot be read".into()));
    };
    let codes = packed.as_codes(Dtype::U8, Encoding::HighNibbleFirst, state.shape.clone());
    // Padding fills at most one stored element, of up to 8 bytes. More spare bytes mean that the
    // state describes only a shard of the tensor.
    let codes = codes.filter(|codes| packed.bytes() - codes.count / 2 <= 8);
    Ok(Outcome::new(packing, codes, |codes| four_bit_recipe(codes, &state, siblings)))
}

fn four_bit_recipe(codes: &Tensor, state: &State, siblings: &Siblings) -> Result<Recipe, String> {
    let table = |suffix: &str, length: u64| {
        let table = siblings.require(suffix)?;
        if table.count() != length {
            return Err(misfit(table, &[length]));
        }
        Ok(Levels::Table(Box::new(table.floats()?)))
    };
    let blocks = |count: u64, blocksize: Option<u64>, absmax: Found| {
        let blocksize = blocksize.filter(|&size| size > 0);
        let grid = Grid::flat(count, blocksize.ok_or("its quant_state gives no block size")?);
        (grid.cells[1] == absmax.count())
            .then_some(grid)
            .ok_or_else(|| misfit(absmax, &codes.shape))
    };
    let absmax = siblings.require(".absmax")?;
    let scales = match absmax {
        Found::Read(tensor) if tensor.dtype == Dtype::U8 => {
            let nested = siblings.require(".nested_absmax")?;
            let grid = blocks(tensor.count, state.nested_blocksize, nested)?;
            let offset = state.nested_offset.ok_or("its quant_state gives no nested_offset")?;
            Operand { offset, ..Operand::new(tensor) }
                .with_levels(table(".nested_quant_map", 256)?)
                .with_groups(Groups::new(grid, nested.floats()?))
        }
        _ => absmax.floats()?,
    };
    let groups = Groups::new(blocks(codes.count, state.blocksize, absmax)?, scales);
    Ok(Operand::new(codes).with_levels(table(".quant_map", 16)?).with_groups(groups).into_recipe())
}

/// `SCB` is each row's absmax, which the code 127 stands for.
pub(super) fn int8(packed: Found, absmax: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    let (Found::Read(codes), Some(Dtype::I8), &[rows, columns]) =
        (packed, packed.dtype(), packed.shape())
    else {
        return Ok(Outcome::Unrelated);
    };
    // A format other than 0 is a GPU's tiled order, with padding.
    if let Some(format) = siblings.get(".weight_format")
        && format.small_bytes(8)?.is_none_or(|bytes| bytes.iter().any(|&byte| byte != 0))
    {
        return Ok(Outcome::Unclear("their weight_format is not the order of rows".into()));
    }
    Ok(Outcome::new("bitsandbytes int8", Some(codes.clone()), |codes| {
        if absmax.count() != rows {
            return Err(misfit(absmax, &codes.shape));
        }
        let scales = absmax.floats()?.with_factor(Factor::Constant(1.0 / 127.0));
        let groups = Groups::new(Grid::new([rows, columns], [1, columns]), scales);
        Ok(Operand::new(codes).with_groups(groups).into_recipe())
    }))
}
