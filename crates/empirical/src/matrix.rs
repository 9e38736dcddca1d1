//! A tensor as a matrix of binary64 values, however it is stored.

use fp_schemes::Shape;
use fp_schemes::codec::Window;
use fpformat::{Dtype, Format};
use multiversion::multiversion;

use crate::stream::{PIECE, Stored, Stream};
use crate::{Counts, Error, Source};

/// Reading this many unwanted elements costs about as much as starting another read.
const MAX_GAP: u64 = 256;

pub(super) struct Matrix<'a> {
    stored: Stored<'a>,
    /// The value of each code that occurs, for types of up to 16 bits.
    table: Vec<f64>,
    /// The number of rows and of columns.
    sides: [u64; 2],
    /// If the first axis varies fastest: the axes that number the rows, and those of a row.
    transposed: Option<[Vec<u64>; 2]>,
}

/// A window's values, and room for the work of reading them.
#[derive(Default)]
pub(super) struct Loaded {
    pub(super) values: Vec<f64>,
    bytes: Vec<u8>,
}

impl<'a> Matrix<'a> {
    /// All the elements as one row, in the order in which they are stored. A type of up to 16 bits
    /// needs the `counts` of its codes.
    pub(super) fn flat(source: &'a dyn Source, counts: Option<&Counts>) -> Self {
        let (stored, dtype, mut table) = (Stored(source), source.dtype(), Vec::new());
        if let Some(counts) = counts.filter(|_| dtype.bits() <= 16) {
            table.resize(1 << dtype.bits(), 0.0);
            counts.iter().for_each(|(code, _)| table[code as usize] = dtype.decode(code));
        }
        Self { sides: [1, stored.count()], stored, table, transposed: None }
    }

    /// The same elements as a matrix of `shape`, whose rows are some trailing axes of the tensor.
    /// Unless `keeps_row_order`, the rows come in the order that is the fastest to read.
    pub(super) fn reshaped(self, shape: Shape, keeps_row_order: bool) -> Self {
        let (source, rows) = (self.stored.0, shape.rows());
        let axes: Vec<u64> = source.shape().iter().copied().filter(|&axis| axis > 1).collect();
        let transposed = (source.is_column_major() && axes.len() > 1).then(|| {
            let has_all_rows = |&count: &usize| axes[..count].iter().product::<u64>() == rows;
            let (of_rows, of_a_row) =
                axes.split_at((0..=axes.len()).find(has_all_rows).unwrap_or(0));
            [if keeps_row_order { of_rows.to_vec() } else { vec![rows] }, of_a_row.to_vec()]
        });
        Self { sides: [rows, shape.columns()], transposed, ..self }
    }

    /// The number of rows and of columns.
    pub(super) fn sides(&self) -> [u64; 2] {
        self.sides
    }

    /// Whether the elements of a column lie side by side in the source.
    pub(super) fn is_transposed(&self) -> bool {
        self.transposed.is_some()
    }

    pub(super) fn read(&self, window: &Window, loaded: &mut Loaded) -> Result<(), Error> {
        let width = window.width();
        loaded.values.resize(window.count(), 0.0);
        if let Some(axes) = &self.transposed {
            return self.gather(window, axes, loaded);
        }
        let first = window.rows().start * self.sides[1] + window.columns().start;
        // Whole rows are one stretch of the source.
        let length = if width as u64 == self.sides[1] { window.count() } else { width };
        for (row, values) in (0..).zip(loaded.values.chunks_exact_mut(length)) {
            self.read_stretch(first + row * self.sides[1], values, &mut loaded.bytes)?;
        }
        Ok(())
    }

    fn read_stretch(
        &self,
        first: u64,
        values: &mut [f64],
        bytes: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let bytes = self.stored.read(first..first + values.len() as u64, bytes)?;
        decode(self.stored.dtype(), &self.table, bytes, values);
        Ok(())
    }

    /// Takes a transposed window's elements in the order in which they are stored, and reads those
    /// that lie close together at once.
    fn gather(
        &self,
        window: &Window,
        axes: &[Vec<u64>; 2],
        loaded: &mut Loaded,
    ) -> Result<(), Error> {
        let rows = stored_order(window.rows(), &axes[0]);
        let columns = stored_order(window.columns(), &axes[1]);
        let (mut batch, mut stretch) = (Vec::<(u64, usize)>::new(), Vec::new());
        let mut fetch = |batch: &mut Vec<(u64, usize)>| -> Result<(), Error> {
            let (first, last) = (batch[0].0, batch[batch.len() - 1].0);
            stretch.resize((last + 1 - first) as usize, 0.0);
            self.read_stretch(first, &mut stretch, &mut loaded.bytes)?;
            for (place, slot) in batch.drain(..) {
                loaded.values[slot] = stretch[(place - first) as usize];
            }
            Ok(())
        };
        for &(stored_column, column) in &columns {
            for &(stored_row, row) in &rows {
                let place = stored_column * self.sides[0] + stored_row;
                if let (Some(first), Some(last)) = (batch.first(), batch.last())
                    && (place - last.0 > MAX_GAP || place - first.0 >= PIECE)
                {
                    fetch(&mut batch)?;
                }
                batch.push((place, row * columns.len() + column));
            }
        }
        fetch(&mut batch)
    }
}

/// `indices` count through `axes` with the last varying fastest. This gives the place of each when
/// the first varies fastest, with its position among them, in the order of those places.
fn stored_order(indices: std::ops::Range<u64>, axes: &[u64]) -> Vec<(u64, usize)> {
    let place_of = |index: u64| {
        let reverse =
            |(rest, place): (u64, u64), &axis: &u64| (rest / axis, place * axis + rest % axis);
        if axes.len() == 1 { index } else { axes.iter().rev().fold((index, 0), reverse).1 }
    };
    let mut places: Vec<(u64, usize)> = indices.map(place_of).zip(0..).collect();
    places.sort_unstable();
    places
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
