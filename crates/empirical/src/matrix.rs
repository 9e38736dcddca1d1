//! A tensor as a matrix whose windows can be read row by row, however it is stored.

use std::borrow::Cow;
use std::cmp::Reverse;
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
    /// Unless the elements are stored row by row: the axes that number the rows, and those of a row.
    axes: Option<[Vec<Axis>; 2]>,
}

/// An axis of a tensor.
#[derive(Clone, Copy)]
struct Axis {
    length: u64,
    /// How far apart two neighbours along it are stored, in elements.
    stride: u64,
}

/// How a tensor is seen as a matrix.
#[derive(Clone, Copy)]
pub(crate) struct View {
    /// Whether its last two axes are swapped.
    pub(crate) is_transposed: bool,
    /// If not, the rows come in the order that is the fastest to read.
    pub(crate) keeps_row_order: bool,
}

impl View {
    pub(crate) const AS_STORED: Self = Self { is_transposed: false, keeps_row_order: true };
}

/// `axes`, with the last two swapped if `is_transposed` and there are two.
pub(crate) fn swapped_if<T: Copy>(is_transposed: bool, axes: &[T]) -> Vec<T> {
    match *axes {
        [ref first @ .., rows, columns] if is_transposed => [first, &[columns, rows]].concat(),
        _ => axes.to_vec(),
    }
}

fn axes_of(source: &dyn Source) -> Vec<Axis> {
    let lengths = source.shape();
    let axis = |(at, &length): (usize, &u64)| {
        let faster = if source.is_column_major() { &lengths[..at] } else { &lengths[at + 1..] };
        Axis { length, stride: faster.iter().product() }
    };
    lengths.iter().enumerate().map(axis).collect()
}

/// The elements of a window, row by row, and room for the work of reading them.
#[derive(Default)]
pub(crate) struct Loaded {
    pub(crate) values: Vec<f64>,
    /// Their codes, laid out as in [`Source::read`].
    pub(crate) codes: Vec<u8>,
    stretch: Vec<u8>,
    /// The place of each element in the source, and its slot in the window.
    places: Vec<(u64, usize)>,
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
        Self { sides: [1, stored.count()], stored, table, axes: None }
    }

    /// The same elements as a matrix of `shape`, whose rows are some trailing axes of the `view`.
    pub(crate) fn reshaped(self, shape: Shape, view: View) -> Self {
        let mut axes = swapped_if(view.is_transposed, &axes_of(self.stored.0));
        axes.retain(|axis| axis.length > 1);
        let is_row_major = axes.is_sorted_by_key(|axis| Reverse(axis.stride));
        let rows_in = |axes: &[Axis]| axes.iter().map(|axis| axis.length).product::<u64>();
        let first_of_row = (0..=axes.len()).find(|&count| rows_in(&axes[..count]) == shape.rows());
        let of_a_row = axes.split_off(first_of_row.unwrap_or(0));
        if !view.keeps_row_order {
            axes.sort_by_key(|axis| Reverse(axis.stride));
        }
        Self {
            sides: [shape.rows(), shape.columns()],
            axes: (!is_row_major).then_some([axes, of_a_row]),
            ..self
        }
    }

    /// The number of rows and of columns.
    pub(crate) fn sides(&self) -> [u64; 2] {
        self.sides
    }

    /// Whether the elements of a column lie side by side in the source.
    pub(crate) fn is_transposed(&self) -> bool {
        self.axes.as_ref().is_some_and(|[of_rows, _]| of_rows.iter().any(|axis| axis.stride == 1))
    }

    pub(crate) fn read(&self, window: &Window, loaded: &mut Loaded) -> Result<(), Error> {
        let dtype = self.stored.dtype();
        loaded.codes.resize(window.count() * dtype.bytes(), 0);
        match &self.axes {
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

    /// Takes a window's elements, of `N` bytes each, in the order in which they are stored. Those
    /// that lie close together are read at once.
    fn gather<const N: usize>(
        &self,
        window: &Window,
        axes: &[Vec<Axis>; 2],
        loaded: &mut Loaded,
    ) -> Result<(), Error> {
        let Loaded { codes, stretch, places, .. } = loaded;
        let rows = stored_order(window.rows(), &axes[0], window.width());
        let columns = stored_order(window.columns(), &axes[1], 1);
        let (outer, inner) = if self.is_transposed() { (columns, rows) } else { (rows, columns) };
        places.clear();
        for (place, slot) in outer {
            places.extend(inner.iter().map(|inner| (place + inner.0, slot + inner.1)));
        }
        // They are in order already, unless the axes of the rows and those of a row interleave.
        places.sort_unstable();

        let are_near =
            |a: &(u64, usize), b: &(u64, usize)| b.0 - a.0 <= MAX_GAP && a.0 / PIECE == b.0 / PIECE;
        let codes = codes.as_chunks_mut::<N>().0;
        for near in places.chunk_by(are_near) {
            let (first, last) = (near[0].0, near[near.len() - 1].0);
            let stretch = self.stored.read(first..last + 1, stretch)?.as_chunks().0;
            for &(place, slot) in near {
                codes[slot] = stretch[(place - first) as usize];
            }
        }
        Ok(())
    }
}

/// `indices` count through `axes` with the last varying fastest. This gives what each adds to an
/// element's place in the source, and to its slot in a window where they lie `slot_step` apart. They
/// come in the order of those places.
fn stored_order(indices: Range<u64>, axes: &[Axis], slot_step: usize) -> Vec<(u64, usize)> {
    let place_of = |index: u64| {
        let step = |(rest, place): (u64, u64), axis: &Axis| {
            (rest / axis.length, place + rest % axis.length * axis.stride)
        };
        axes.iter().rev().fold((index, 0), step).1
    };
    let mut places: Vec<(u64, usize)> =
        indices.map(place_of).zip((0..).step_by(slot_step)).collect();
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
