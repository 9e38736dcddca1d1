//! compressed-tensors' `weight_packed`, and its scales, zero points and `g_idx`.

use fpformat::Dtype;

use crate::error::Error;
use crate::packing::catalog::Siblings;
use crate::packing::conventions::fp4;
use crate::packing::found::Found;
use crate::packing::grid::{as_matrices, fit, misfit};
use crate::packing::outcome::Outcome;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::{Grid, Groups, Levels, Operand};

/// A `weight_shape` of up to eight axes, in 64-bit integers.
const MAX_SHAPE_BYTES: u64 = 64;

/// Bytes hold pairs of FP4. In 32-bit words, each row is a stream of q + 2^(bits − 1).
pub(super) fn packed(packed: Found, scale: Found, siblings: &Siblings) -> Result<Outcome, Error> {
    if packed.dtype() == Some(Dtype::U8) {
        return Ok(fp4::beside_scale(packed, scale, siblings));
    }
    if packed.integer_bits() != Some(32) {
        return Ok(Outcome::Unrelated);
    }
    if let Some(unclear) = siblings.unknown_method() {
        return Ok(unclear);
    }
    let shape = siblings.get("_shape").map(read_shape).transpose()?.flatten();
    let Some(shape) = shape.filter(|shape| shape.len() >= 2) else {
        return Ok(Outcome::Unclear("their weight_shape is missing or damaged".into()));
    };
    let declared = siblings.config()?.packed_int_bits();
    let Some(bits) = bits_of(&shape, packed.shape(), declared.as_deref()) else {
        let reason = "their weight_shape, their words and the config's num_bits do not agree";
        return Ok(Outcome::Unclear(reason.into()));
    };
    if !(as_matrices(&shape).1[1] * u64::from(bits)).is_multiple_of(32) {
        return Ok(Outcome::Unclear("their rows do not fill whole words".into()));
    }
    let codes = packed.as_codes(Dtype::U8, Encoding::Bits(bits), shape);
    Ok(Outcome::new("compressed-tensors", codes, |codes| {
        let groups = groups(&codes.shape, scale, Some(bits), siblings)?;
        Ok(Operand::new(codes).with_levels(signed(bits)).with_groups(groups).into_recipe())
    }))
}

fn signed(bits: u32) -> Levels {
    Levels::Biased(1 << (bits - 1))
}

fn read_shape(stored: Found) -> Result<Option<Vec<u64>>, Error> {
    let Some(width @ (4 | 8)) = stored.integer_bits().map(|bits| bits as usize / 8) else {
        return Ok(None);
    };
    let length = |bytes: &[u8]| bytes.iter().rfold(0, |sum, &byte| sum << 8 | u64::from(byte));
    Ok(stored.small_bytes(MAX_SHAPE_BYTES)?.map(|bytes| bytes.chunks(width).map(length).collect()))
}

/// The one width, among those `declared`, at which a weight of `shape` takes these `words`.
fn bits_of(shape: &[u64], words: &[u64], declared: Option<&[u64]>) -> Option<u32> {
    let ((columns, rows), (words, word_rows)) = (shape.split_last()?, words.split_last()?);
    let mut fitting = (1..=8u32).filter(|&bits| {
        declared.is_none_or(|declared| declared.contains(&bits.into()))
            && columns.checked_mul(bits.into()).is_some_and(|all| all.div_ceil(32) == *words)
    });
    fitting.next().filter(|_| rows == word_rows && fitting.next().is_none())
}

/// The groups of a weight of `shape`. The zero points may be packed if the codes are, at `bits`.
pub(super) fn groups(
    shape: &[u64],
    scale: Found,
    bits: Option<u32>,
    siblings: &Siblings,
) -> Result<Groups, String> {
    if let Some(extra) = siblings.get("_scale_2").or(siblings.get("_global_scale")) {
        return Err(format!("no known layout of its type has {:?}", extra.name()));
    }
    let config = siblings.config_or_none();
    let grid =
        fit(shape, scale.shape(), &config.group_sizes()).ok_or_else(|| misfit(scale, shape))?;
    let scales = match scale.dtype() {
        Some(Dtype::U8) => scale.bytes_as(Dtype::E8M0)?,
        _ => scale.floats()?,
    };
    let zero_points = match siblings.get("_zero_point") {
        Some(stored) => Some(zero_points(stored, scale, grid, bits)?),
        None if config.is_asymmetric() => return Err("its zero points are missing".into()),
        None => None,
    };
    let index = siblings.get("_g_idx").map(|index| match grid.group[0] {
        1 => index.as_group_index(1, grid),
        _ => Err(misfit(index, shape)),
    });
    Ok(Groups { zero_points, index: index.transpose()?, ..Groups::new(grid, scales) })
}

/// Packed zero points run down the columns, where the codes run along the rows.
fn zero_points(
    stored: Found,
    scale: Found,
    grid: Grid,
    bits: Option<u32>,
) -> Result<Operand, String> {
    let [rows, columns] = grid.cells;
    let has_shape_of_scale =
        stored.shape() == scale.shape() || [stored.count(), scale.count()] == [1, 1];
    let operand = match (stored, bits) {
        (Found::Read(tensor), _) if tensor.dtype != Dtype::U8 && has_shape_of_scale => {
            Some(Operand::new(tensor))
        }
        (Found::Unread(_), Some(bits)) => {
            let (stack, cells) = as_matrices(scale.shape());
            let words = [(rows * u64::from(bits)).div_ceil(32), columns];
            let encoding = Encoding::Columns { bits, columns };
            (cells == grid.cells && as_matrices(stored.shape()) == (stack, words))
                .then(|| stored.as_runs(encoding, rows * columns, words[0] * columns))
                .flatten()
                .map(|operand| operand.with_levels(signed(bits)))
        }
        _ => None,
    };
    operand.ok_or_else(|| misfit(stored, scale.shape()))
}
