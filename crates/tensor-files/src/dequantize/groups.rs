//! Applies each group's zero point, scale and bias to a stretch of levels.

use std::ops::Range;

use crate::dequantize::PIECE;
use crate::dequantize::numbers::Numbers;
use crate::error::{Error, Fault};
use crate::tensor::recipe::{Grid, GroupIndex, Groups};

/// Open [`Groups`].
#[derive(Debug)]
pub(super) struct OpenGroups<'a> {
    grid: Grid,
    scales: Numbers<'a>,
    zero_points: Option<Numbers<'a>>,
    biases: Option<Numbers<'a>>,
    /// The group of each row and of each column, where a `g_idx` gives it.
    indexes: [Option<Vec<u32>>; 2],
}

/// The numbers of some consecutive cells of the grid.
#[derive(Default)]
struct Cells {
    range: Range<u64>,
    scales: Vec<f32>,
    zero_points: Vec<f32>,
    biases: Vec<f32>,
}

impl<'a> OpenGroups<'a> {
    pub(super) fn open(groups: &'a Groups, codes: &Numbers<'a>) -> Result<Self, Error> {
        let open = |operand| Numbers::open(operand, Some(codes));
        let mut indexes = [None, None];
        if let Some(index) = &groups.index {
            indexes[index.axis] = read_index(index, groups.grid.cells[index.axis])?;
        }
        Ok(Self {
            grid: groups.grid,
            scales: open(&groups.scales)?,
            zero_points: groups.zero_points.as_ref().map(open).transpose()?,
            biases: groups.biases.as_ref().map(open).transpose()?,
            indexes,
        })
    }

    /// Turns the levels of the codes from `first` on into values, one row at a time.
    pub(super) fn apply(&self, mut first: u64, mut values: &mut [f32]) -> Result<(), Error> {
        let (columns, width) = (self.grid.matrix[1], self.grid.group[1]);
        let last = first + values.len() as u64 - 1;
        let last_cell = self.cells_of(last / columns, last % columns, 1).end;
        let mut cells = Cells::default();
        while !values.is_empty() {
            let (row, column) = (first / columns, first % columns);
            let length = (columns - column).min(values.len() as u64);
            let (line, rest) = values.split_at_mut(length as usize);
            let wanted = self.cells_of(row, column, length);
            if wanted.start < cells.range.start || wanted.end > cells.range.end {
                // Rows that are not shuffled use the cells in order, so one read serves many.
                let ahead = if self.indexes[0].is_some() { 0 } else { last_cell };
                let end = ahead.min(wanted.start + PIECE as u64).max(wanted.end);
                self.load(wanted.start..end, &mut cells)?;
            }
            let skip = (wanted.start - cells.range.start) as usize;
            if let Some(index) = &self.indexes[1] {
                for (value, &group) in line.iter_mut().zip(&index[column as usize..]) {
                    cells.apply(skip + group as usize, std::slice::from_mut(value));
                }
            } else if width == 1 {
                cells.apply_each(skip, line);
            } else {
                let (head, tail) = line.split_at_mut((width - column % width).min(length) as usize);
                let groups = [head].into_iter().chain(tail.chunks_mut(width.min(length) as usize));
                groups.zip(skip..).for_each(|(group, cell)| cells.apply(cell, group));
            }
            (first, values) = (first + length, rest);
        }
        Ok(())
    }

    /// The cells that `length` codes of a row need. `row` counts through all the matrices.
    fn cells_of(&self, row: u64, column: u64, length: u64) -> Range<u64> {
        let Grid { matrix: [rows, _], group: [height, width], cells } = self.grid;
        let cell_row = match &self.indexes[0] {
            Some(index) => index[(row % rows) as usize].into(),
            None => row % rows / height,
        };
        let start = (row / rows * cells[0] + cell_row) * cells[1];
        match self.indexes[1] {
            Some(_) => start..start + cells[1],
            None => start + column / width..start + (column + length).div_ceil(width),
        }
    }

    fn load(&self, range: Range<u64>, cells: &mut Cells) -> Result<(), Error> {
        for (numbers, buffer) in [
            (Some(&self.scales), &mut cells.scales),
            (self.zero_points.as_ref(), &mut cells.zero_points),
            (self.biases.as_ref(), &mut cells.biases),
        ] {
            buffer.resize((range.end - range.start) as usize, 0.0);
            numbers.map_or(Ok(()), |numbers| numbers.read(range.start, buffer))?;
        }
        cells.range = range;
        Ok(())
    }
}

impl Cells {
    #[inline]
    fn apply(&self, cell: usize, values: &mut [f32]) {
        let (zero, scale, bias) = (self.zero_points[cell], self.scales[cell], self.biases[cell]);
        values.iter_mut().for_each(|value| *value = (*value - zero) * scale + bias);
    }

    /// Gives each of `values` a cell of its own, from `cell` on.
    fn apply_each(&self, cell: usize, values: &mut [f32]) {
        let numbers =
            self.zero_points[cell..].iter().zip(&self.scales[cell..]).zip(&self.biases[cell..]);
        for (value, ((zero, scale), bias)) in values.iter_mut().zip(numbers) {
            *value = (*value - zero) * scale + bias;
        }
    }
}

/// Reads a `g_idx` and checks it against the number of `groups`. `None` if every entry is −1, which
/// is how compressed-tensors marks one that is not in use.
fn read_index(index: &GroupIndex, groups: u64) -> Result<Option<Vec<u32>>, Error> {
    let GroupIndex { bytes: tensor, width, axis } = index;
    let mut bytes = vec![0; tensor.count as usize];
    tensor.open()?.read(0, &mut bytes)?;
    if *axis == 1 && bytes.iter().all(|&byte| byte == u8::MAX) {
        return Ok(None);
    }
    let entries = bytes.chunks_exact(*width).enumerate().map(|(place, entry)| {
        let sign = -i64::from(entry[width - 1] >> 7);
        let group = entry.iter().rfold(sign, |group, &byte| group << 8 | i64::from(byte));
        u32::try_from(group).ok().filter(|&group| u64::from(group) < groups).ok_or_else(|| {
            Fault::damaged(format_args!(
                "the index {:?} is damaged: entry {place} names group {group}, but there are only \
                 {groups} groups",
                tensor.name
            ))
            .in_file(tensor.path())
        })
    });
    entries.collect::<Result<_, _>>().map(Some)
}
