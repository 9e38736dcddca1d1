//! The search for the scales of llama.cpp's K and IQ4 types.
//!
//! Each block is fitted by itself (`fit.rs`). The scales and offsets of a super-block are then cast
//! to small integers under one float16 scale.

mod fit;

use fpformat::Format;
use quantize::Quantizer;

use self::fit::{Fitter, LANES, Lanes};
use super::choose::Replay;
use super::extremes::Extremes;
use super::scales::{GroupScales, store_scales};
use super::window::Groups;
use crate::Scale;
use crate::scale::SUPER_BLOCK;
use crate::search::Search;

/// The stored scales and offsets of `groups`, which are the blocks of one window. Its rows start
/// with a super-block.
pub(super) fn choose<E>(
    search: &Search,
    element: &Quantizer,
    groups: &Groups,
    extremes: &[Extremes],
    replay: Replay<E>,
) -> Result<GroupScales, E> {
    let fitter = Fitter::new(search, element);
    let (mut scales, mut offsets) = (Vec::new(), Vec::new());
    replay(&mut |window, values| {
        let rows = values.chunks(window.width());
        let blocks: Vec<&[f64]> = rows.flat_map(|row| row.chunks(search.block as usize)).collect();
        for (blocks, extremes) in blocks.chunks(LANES).zip(extremes.chunks(LANES)) {
            let fit = fitter.best_fit(&Lanes::new(blocks, extremes));
            // A fit is in units of its block's absmax.
            for (lane, absmax) in extremes.iter().map(|block| block.absmax()).enumerate() {
                scales.push(f64::from(fit.scale[lane]) * absmax);
                offsets.push(f64::from(fit.offset[lane]) * absmax);
            }
        }
    })?;

    let Scale::Nested { bits, is_signed } = search.scale else {
        let lists = vec![store_scales(Format::FLOAT16, &mut scales)];
        return Ok(GroupScales { scales, shifts: offsets, lists });
    };
    let count = f64::from(1 << bits);
    let nesting = Nesting {
        integers: if is_signed { [-0.5 * count, 0.5 * count - 1.0] } else { [0.0, count - 1.0] },
        per_row: groups.per_row(),
        per_super_block: (SUPER_BLOCK / search.block) as usize,
    };
    let mut lists = Vec::from(nesting.store(&mut scales));
    if search.has_offset() {
        // No offset is positive, so their magnitudes are what is stored.
        offsets.iter_mut().for_each(|offset| *offset = -*offset);
        lists.extend(nesting.store(&mut offsets));
        offsets.iter_mut().for_each(|offset| *offset = -*offset);
    }
    Ok(GroupScales { scales, shifts: offsets, lists })
}

/// How numbers, one for each block of a window, are stored under the scales of their super-blocks.
struct Nesting {
    /// The lowest and the highest integer that a number can be stored as.
    integers: [f64; 2],
    /// The blocks in a row of the window.
    per_row: usize,
    per_super_block: usize,
}

impl Nesting {
    /// Replaces `numbers` by what is stored. It gives their codes, and those of the float16 scales.
    fn store(&self, numbers: &mut [f64]) -> [Vec<u64>; 2] {
        let [lowest, highest] = self.integers;
        let mut super_blocks: Vec<&mut [f64]> = numbers
            .chunks_mut(self.per_row)
            .flat_map(|row| row.chunks_mut(self.per_super_block))
            .collect();
        // The extreme number of a super-block gets the integer of greatest magnitude.
        let widest = if -lowest > highest { lowest } else { highest };
        let mut scales: Vec<f64> =
            super_blocks.iter().map(|numbers| Extremes::new(numbers).extreme() / widest).collect();
        let scale_codes = store_scales(Format::FLOAT16, &mut scales);

        let mut codes = Vec::new();
        for (numbers, scale) in super_blocks.iter_mut().zip(scales) {
            for number in numbers.iter_mut() {
                let integer = (*number / scale).round_ties_even().clamp(lowest, highest);
                codes.push((integer - lowest) as u64);
                *number = integer * scale;
            }
        }
        [codes, scale_codes]
    }
}
