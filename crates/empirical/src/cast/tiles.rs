//! A tensor as tiles of binary64 values, in blocks that never cross the end of a row.

use std::ops::Range;

use fpformat::{Dtype, Format};
use multiversion::multiversion;

use super::Subject;
use crate::Error;
use crate::stream::{PIECE, Stored, Stream};

/// The length of a block in OCP microscaling.
pub(super) const BLOCK: usize = 32;

/// Some rows, or part of one. Each is padded with zeros to whole blocks.
#[derive(Default)]
pub(super) struct Tile {
    pub(super) blocks: Vec<[f64; BLOCK]>,
    /// One for each block.
    pub(super) scales: Vec<f64>,
    /// The elements in each row, without the padding.
    width: usize,
    bytes: Vec<u8>,
    column: Vec<f64>,
}

impl Tile {
    /// Where each row's elements lie among the flattened blocks.
    pub(super) fn rows(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let (width, end) = (self.width, self.blocks.len() * BLOCK);
        (0..end).step_by(width.next_multiple_of(BLOCK)).map(move |start| start..start + width)
    }
}

pub(super) struct Tiles<'a> {
    stored: Stored<'a>,
    /// The value of each code that occurs, for types of up to 16 bits.
    table: Vec<f64>,
    /// The tensor as a matrix, and the most that a tile takes of each side.
    rows: [u64; 2],
    columns: [u64; 2],
    transposed: bool,
}

impl<'a> Tiles<'a> {
    /// Unless `by_rows`, blocks may cross from one row to the next.
    pub(super) fn new(subject: &Subject<'a>, by_rows: bool) -> Self {
        let (source, stored) = (subject.source, Stored(subject.source));
        let (count, dtype) = (stored.count(), stored.dtype());
        let last = source.shape().last().copied().filter(|_| by_rows && count > 0).unwrap_or(count);
        let transposed = source.is_column_major() && last < count;
        let length = if last.is_multiple_of(BLOCK as u64) && !transposed { count } else { last };
        let across = if transposed { BLOCK as u64 } else { PIECE };
        let down = PIECE / length.clamp(1, across).next_multiple_of(BLOCK as u64);

        let mut table = Vec::new();
        if let Some(counts) =
            subject.census.codes.counts().filter(|_| dtype.bits() <= 16 && by_rows)
        {
            table.resize(1 << dtype.bits(), 0.0);
            counts.iter().for_each(|(code, _)| table[code as usize] = dtype.decode(code));
        }
        Self {
            stored,
            table,
            rows: [count / length.max(1), down],
            columns: [length, across],
            transposed,
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.stored.count()
    }

    pub(super) fn blocks(&self) -> u64 {
        self.rows[0] * self.columns[0].div_ceil(BLOCK as u64)
    }

    /// The number of tiles.
    pub(super) fn len(&self) -> u64 {
        self.rows[0].div_ceil(self.rows[1]) * self.columns[0].div_ceil(self.columns[1])
    }

    pub(super) fn read(&self, index: u64, tile: &mut Tile) -> Result<(), Error> {
        let part = |[all, most]: [u64; 2], index: u64| index * most..all.min((index + 1) * most);
        let per_row = self.columns[0].div_ceil(self.columns[1]);
        let (rows, columns) =
            (part(self.rows, index / per_row), part(self.columns, index % per_row));
        let [height, width] = [&rows, &columns].map(|side| (side.end - side.start) as usize);
        let stride = width.next_multiple_of(BLOCK);
        tile.width = width;
        tile.blocks.resize(height * stride / BLOCK, [0.0; BLOCK]);
        let lines = tile.blocks.as_flattened_mut().chunks_exact_mut(stride);
        lines.for_each(|line| line[width..].fill(0.0));

        if self.transposed {
            tile.column.resize(height, 0.0);
            for (place, start) in columns.map(|column| column * self.rows[0]).enumerate() {
                let bytes =
                    self.stored.read(start + rows.start..start + rows.end, &mut tile.bytes)?;
                decode(self.stored.dtype(), &self.table, bytes, &mut tile.column);
                tile.blocks.iter_mut().zip(&tile.column).for_each(|(block, &x)| block[place] = x);
            }
            return Ok(());
        }
        // A tile of several rows has all their columns, so it is one stretch of the source.
        let first = rows.start * self.columns[0] + columns.start;
        let bytes = self.stored.read(first..first + (height * width) as u64, &mut tile.bytes)?;
        let lines = tile.blocks.as_flattened_mut().chunks_exact_mut(stride);
        for (line, bytes) in lines.zip(bytes.chunks_exact(bytes.len() / height)) {
            decode(self.stored.dtype(), &self.table, bytes, line);
        }
        Ok(())
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn decode(dtype: Dtype, table: &[f64], bytes: &[u8], values: &mut [f64]) {
    #[inline(always)]
    fn fill<const N: usize>(values: &mut [f64], bytes: &[u8], value: impl Fn([u8; N]) -> f64) {
        values
            .iter_mut()
            .zip(bytes.as_chunks().0)
            .for_each(|(slot, &element)| *slot = value(element));
    }
    let lookup = |code: u16| table[usize::from(code) & (table.len() - 1)];
    match dtype.bytes() {
        1 => fill(values, bytes, |[code]| lookup(code.into())),
        2 if dtype == Dtype::Float(Format::BFLOAT16) => {
            fill(values, bytes, |x| f32::from_bits(u32::from(u16::from_ne_bytes(x)) << 16).into());
        }
        2 => fill(values, bytes, |x| lookup(u16::from_ne_bytes(x))),
        4 => fill(values, bytes, |x| f32::from_ne_bytes(x).into()),
        _ => fill(values, bytes, f64::from_ne_bytes),
    }
}
