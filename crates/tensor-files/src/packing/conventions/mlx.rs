//! MLX, which packs each row as a stream of bits in 32-bit words.

use fpformat::Dtype;
use serde_json::Value;

use crate::error::Error;
use crate::packing::catalog::Siblings;
use crate::packing::config::bits_in;
use crate::packing::found::{E4M3, FP4, Found};
use crate::packing::grid::{along_rows, misfit, with_last_axis_scaled};
use crate::packing::outcome::Outcome;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::{Groups, Operand};

/// The config may give a layer its own settings, under the layer's name.
pub(super) fn read(packed: Found, scales: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    if packed.integer_bits() != Some(32) {
        return Ok(Outcome::Unrelated);
    }
    let config = siblings.config()?;
    if let Some(method) = config.method().filter(|&method| method != "mlx") {
        return Ok(Outcome::unknown_method(method));
    }
    let own = config.of_layer(siblings.stem.rsplit('/').next().unwrap_or_default());
    let Some(bits) = bits_in(own) else { return Ok(Outcome::no_bits()) };
    // A layer with its own settings and no mode is affine, whatever the model's mode.
    let mode = own.get("mode").and_then(Value::as_str).unwrap_or("affine");
    let (dtype, scale_dtype) = match (mode, bits, scales.dtype()) {
        ("affine", _, Some(Dtype::Float(_))) => (Dtype::U8, None),
        ("mxfp4", 4, _) => (FP4, Some(Dtype::E8M0)),
        ("nvfp4", 4, _) => (FP4, Some(E4M3)),
        ("mxfp8", 8, _) => (E4M3, Some(Dtype::E8M0)),
        _ => return Ok(Outcome::Unclear(format!("MLX's mode {mode:?} does not fit them"))),
    };
    let group = own.get("group_size").and_then(Value::as_u64);
    let shape = with_last_axis_scaled(packed.shape(), 32, bits)
        .filter(|shape| group.is_none_or(|size| along_rows(shape, scales.shape(), size).is_some()));
    let codes = shape.and_then(|shape| packed.as_codes(dtype, Encoding::Bits(bits as u32), shape));
    Ok(Outcome::new("mlx", codes, |codes| {
        let grid = group.and_then(|size| along_rows(&codes.shape, scales.shape(), size));
        let grid = grid.ok_or("the config gives no group_size")?;
        let groups = match (scale_dtype, siblings.get(".biases")) {
            (Some(dtype), None) => Groups::new(grid, scales.bytes_as(dtype)?),
            (None, Some(biases)) if biases.shape() == scales.shape() => {
                Groups { biases: Some(biases.floats()?), ..Groups::new(grid, scales.floats()?) }
            }
            (_, Some(biases)) => return Err(misfit(biases, &codes.shape)),
            (None, None) => return Err("its biases are missing".into()),
        };
        Ok(Operand::new(codes).with_groups(groups).into_recipe())
    }))
}
