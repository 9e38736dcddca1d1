//! Adjacent bins of one width, with exact edges.

use fp_distributions::internal::Double;
use fp_distributions::{Point, Wide};
use fpformat::{BinKind, BinRun, Rounding};

use crate::levels::Levels;

/// Adjacent bins of one width.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a> {
    /// The number of bins.
    pub count: u64,
    /// The width of each.
    pub width: Wide,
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

    /// The lower edge of bin `index`; for the count, the top of the run.
    #[inline]
    pub fn edge(&self, index: u64) -> Point {
        match self.ruler {
            Ruler::Float(run) => in_units(&run, run.start + run.width * index as i64),
            Ruler::Levels { levels, rounding, first } => levels.edge(first + index, rounding),
        }
    }

    /// Whether the run lies in Z, from zero through the bin of the smallest normal value.
    pub fn is_underflow(&self) -> bool {
        matches!(self.ruler, Ruler::Float(run) if run.kind == BinKind::Underflow)
    }
}

/// The least index below `end` at which a monotone condition holds, or `end`.
pub(crate) fn first_index(end: u64, holds: impl Fn(u64) -> bool) -> u64 {
    let (mut low, mut high) = (0, end);
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { high = middle } else { low = middle + 1 }
    }
    low
}
