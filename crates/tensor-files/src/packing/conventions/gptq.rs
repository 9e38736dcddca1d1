//! GPTQ and AWQ, which both have `qweight`, `scales` and `qzeros`.

use fpformat::Dtype;

use crate::error::Error;
use crate::packing::catalog::Siblings;
use crate::packing::config::Config;
use crate::packing::found::Found;
use crate::packing::grid::misfit;
use crate::packing::outcome::Outcome;
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::{Grid, Groups, Levels, Operand, Order, Recipe};

/// The widths that GPTQ packs as one stream. GPTQModel stores the others in bit planes.
const STREAM_BITS: [u64; 4] = [2, 3, 4, 8];

/// The settings that name a variant, and the variants that are read.
const VARIANT_KEYS: [&str; 3] = ["checkpoint_format", "format", "version"];
const VARIANTS: [&str; 4] = ["gptq", "gptq_v2", "gemm", "gemv"];

/// GPTQ packs down the columns, and AWQ along the rows. The scales have a column for each output,
/// except in AWQ's GEMV form, which has a row for each output throughout.
pub(super) fn gptq_or_awq(
    packed: Found,
    scales: Found,
    siblings: &Siblings,
) -> Result<Outcome, Error> {
    let (Some(32), &[rows, columns], &[groups, outputs]) =
        (packed.integer_bits(), packed.shape(), scales.shape())
    else {
        return Ok(Outcome::unknown_layout());
    };
    let config = siblings.config()?;
    let (may_be_gptq, may_be_awq) = match config.method() {
        Some("gptq") => (true, false),
        Some("awq") => (false, true),
        None | Some("auto-round" | "intel/auto-round") => (true, true),
        Some(method) => return Ok(Outcome::unknown_method(method)),
    };
    // Outside AWQ, `version` is that of the tool.
    let variants = VARIANT_KEYS.iter().filter_map(|key| config.text(key));
    let variants: Vec<_> = variants.filter(|text| text.starts_with(char::is_alphabetic)).collect();
    if let Some(other) = variants.iter().find(|variant| !VARIANTS.contains(&variant.as_str())) {
        return Ok(Outcome::Unclear(format!("the layout of their format {other:?} is not known")));
    }
    let Some(declared) = config.bits() else { return Ok(Outcome::no_bits()) };
    let is_named = |name: &str| variants.iter().any(|variant| variant == name);
    let bits = bits_of(siblings.get(".qzeros"), outputs, declared);
    let layer = Layer { scales, siblings, config: &config };
    let times_8 = columns.checked_mul(8);
    Ok(match bits {
        Some(bits) if may_be_gptq && columns == outputs && !is_named("gemv") => {
            layer.gptq(packed, bits, is_named("gptq_v2"))
        }
        Some(4) if may_be_awq && times_8 == Some(outputs) && !is_named("gemv") => {
            let codes = packed.as_codes(Dtype::U8, Encoding::Interleaved, vec![rows, outputs]);
            Outcome::new("awq", codes, |codes| {
                layer.by_inputs(codes, Encoding::Interleaved, Levels::Stored)
            })
        }
        Some(4) if may_be_awq && rows == groups && !is_named("gemm") => {
            let shape = times_8.map(|inputs| vec![rows, inputs]);
            let codes =
                shape.and_then(|shape| packed.as_codes(Dtype::U8, Encoding::Bits(4), shape));
            Outcome::new("awq", codes, |codes| layer.by_outputs(codes))
        }
        _ => Outcome::unknown_layout(),
    })
}

/// Zero points are packed with the same bits as the codes, so their shape gives the bits of a layer
/// that differs from the config.
fn bits_of(zeros: Option<Found>, outputs: u64, declared: u64) -> Option<u64> {
    let bits = match zeros.map(Found::shape) {
        None => declared,
        Some(&[_, words]) if outputs.checked_mul(declared)?.div_ceil(32) == words => declared,
        Some(&[_, words]) => {
            let all = words.checked_mul(32)?;
            all.checked_div(outputs).filter(|bits| bits * outputs == all)?
        }
        Some(_) => return None,
    };
    STREAM_BITS.contains(&bits).then_some(bits)
}

struct Layer<'a> {
    scales: Found<'a>,
    siblings: &'a Siblings<'a>,
    config: &'a Config,
}

