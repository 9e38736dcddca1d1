//! Which elements share a scale.

use std::fmt;

use crate::Error;

/// The most elements in a group. With more, the chance that one of them comes from the 1e-30 of
/// the mass that the theory leaves out would show.
const MAX_ELEMENTS: u64 = 1 << 48;

/// A last axis shorter than this, as in a convolution, is too short to be a row.
const MIN_ROW_LENGTH: u64 = 32;

/// The elements that share a scale. Those at the end of a row or a column may be fewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Group {
    /// That many along a row.
    Block(u64),
    /// That many rows and columns.
    Tile(u64, u64),
    /// A whole row.
    Row,
    /// All of them.
    Tensor,
}

impl Group {
    /// The shape of a whole group in a tensor of `shape`.
    pub fn within(self, shape: Shape) -> Shape {
        let (rows, columns) = match self {
            Self::Block(length) => (1, length),
            Self::Tile(rows, columns) => (rows, columns),
            Self::Row => (1, shape.columns),
            Self::Tensor => (shape.rows, shape.columns),
        };
        Shape { rows: rows.min(shape.rows).max(1), columns: columns.min(shape.columns).max(1) }
    }

    /// The number of groups in a tensor of `shape`.
    pub fn count(self, shape: Shape) -> u64 {
        let group = self.within(shape);
        shape.rows.div_ceil(group.rows) * shape.columns.div_ceil(group.columns)
    }

    /// The group's own shape, where that does not depend on the tensor.
    pub(crate) fn own_shape(self) -> Option<Result<Shape, Error>> {
        match self {
            Self::Block(length) => Some(Shape::new(1, length)),
            Self::Tile(rows, columns) => Some(Shape::new(rows, columns)),
            Self::Row | Self::Tensor => None,
        }
    }

    /// The tensor whose groups stand for all: `shape` if it is given, else one whole group.
    pub(crate) fn tiling(self, shape: Option<Shape>) -> Shape {
        shape.or_else(|| self.own_shape()?.ok()).unwrap_or_default()
    }

    /// Each size that groups have in a tensor of `shape`, with the number of such groups.
    pub(crate) fn sizes(self, shape: Shape) -> Vec<(u64, u64)> {
        let group = self.within(shape);
        let along = |all: u64, whole: u64| [(whole, all / whole), (all % whole, 1)];
        let mut sizes = Vec::new();
        for (rows, down) in along(shape.rows, group.rows) {
            for (columns, across) in along(shape.columns, group.columns) {
                if rows * columns > 0 {
                    sizes.push((rows * columns, down * across));
                }
            }
        }
        sizes
    }
}

/// `32`, `128x128`, `row` or `tensor`.
impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Block(length) => length.fmt(f),
            Self::Tile(rows, columns) => f.pad(&format!("{rows}x{columns}")),
            Self::Row => f.pad("row"),
            Self::Tensor => f.pad("tensor"),
        }
    }
}

/// A tensor seen as a matrix. It has at least one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    rows: u64,
    columns: u64,
}

impl Shape {
    /// A matrix of `rows` by `columns`.
    ///
    /// # Errors
    /// Unless it has 1 to 2⁴⁸ elements.
    pub fn new(rows: u64, columns: u64) -> Result<Self, Error> {
        let count = u128::from(rows) * u128::from(columns);
        if !(1..=MAX_ELEMENTS.into()).contains(&count) {
            return Err(Error::Input(format!("{count} elements are out of range; use 1 to 2^48")));
        }
        Ok(Self { rows, columns })
    }

    /// The matrix of a tensor with `axes`. A row is the last axis or, where that is shorter than
    /// 32, everything after the first.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn of_tensor(axes: &[u64]) -> Result<Self, Error> {
        let first_of_row = match axes {
            [_, .., last] if *last < MIN_ROW_LENGTH => 1,
            _ => axes.len().saturating_sub(1),
        };
        let product = |axes: &[u64]| axes.iter().fold(1, |count, &axis| axis.saturating_mul(count));
        Self::new(product(&axes[..first_of_row]), product(&axes[first_of_row..]))
    }

    /// The number of rows.
    pub fn rows(self) -> u64 {
        self.rows
    }

    /// The length of a row.
    pub fn columns(self) -> u64 {
        self.columns
    }

    /// The number of elements.
    pub fn count(self) -> u64 {
        self.rows * self.columns
    }
}

/// 4096 × 4096, a layer of a language model with some billions of weights.
impl Default for Shape {
    fn default() -> Self {
        Self { rows: 4096, columns: 4096 }
    }
}

/// `4096x4096`.
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Group::Tile(self.rows, self.columns).fmt(f)
    }
}
