//! Adjacent bins of one width, with exact edges.

use fp_numerics::search::first_index;
use fp_numerics::{Double, Point, Wide};
use fpformat::{BinKind, BinRun, Rounding};

use crate::levels::Levels;

/// Adjacent bins of one width, from [`Quantizer::runs`](crate::Quantizer::runs).
#[derive(Clone, Copy, Debug)]
pub struct Run<'a> {
    count: u64,
    width: Wide,
    ruler: Ruler<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Ruler<'a> {
    Float(BinRun),
    Levels { levels: &'a Levels, rounding: Rounding, first: u64 },
}

#[inline]
fn in_units(run: &BinRun, units: i64) -> Point {
    let units = Double::from(units);
    let value = if run.root_two { units * Double::SQRT_2 } else { units };
    Point::from_double(value, run.exponent.into())
}

impl<'a> Run<'a> {
    #[inline]
    pub(crate) fn of_float(run: BinRun) -> Self {
        let unit = if run.root_two { std::f64::consts::SQRT_2 } else { 1.0 };
        let width = Wide::new(run.width as f64 * unit, run.exponent.into());
        Self { count: run.count, width, ruler: Ruler::Float(run) }
    }

    pub(crate) fn of_levels(levels: &'a Levels, rounding: Rounding, first: u64, end: u64) -> Self {
        let width = levels.edge(first + 1, rounding) - levels.edge(first, rounding);
        Self { count: end - first, width, ruler: Ruler::Levels { levels, rounding, first } }
    }

    /// The number of bins.
    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The width of each.
    #[inline]
    pub fn width(&self) -> Wide {
        self.width
    }

    /// The lower edge of bin `index`; from the count on, the top of the run.
    #[inline]
    pub fn edge(&self, index: u64) -> Point {
        let index = index.min(self.count);
        match self.ruler {
            Ruler::Float(run) => in_units(&run, run.start + run.width * index as i64),
            Ruler::Levels { levels, rounding, first } => levels.edge(first + index, rounding),
        }
    }

    /// How far above its lower edge lies the level that each bin rounds to.
    pub fn level_offset(&self) -> Wide {
        match self.ruler {
            Ruler::Float(run) => in_units(&run, run.value - run.start).to_wide(),
            Ruler::Levels { levels, first, .. } => levels.place(2 * first as i64) - self.edge(0),
        }
    }

    /// The level that bin `index` rounds to.
    pub(crate) fn level(&self, index: u64) -> Point {
        match self.ruler {
            Ruler::Float(run) => in_units(&run, run.value + run.width * index as i64),
            Ruler::Levels { levels, first, .. } => levels.place(2 * (first + index) as i64),
        }
    }

    /// The index of the bin that holds `x`, which lies in the run.
    pub(crate) fn index_of(&self, x: Point) -> u64 {
        first_index(self.count, |i| self.edge(i + 1) > x)
    }

    /// Whether the run lies in Z, from zero through the bin of the smallest normal value.
    pub fn is_underflow(&self) -> bool {
        matches!(self.ruler, Ruler::Float(run) if run.kind == BinKind::Underflow)
    }
}
