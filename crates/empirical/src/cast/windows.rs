//! Cuts a matrix into windows that fit the cache, and a window into stretches with one scale.

use std::ops::Range;

use fp_schemes::Shape;

use crate::stream::PIECE;

/// A number of rows and a number of columns.
pub(super) type Sides = [u64; 2];

/// A window grows to this many elements, to hold whole groups. It then takes 1 MB.
const LARGEST_UNIT: u64 = 1 << 17;

/// Each column of a transposed window is a read of its own, so it should be this long.
const TRANSPOSED_HEIGHT: u64 = 256;

/// Such a window may be this wide, and then takes 8 MB.
const TRANSPOSED_WIDTH: u64 = 1 << 12;

pub(super) fn sides_of(shape: Shape) -> Sides {
    [shape.rows(), shape.columns()]
}

/// A rectangle of a matrix. Its values are held row by row.
pub(super) struct Window {
    pub(super) rows: Range<u64>,
    pub(super) columns: Range<u64>,
}

impl Window {
    pub(super) fn sides(&self) -> [usize; 2] {
        [&self.rows, &self.columns].map(|side| (side.end - side.start) as usize)
    }
}

/// The windows of a matrix. Each is made of whole units.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    matrix: Sides,
    unit: Sides,
    is_transposed: bool,
}

impl Windows {
    pub(super) fn new(matrix: Sides, is_transposed: bool) -> Self {
        Self { matrix, unit: [1, 1], is_transposed }
    }

    /// Windows that also hold whole groups of `group`, unless they would be too large.
    pub(super) fn holding(self, group: Sides) -> Option<Self> {
        let unit = [0, 1].map(|k| common_multiple(self.unit[k], group[k]).min(self.matrix[k]));
        let is_too_wide = self.is_transposed && unit[1] > TRANSPOSED_WIDTH;
        (unit[0] * unit[1] <= LARGEST_UNIT && !is_too_wide).then_some(Self { unit, ..self })
    }

    /// A window is first made long in the direction in which the matrix is stored.
    fn sides(self) -> Sides {
        let grown = |k: usize, wanted: u64| {
            if wanted >= self.matrix[k] {
                self.matrix[k]
            } else {
                (wanted / self.unit[k]).max(1) * self.unit[k]
            }
        };
        if self.is_transposed {
            let height = grown(0, TRANSPOSED_HEIGHT.max(PIECE / self.unit[1]));
            [height, grown(1, PIECE / height)]
        } else {
            let width = grown(1, PIECE / self.unit[0]);
            [grown(0, PIECE / width), width]
        }
    }

    pub(super) fn count(self) -> u64 {
        let sides = self.sides();
        self.matrix[0].div_ceil(sides[0]) * self.matrix[1].div_ceil(sides[1])
    }

    pub(super) fn get(self, index: u64) -> Window {
        let sides = self.sides();
        let across = self.matrix[1].div_ceil(sides[1]);
        let part =
            |k: usize, index: u64| index * sides[k]..self.matrix[k].min((index + 1) * sides[k]);
        Window { rows: part(0, index / across), columns: part(1, index % across) }
    }
}

fn common_multiple(a: u64, b: u64) -> u64 {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).saturating_mul(b)
}

/// Numbers the groups that meet a rectangle, row by row.
#[derive(Clone, Copy)]
pub(super) struct Groups {
    sides: Sides,
    /// How many lie above the rectangle, and how many to its left.
    before: Sides,
    /// How many it meets, down and across.
    met: Sides,
}

impl Groups {
    pub(super) fn meeting(area: &Window, sides: Sides) -> Self {
        let spans = [&area.rows, &area.columns];
        let before = [0, 1].map(|k| spans[k].start / sides[k]);
        Self { sides, before, met: [0, 1].map(|k| spans[k].end.div_ceil(sides[k]) - before[k]) }
    }

    pub(super) fn count(self) -> usize {
        (self.met[0] * self.met[1]) as usize
    }

    /// The numbers that these have among `all` the groups of a larger rectangle.
    pub(super) fn numbers_among(self, all: Self) -> impl Iterator<Item = usize> {
        let [down, across] = [0, 1].map(|k| {
            let first = self.before[k] - all.before[k];
            first..first + self.met[k]
        });
        down.flat_map(move |row| {
            across.clone().map(move |column| (row * all.met[1] + column) as usize)
        })
    }

    /// Visits the values of `window`, which lies in the rectangle, in order: each stretch of a row
    /// that one group holds, with the number of that group.
    #[inline(always)]
    pub(super) fn for_each_stretch(
        self,
        window: &Window,
        mut visit: impl FnMut(Range<usize>, usize),
    ) {
        let (width, length) = (window.sides()[1], self.sides[1] as usize);
        let first_length = length - (window.columns.start % self.sides[1]) as usize;
        let first_across = window.columns.start / self.sides[1] - self.before[1];
        for (line, row) in window.rows.clone().enumerate() {
            let mut group =
                ((row / self.sides[0] - self.before[0]) * self.met[1] + first_across) as usize;
            let (mut start, end) = (line * width, (line + 1) * width);
            let mut next = start + first_length;
            while start < end {
                visit(start..next.min(end), group);
                (start, next, group) = (next, next + length, group + 1);
            }
        }
    }
}
