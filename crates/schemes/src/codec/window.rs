//! A rectangle of a matrix, and the groups that meet it.

use std::ops::Range;

use crate::Shape;

/// A rectangle of a matrix. Its values are held row by row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    rows: Range<u64>,
    columns: Range<u64>,
}

impl Window {
    /// The rectangle where `rows` and `columns` cross.
    pub fn new(rows: Range<u64>, columns: Range<u64>) -> Self {
        Self { rows, columns }
    }

    /// All of a matrix of `shape`.
    pub fn whole(shape: Shape) -> Self {
        Self::new(0..shape.rows(), 0..shape.columns())
    }

    /// The rows of the matrix that it spans.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    /// The columns of the matrix that it spans.
    pub fn columns(&self) -> Range<u64> {
        self.columns.clone()
    }

    /// The number of its columns.
    pub fn width(&self) -> usize {
        self.columns.end.saturating_sub(self.columns.start) as usize
    }

    /// The number of its elements.
    pub fn count(&self) -> usize {
        self.rows.end.saturating_sub(self.rows.start) as usize * self.width()
    }
}

/// The groups that meet a window, numbered row by row from zero.
#[derive(Clone, Debug)]
pub(super) struct Groups {
    /// The shape of one whole group.
    group: Shape,
    /// Which of the matrix's rows of groups these are, and which of its columns of groups.
    grid: Window,
}

impl Groups {
    pub(super) fn meeting(window: &Window, group: Shape) -> Self {
        let in_groups = |span: Range<u64>, side: u64| span.start / side..span.end.div_ceil(side);
        let rows = in_groups(window.rows(), group.rows());
        Self { group, grid: Window::new(rows, in_groups(window.columns(), group.columns())) }
    }

    /// One group that is a row of `length` elements, and its window.
    pub(super) fn one_row(length: usize) -> (Self, Window) {
        // A `Shape` cannot be empty. An empty row has no element to visit, so the default will do.
        let row = Shape::new(1, length as u64).unwrap_or_default();
        let window = Window::whole(row);
        (Self::meeting(&window, row), window)
    }

    pub(super) fn count(&self) -> usize {
        self.grid.count()
    }

    /// How many stand side by side.
    pub(super) fn per_row(&self) -> usize {
        self.grid.width()
    }

    /// How many of the smaller groups in `parts` stand side by side in each group of `self`. `None` if
    /// a part can straddle two groups. Both must meet one window that cuts neither.
    pub(super) fn parts_in_each(&self, parts: &Self) -> Option<usize> {
        let (length, part_length) = (self.group.columns(), parts.group.columns());
        if self.group.rows() != parts.group.rows() {
            None
        } else if self.per_row() == 1 {
            // A group as wide as the window holds all its parts, whatever their length.
            Some(parts.per_row())
        } else {
            length.is_multiple_of(part_length).then_some((length / part_length) as usize)
        }
    }

    /// The number of the group at this place in the matrix's grid of groups.
    fn number_at(&self, row: u64, column: u64) -> usize {
        let (down, across) = (row - self.grid.rows.start, column - self.grid.columns.start);
        down as usize * self.grid.width() + across as usize
    }

    /// The numbers that these groups have among `all` the groups of a larger window.
    pub(super) fn numbers_among(&self, all: &Self) -> impl Iterator<Item = usize> {
        let of_row = move |row| self.grid.columns().map(move |column| all.number_at(row, column));
        self.grid.rows().flat_map(of_row)
    }

    /// Cuts some `elements` of `window` into stretches that lie in one row and one group. `visit`
    /// gets each stretch in order, with the number of its group.
    #[inline(always)]
    pub(super) fn for_each_stretch(
        &self,
        window: &Window,
        elements: Range<usize>,
        mut visit: impl FnMut(Range<usize>, usize),
    ) {
        let (width, length) = (window.width(), self.group.columns());
        let mut start = elements.start;
        while start < elements.end {
            let (line, position) = (start / width, start % width);
            let line_end = elements.end.min((line + 1) * width);
            let row = window.rows.start + line as u64;
            let column = window.columns.start + position as u64;
            let mut group = self.number_at(row / self.group.rows(), column / length);
            let mut group_end = start + (length - column % length) as usize;
            while start < line_end {
                let end = group_end.min(line_end);
                visit(start..end, group);
                (start, group_end, group) = (end, group_end + length as usize, group + 1);
            }
        }
    }
}
