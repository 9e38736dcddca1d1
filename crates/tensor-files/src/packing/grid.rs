//! Works out which codes each scale covers, from the shapes of both.

use crate::packing::found::Found;
use crate::tensor::recipe::Grid;

/// The tile of DeepSeek's FP8, which transformers also takes where a config gives none.
const DEFAULT_TILE: [u64; 2] = [128, 128];

/// The group of every OCP microscaling format.
pub(super) const MX_GROUP: [u64; 2] = [1, 32];

/// The leading axes of `shape`, and its last two. A vector is one row.
pub(super) fn as_matrices(shape: &[u64]) -> (&[u64], [u64; 2]) {
    match *shape {
        [ref stack @ .., rows, columns] => (stack, [rows, columns]),
        _ => (&[], [1, shape.first().copied().unwrap_or(1)]),
    }
}

pub(super) fn misfit(side: Found, weight: &[u64]) -> String {
    format!("{:?} has shape {:?}, which does not fit {weight:?}", side.name(), side.shape())
}

/// The grid by which scales of shape `scales` cover a weight. `declared` holds the sizes of group
/// that the config names. They are needed where the last group is ragged.
pub(super) fn fit(weight: &[u64], scales: &[u64], declared: &[[u64; 2]]) -> Option<Grid> {
    if weight.contains(&0) || scales.contains(&0) {
        return None;
    }
    let (stack, matrix) = as_matrices(weight);
    let leading = &scales[..scales.iter().rposition(|&length| length != 1).map_or(0, |at| at + 1)];
    if let Some(covered) = weight.strip_prefix(leading).filter(|covered| !covered.is_empty()) {
        return Some(match covered {
            [columns] => Grid::new(matrix, [1, *columns]),
            _ => Grid::flat(weight.iter().product(), covered.iter().product()),
        });
    }
    let cells = match (stack, scales) {
        // ModelOpt keeps the axes within a tile, with a length of one.
        ([], &[rows, 1, columns, 1]) => [rows, columns],
        _ if scales.len() == weight.len() && scales.starts_with(stack) => as_matrices(scales).1,
        _ => return None,
    };
    let fitting = |&group: &[u64; 2]| Some(Grid::new(matrix, group)).filter(|g| g.cells == cells);
    let mut grids = declared.iter().filter_map(fitting);
    if let Some(grid) = grids.next() {
        return grids.all(|other| other == grid).then_some(grid);
    }
    let even = [0, 1].map(|axis| matrix[axis] / cells[axis]);
    let is_even = [0, 1].iter().all(|&axis| even[axis] * cells[axis] == matrix[axis]);
    if !declared.is_empty() {
        return fitting(&MX_GROUP).filter(|_| is_even);
    }
    // An even split into odd sizes is more likely a ragged grid of some other tile.
    let is_usual = |axis: usize| even[axis].is_power_of_two() || cells[axis] == 1;
    fitting(&DEFAULT_TILE)
        .or(fitting(&even).filter(|_| is_even && (even[0] == 1 || is_usual(0) && is_usual(1))))
}

/// The grid of whole groups of `length` along the last axis, if `scales` has exactly that shape.
pub(super) fn along_rows(weight: &[u64], scales: &[u64], length: u64) -> Option<Grid> {
    let ((columns, rows), (groups, scale_rows)) = (weight.split_last()?, scales.split_last()?);
    (rows == scale_rows && groups.checked_mul(length) == Some(*columns))
        .then(|| Grid::new(as_matrices(weight).1, [1, length]))
}

/// `shape` with its last axis multiplied by `times / over`. `None` if that length is not whole.
pub(super) fn with_last_axis_scaled(shape: &[u64], times: u64, over: u64) -> Option<Vec<u64>> {
    let (last, rest) = shape.split_last()?;
    let length = last.checked_mul(times).filter(|length| length.is_multiple_of(over))? / over;
    Some([rest, &[length]].concat())
}
