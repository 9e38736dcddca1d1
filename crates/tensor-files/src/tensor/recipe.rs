//! How a quantized weight's values follow from its codes, scales and zero points.
//!
//! Every layout is `(level(code) − zero point) × scale + bias`, over a grid of groups. The scales
//! and zero points are operands of the same kind, which is how nested scales are described.

use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;

/// The longest axis that a `g_idx` or a transposition may span, as either holds the whole axis in
/// memory. Real layers have under a tenth of this.
pub(crate) const MAX_HELD_AXIS: u64 = 1 << 21;

/// What a quantized tensor stands for.
#[derive(Debug)]
pub(crate) struct Weight {
    pub(crate) name: String,
    /// The error says why the codes cannot be turned into values.
    pub(crate) recipe: Result<Recipe, String>,
}

#[derive(Debug)]
pub(crate) struct Recipe {
    pub(crate) codes: Operand,
    /// The weight's own axes.
    pub(crate) shape: Vec<u64>,
    pub(crate) order: Order,
}

/// How the codes lie, relative to the weight's own axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    RowMajor,
    ColumnMajor,
    /// A stack of matrices, each of which is stored transposed.
    TransposedMatrices,
}

/// A sequence of numbers: codes, scales, zero points or a table.
#[derive(Debug)]
pub(crate) struct Operand {
    pub(crate) tensor: Tensor,
    /// Where this is given, `tensor` holds bytes and the numbers are packed in them.
    pub(crate) runs: Option<Runs>,
    pub(crate) levels: Levels,
    pub(crate) groups: Option<Box<Groups>>,
    pub(crate) factor: Factor,
    /// Added last, as bitsandbytes adds the mean of its nested scales.
    pub(crate) offset: f32,
}

/// Packed codes in runs that are each padded to whole words.
#[derive(Debug)]
pub(crate) struct Runs {
    pub(crate) encoding: Encoding,
    pub(crate) codes: u64,
    pub(crate) bytes: u64,
}

/// The number that a code stands for, before any scale.
#[derive(Debug)]
pub(crate) enum Levels {
    /// The value in the tensor's type.
    Stored,
    /// The code less this bias.
    Biased(u8),
    /// The code plus one, wrapped to this many bits.
    PlusOne(u32),
    Table(Box<Operand>),
}

/// A multiplier for the whole of an operand.
#[derive(Debug)]
pub(crate) enum Factor {
    Constant(f32),
    Times(Box<Operand>),
    Over(Box<Operand>),
}

#[derive(Debug)]
pub(crate) struct Groups {
    pub(crate) grid: Grid,
    /// The scales, zero points and biases each have one number for each cell of the grid.
    pub(crate) scales: Operand,
    pub(crate) zero_points: Option<Operand>,
    pub(crate) biases: Option<Operand>,
    pub(crate) index: Option<GroupIndex>,
}

/// Groups as tiles of a stack of matrices. Each pair is rows and columns, in the order of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grid {
    pub(crate) matrix: [u64; 2],
    /// The size of a group. Those at the far edges may be smaller.
    pub(crate) group: [u64; 2],
    /// The size of the matrix of scales, with any padding.
    pub(crate) cells: [u64; 2],
}

/// A `g_idx`: the group of each row or column, where activation order has shuffled them.
#[derive(Debug)]
pub(crate) struct GroupIndex {
    /// 0 for rows and 1 for columns.
    pub(crate) axis: usize,
    /// The bytes of little-endian signed integers.
    pub(crate) bytes: Tensor,
    pub(crate) width: usize,
}

impl Grid {
    /// The grid with no padding. An empty axis is given a length of one, so that it can divide.
    pub(crate) fn new(matrix: [u64; 2], group: [u64; 2]) -> Self {
        let matrix = matrix.map(|length| length.max(1));
        let group = [0, 1].map(|axis| group[axis].clamp(1, matrix[axis]));
        Self { matrix, group, cells: [0, 1].map(|axis| matrix[axis].div_ceil(group[axis])) }
    }

    /// Groups of `group` consecutive codes, out of `count`.
    pub(crate) fn flat(count: u64, group: u64) -> Self {
        Self::new([1, count], [1, group])
    }
}

impl Groups {
    pub(crate) fn new(grid: Grid, scales: Operand) -> Self {
        Self { grid, scales, zero_points: None, biases: None, index: None }
    }
}

impl Operand {
    /// The values of `tensor`, with its last axis fastest.
    pub(crate) fn new(tensor: &Tensor) -> Self {
        Self {
            tensor: tensor.clone().into_row_major(),
            runs: None,
            levels: Levels::Stored,
            groups: None,
            factor: Factor::Constant(1.0),
            offset: 0.0,
        }
    }

    pub(crate) fn with_levels(self, levels: Levels) -> Self {
        Self { levels, ..self }
    }

    pub(crate) fn with_groups(self, groups: Groups) -> Self {
        Self { groups: Some(Box::new(groups)), ..self }
    }

    pub(crate) fn with_factor(self, factor: Factor) -> Self {
        Self { factor, ..self }
    }

    /// The recipe of a weight that has the shape and the order of these codes.
    pub(crate) fn into_recipe(self) -> Recipe {
        Recipe { shape: self.tensor.shape.clone(), order: Order::RowMajor, codes: self }
    }
}
