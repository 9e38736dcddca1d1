//! A tensor as a matrix whose windows can be read row by row, however it is stored.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::LazyLock;

use fp_schemes::Shape;
use fp_schemes::codec::Window;
use fpformat::{Dtype, Format};
use multiversion::multiversion;

use crate::stream::{PIECE, Stored, Stream};
use crate::{Error, Source};

/// Reading this many unwanted elements costs about as much as starting another read.
const MAX_GAP: u64 = 256;

/// The value of each code of float16, which takes longer to list than a small tensor does to read.
static FLOAT16_VALUES: LazyLock<Vec<f64>> = LazyLock::new(|| values_of(Format::FLOAT16.into()));

fn values_of(dtype: Dtype) -> Vec<f64> {
    (0..1 << dtype.bits()).map(|code| dtype.decode(code)).collect()
}

pub(crate) struct Matrix<'a> {
    stored: Stored<'a>,
    /// The value of each code, for the types that are decoded through a table.
    table: Cow<'static, [f64]>,
    /// The number of rows and of columns.
    sides: [u64; 2],
    /// If the first axis varies fastest: the axes that number the rows, and those of a row.
    transposed: Option<[Vec<u64>; 2]>,
}

/// The elements of a window, row by row, and room for the work of reading them.
#[derive(Default)]
pub(crate) struct Loaded {
    pub(crate) values: Vec<f64>,
    /// Their codes, laid out as in [`Source::read`].
    pub(crate) codes: Vec<u8>,
    stretch: Vec<u8>,
}

impl<'a> Matrix<'a> {
    /// All the elements as one row, in the order in which they are stored.
    pub(crate) fn flat(source: &'a dyn Source) -> Self {
        let table = match source.dtype() {
            Dtype::Float(Format::FLOAT16) => Cow::Borrowed(&FLOAT16_VALUES[..]),
            dtype if dtype.bits() > 16 || dtype == Format::BFLOAT16.into() => Cow::default(),
            dtype => values_of(dtype).into(),
        };
        let stored = Stored(source);
        Self { sides: [1, stored.count()], stored, table, transposed: None }
    }

    /// The same elements as a matrix of `shape`, whose rows are some trailing axes of the tensor.
    /// Unless `keeps_row_order`, the rows come in the order that is the fastest to read.
    pub(crate) fn reshaped(self, shape: Shape, keeps_row_order: bool) -> Self {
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
    pub(crate) fn sides(&self) -> [u64; 2] {
        self.sides
    }

    /// Whether the elements of a column lie side by side in the source.
    pub(crate) fn is_transposed(&self) -> bool {
        self.transposed.is_some()
    }

    pub(crate) fn read(&self, window: &Window, loaded: &mut Loaded) -> Result<(), Error> {
        let dtype = self.stored.dtype();
        loaded.codes.resize(window.count() * dtype.bytes(), 0);
        match &self.transposed {
            None => self.read_rows(window, &mut loaded.codes)?,
            // The width is a constant, so that an element is moved by one load and one store.
            Some(axes) => match dtype.bytes() {
                1 => self.gather::<1>(window, axes, loaded)?,
                2 => self.gather::<2>(window, axes, loaded)?,
                4 => self.gather::<4>(window, axes, loaded)?,
                _ => self.gather::<8>(window, axes, loaded)?,
            },
        }
        loaded.values.resize(window.count(), 0.0);
        decode(dtype, &self.table, &loaded.codes, &mut loaded.values);
        Ok(())
    }

    fn read_rows(&self, window: &Window, codes: &mut [u8]) -> Result<(), Error> {
        let first = window.rows().start * self.sides[1] + window.columns().start;
        // Whole rows are one stretch of the source.
        let has_whole_rows = window.width() as u64 == self.sides[1];
        let length =
            if has_whole_rows { codes.len() } else { window.width() * self.stored.dtype().bytes() };
        for (row, codes) in (0..).zip(codes.chunks_exact_mut(length)) {
            self.stored.0.read(first + row * self.sides[1], codes).map_err(Error::Read)?;
        }
        Ok(())
    }

    /// Takes a transposed window's elements, of `N` bytes each, in the order in which they are
    /// stored. Those that lie close together are read at once.
    fn gather<const N: usize>(
        &self,
        window: &Window,
        axes: &[Vec<u64>; 2],
        loaded: &mut Loaded,
    ) -> Result<(), Error> {
        let rows = stored_order(window.rows(), &axes[0]);
        let columns = stored_order(window.columns(), &axes[1]);
        let codes = loaded.codes.as_chunks_mut::<N>().0;
        // Each element of a batch is its place in the source, and its slot in the window.
        let mut batch = Vec::<(u64, usize)>::new();
        let mut fetch = |batch: &mut Vec<(u64, usize)>| -> Result<(), Error> {
            let (first, last) = (batch[0].0, batch[batch.len() - 1].0);
            let stretch = self.stored.read(first..last + 1, &mut loaded.stretch)?.as_chunks().0;
            for (place, slot) in batch.drain(..) {
                codes[slot] = stretch[(place - first) as usize];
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
fn stored_order(indices: Range<u64>, axes: &[u64]) -> Vec<(u64, usize)> {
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
