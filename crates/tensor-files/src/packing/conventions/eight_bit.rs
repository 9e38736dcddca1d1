//! FP8 and int8 beside a scale for the tensor, a row, a group or a tile.

use fpformat::Dtype;

use crate::packing::catalog::Siblings;
use crate::packing::conventions::compressed_tensors;
use crate::packing::found::Found;
use crate::packing::grid::{MX_GROUP, along_rows, fit};
use crate::packing::names::Leaf;
use crate::packing::outcome::Outcome;
use crate::tensor::recipe::Operand;

pub(super) fn fp8(packed: Found, scale: Found, siblings: &Siblings) -> Outcome {
    let is_mx = matches!(scale.dtype(), Some(Dtype::U8 | Dtype::E8M0))
        && along_rows(packed.shape(), scale.shape(), MX_GROUP[1]).is_some();
    read(if is_mx { "mxfp8" } else { "fp8" }, packed, scale, siblings)
}

/// Signed bytes can also hold pairs of 4-bit codes, which no shape reveals. So they are read only
/// where nothing hints at that.
pub(super) fn int8(packed: Found, scale: Found, siblings: &Siblings) -> Outcome {
    if Leaf::new(packed.name()).is_data() {
        return Outcome::Unrelated;
    }
    if let Some(unclear) = siblings.unknown_method() {
        return unclear;
    }
    let config = siblings.config_or_none();
    let Some(grid) = fit(packed.shape(), scale.shape(), &config.group_sizes()) else {
        return Outcome::unknown_layout();
    };
    let is_grouped = grid.group[0] == 1 && grid.cells[1] > 1 && grid.matrix[0] > 1;
    let is_vouched_for = config.method() == Some("compressed-tensors") || config.bits() == Some(8);
    let may_be_pairs = is_grouped
        || config.names_fewer_than_8_bits()
        || siblings.has_unknown_writer()
        || siblings.get("_shape").is_some()
        || scale.dtype() == Some(Dtype::U8);
    if may_be_pairs && !is_vouched_for {
        return Outcome::Unclear("nothing says whether each byte holds one code or two".into());
    }
    read("int8", packed, scale, siblings)
}

fn read(packing: &'static str, packed: Found, scale: Found, siblings: &Siblings) -> Outcome {
    let Found::Read(codes) = packed else { return Outcome::Unrelated };
    Outcome::new(packing, Some(codes.clone()), |codes| {
        let groups = compressed_tensors::groups(&codes.shape, scale, None, siblings)?;
        Ok(Operand::new(codes).with_groups(groups).into_recipe())
    })
}