impl Layer<'_> {
    fn gptq(&self, packed: Found, bits: u64, is_v2: bool) -> Outcome {
        let (rows, columns) = (packed.shape()[0], packed.shape()[1]);
        let index = self.siblings.get(".g_idx");
        // A `g_idx` of another length shows that the bits are not what they seem.
        let inputs = (rows.checked_mul(32).filter(|all| all.is_multiple_of(bits)))
            .map(|all| all / bits)
            .filter(|&inputs| index.is_none_or(|index| index.shape() == [inputs]));
        let bits = bits as u32;
        let encoding = Encoding::Columns { bits, columns };
        let codes = inputs.and_then(|n| packed.as_codes(Dtype::U8, encoding, vec![n, columns]));
        Outcome::new("gptq", codes, |codes| {
            let is_auto_round = self.config.method().is_some_and(|name| name.ends_with("round"));
            let packer = self.config.text("packing_format").or(self.config.text("backend"));
            if is_auto_round && packer.is_none_or(|name| !name.ends_with("auto_gptq")) {
                return Err("it is not known whether its zero points are stored less one".into());
            }
            if index.is_none() && self.config.is_true("desc_act") {
                return Err("its g_idx is missing".into());
            }
            let levels = if is_v2 { Levels::Stored } else { Levels::PlusOne(bits) };
            self.by_inputs(codes, Encoding::Bits(bits), levels)
        })
    }

    /// The recipe of codes with a row for each input, whose zero points have this encoding.
    fn by_inputs(&self, codes: &Tensor, zeros: Encoding, levels: Levels) -> Result<Recipe, String> {
        let ([inputs, outputs], count) = ([codes.shape[0], codes.shape[1]], self.scales.shape()[0]);
        let index = self.siblings.get(".g_idx");
        let size = self.group_size(inputs, count).or(index.map(|_| 1).filter(|_| count > 0));
        let size =
            size.filter(|_| count <= inputs).ok_or_else(|| misfit(self.scales, &codes.shape))?;
        let grid = Grid { cells: [count, outputs], ..Grid::new([inputs, outputs], [size, 1]) };
        let groups = Groups {
            zero_points: Some(self.zero_points(zeros)?.with_levels(levels)),
            index: index.map(|index| index.as_group_index(0, grid)).transpose()?,
            ..Groups::new(grid, self.scales.floats()?)
        };
        let codes = Operand::new(codes).with_groups(groups);
        Ok(Recipe { codes, shape: vec![outputs, inputs], order: Order::ColumnMajor })
    }

    /// The size of each of `count` groups. A layer may differ from the config only where the config
    /// has settings for single layers.
    fn group_size(&self, inputs: u64, count: u64) -> Option<u64> {
        let declared = self.config.group_size(inputs);
        let is_free = declared.is_none() || self.config.has_overrides();
        let even = inputs.checked_div(count).filter(|size| is_free && size * count == inputs);
        declared.filter(|&size| inputs.div_ceil(size) == count).or(even)
    }

    /// The recipe of AWQ's GEMV form. Its rows of scales are padded, so only the config gives the
    /// size of a group.
    fn by_outputs(&self, codes: &Tensor) -> Result<Recipe, String> {
        let [outputs, inputs] = [codes.shape[0], codes.shape[1]];
        let size = self.config.group_size(inputs).ok_or("the config gives no group_size")?;
        let (grid, padded) = (Grid::new([outputs, inputs], [1, size]), self.scales.shape()[1]);
        // The padding is to 8 scales, or to 16 or 32 for groups of 64 or 32.
        let unit = 8 * (128 / size).max(1);
        if padded != grid.cells[1].next_multiple_of(unit) || self.siblings.get(".g_idx").is_some() {
            return Err(misfit(self.scales, &codes.shape));
        }
        let groups = Groups {
            zero_points: Some(self.zero_points(Encoding::Bits(4))?),
            ..Groups::new(Grid { cells: [outputs, padded], ..grid }, self.scales.floats()?)
        };
        Ok(Operand::new(codes).with_groups(groups).into_recipe())
    }

    fn zero_points(&self, encoding: Encoding) -> Result<Operand, String> {
        let (zeros, scales) = (self.siblings.require(".qzeros")?, self.scales.shape());
        let operand = match *zeros.shape() {
            [rows, words] if rows == scales[0] => zeros.as_runs(encoding, scales[1], words),
            _ => None,
        };
        operand.ok_or_else(|| misfit(zeros, scales))
    }
}
