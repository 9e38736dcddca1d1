//! Cuts a matrix into windows that fit the cache and hold whole groups, and reads them.

use std::ops::Range;

use fp_schemes::Shape;
use fp_schemes::codec::{TensorCodec, Window, WindowSource};

use crate::Error;
use crate::matrix::{Loaded, Matrix};
use crate::stream::{PIECE, Watch};

/// A number of rows and a number of columns.
type Sides = [u64; 2];

/// A window grows to this many elements, to hold whole groups. It then takes 1 MB.
const MAX_UNIT: u64 = 1 << 17;

/// Groups of this many elements may have their scales in a table, which is then at most some
/// thousandths of the tensor's size.
const MIN_TABULATED_GROUP: u64 = 1 << 12;

/// In a transposed matrix each column of a window is a read of its own, so it should be this long.
const TRANSPOSED_HEIGHT: u64 = 256;

/// A window of a transposed matrix may be this wide, and then takes 8 MB.
const MAX_TRANSPOSED_WIDTH: u64 = 1 << 12;

fn sides_of(shape: Shape) -> Sides {
    [shape.rows(), shape.columns()]
}

/// The windows of a matrix, numbered row by row.
pub(crate) struct Windows<'a> {
    matrix: Matrix<'a>,
    /// Each window is made of whole rectangles of these sides.
    unit: Sides,
}

impl<'a> Windows<'a> {
    pub(crate) fn new(matrix: Matrix<'a>) -> Self {
        Self { matrix, unit: [1, 1] }
    }

    /// Whether these windows can serve `codec`. They grow to hold its groups, if they can.
    pub(crate) fn admit(&mut self, codec: &TensorCodec) -> bool {
        let Some(group) = codec.window_unit() else { return true };
        if sides_of(codec.shape()) != self.matrix.sides() {
            return false;
        }
        let unit = self.unit_with(group);
        let is_too_wide = self.matrix.is_transposed() && unit[1] > MAX_TRANSPOSED_WIDTH;
        let fits = unit[0] * unit[1] <= MAX_UNIT && !is_too_wide;
        if fits {
            self.unit = unit;
        }
        fits || group.count() >= MIN_TABULATED_GROUP
    }

    /// Gives an [admitted](Self::admit) `codec` a table of its scales, if windows cut its groups.
    pub(crate) fn prepare(&self, codec: &mut TensorCodec, watch: Watch) -> Result<(), Error> {
        match codec.window_unit() {
            Some(group) if self.unit_with(group) != self.unit => {
                codec.tabulate_scales(&WatchedWindows { windows: self, watch })
            }
            _ => Ok(()),
        }
    }

    /// The least unit that holds both whole units and whole groups.
    fn unit_with(&self, group: Shape) -> Sides {
        let (group, matrix) = (sides_of(group), self.matrix.sides());
        [0, 1].map(|axis| common_multiple(self.unit[axis], group[axis]).min(matrix[axis]))
    }

    /// The sides of a whole window. It is first made long in the direction in which the matrix is
    /// stored, and then filled up to a [`PIECE`].
    fn sides(&self) -> Sides {
        let in_units = |axis: usize, wanted: u64| {
            let (all, unit) = (self.matrix.sides()[axis], self.unit[axis]);
            if wanted >= all { all } else { (wanted / unit).max(1) * unit }
        };
        if self.matrix.is_transposed() {
            let height = in_units(0, TRANSPOSED_HEIGHT.max(PIECE / self.unit[1]));
            [height, in_units(1, PIECE / height)]
        } else {
            let width = in_units(1, PIECE / self.unit[0]);
            [in_units(0, PIECE / width), width]
        }
    }

    pub(crate) fn count(&self) -> u64 {
        let ([rows, columns], [height, width]) = (self.matrix.sides(), self.sides());
        rows.div_ceil(height) * columns.div_ceil(width)
    }

    fn window(&self, number: u64) -> Window {
        let ([rows, columns], [height, width]) = (self.matrix.sides(), self.sides());
        let (down, across) = (number / columns.div_ceil(width), number % columns.div_ceil(width));
        Window::new(
            down * height..rows.min((down + 1) * height),
            across * width..columns.min((across + 1) * width),
        )
    }

    /// The window with this `number`, whose elements go into `loaded`.
    pub(crate) fn read(&self, number: u64, loaded: &mut Loaded) -> Result<Window, Error> {
        let window = self.window(number);
        self.matrix.read(&window, loaded).map(|()| window)
    }

    /// Gives `visit` the windows with the numbers in `span`, in order, with their values.
    pub(crate) fn read_span(
        &self,
        span: Range<u64>,
        mut visit: impl FnMut(&Window, &[f64]),
    ) -> Result<(), Error> {
        let mut loaded = Loaded::default();
        for number in span {
            visit(&self.read(number, &mut loaded)?, &loaded.values);
        }
        Ok(())
    }

    /// Gives `visit` all the windows in order, on this thread.
    pub(crate) fn read_in_order(
        &self,
        watch: Watch,
        mut visit: impl FnMut(&Window, &[f64]),
    ) -> Result<(), Error> {
        for number in 0..self.count() {
            if watch.progress.should_stop() {
                return Err(Error::Stopped);
            }
            self.read_span(number..number + 1, &mut visit)?;
            watch.progress.advance(watch.share / self.count() as f64);
        }
        Ok(())
    }
}

struct WatchedWindows<'a> {
    windows: &'a Windows<'a>,
    watch: Watch<'a>,
}

impl WindowSource for WatchedWindows<'_> {
    type Error = Error;

    fn for_each(&self, visit: &(dyn Fn(&Window, &[f64]) + Sync)) -> Result<(), Error> {
        let read_span = |span| self.windows.read_span(span, visit);
        self.watch.fold(self.windows.count(), read_span, |(), ()| ())
    }

    fn for_each_in_order(&self, visit: &mut dyn FnMut(&Window, &[f64])) -> Result<(), Error> {
        self.windows.read_in_order(self.watch, visit)
    }
}

/// The least common multiple, by Euclid's algorithm.
fn common_multiple(a: u64, b: u64) -> u64 {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).saturating_mul(b)
}
