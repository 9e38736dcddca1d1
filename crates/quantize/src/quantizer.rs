//! The generic nonuniform quantizer of Theorem 4.

use std::fmt;

use fp_numerics::search::first_index;
use fp_numerics::{Double, Point};
use fpformat::{Bins, Format, Overflow, Rounding};

use crate::Error;
use crate::levels::Levels;
use crate::run::Run;

/// A map from the real line to finitely many symbols: a float format, a grid or listed levels.
///
/// It rounds to nearest and saturates unless told otherwise. The granular region ends where the
/// next level would take over if the outermost gap were repeated.
///
/// ```
/// use quantize::{Quantizer, fpformat::Rounding};
///
/// let quantizer = Quantizer::levels(vec![-1.0, 0.0, 0.5, 2.0])?;
/// assert_eq!(quantizer.granular_region(), Some((-1.5, 2.75)));
/// assert_eq!(quantizer.round(1.5), Some(2.0));
/// assert_eq!(quantizer.with_rounding(Rounding::Down).round(1.5), Some(0.5));
/// # Ok::<(), quantize::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Quantizer {
    layout: Layout,
    rounding: Rounding,
    overflow: Overflow,
    name: Option<Name>,
}

/// What a grid or a list goes by, in place of its levels.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Name {
    /// With what stands before the number of bits: `int` or `uint`.
    Integer(&'static str),
    Given(&'static str),
}

#[derive(Clone, Debug, PartialEq)]
enum Layout {
    Float(Format, Bins),
    /// With the first level of each run, unless every bin is a run.
    Levels(Levels, Option<Vec<u64>>),
}

impl Layout {
    fn of_levels(levels: Levels) -> Self {
        // Only the bins beside zero can differ in width, when rounding is toward zero.
        let starts = matches!(levels, Levels::Grid { .. }).then(|| {
            let zero = first_index(levels.count(), |i| levels.place(2 * i as i64) >= Point::ZERO);
            let mut starts = vec![0, zero.saturating_sub(1), zero, zero + 1];
            starts.retain(|&start| start < levels.count());
            starts.dedup();
            starts
        });
        Self::Levels(levels, starts)
    }
}

impl Quantizer {
    fn new(layout: Layout) -> Self {
        Self { layout, rounding: Rounding::default(), overflow: Overflow::default(), name: None }
    }

    /// Rounding to `format`. The symbol is the stored bit pattern, so −0 and +0 are two.
    pub fn float(format: Format) -> Self {
        Self::new(Layout::Float(format, format.bins(Rounding::default())))
    }

    /// `count` evenly spaced levels from `min` to `max`.
    ///
    /// # Errors
    /// Unless the ends are finite and in order, and the levels no closer than float64 values.
    pub fn grid(min: f64, max: f64, count: u64) -> Result<Self, Error> {
        Levels::grid(min, max, count).map(Layout::of_levels).map(Self::new)
    }

    /// The given `levels`, in any order.
    ///
    /// # Errors
    /// Unless there are 1 to 2²⁴ of them, finite and distinct.
    pub fn levels(levels: Vec<f64>) -> Result<Self, Error> {
        Levels::listed(levels).map(Layout::of_levels).map(Self::new)
    }

    /// The two's complement integers of `bits` bits. A tie goes to the even one.
    ///
    /// # Errors
    /// Unless `bits` is from 2 to 16.
    pub fn integer(bits: u32) -> Result<Self, Error> {
        Self::integers("int", bits, -0.5)
    }

    /// The integers from 0 to 2^`bits` − 1. A tie goes to the even one.
    ///
    /// # Errors
    /// Unless `bits` is from 2 to 16.
    pub fn unsigned_integer(bits: u32) -> Result<Self, Error> {
        Self::integers("uint", bits, 0.0)
    }

    /// 2^`bits` integers in a row, of which the lowest is that count times `lowest_share`.
    fn integers(prefix: &'static str, bits: u32, lowest_share: f64) -> Result<Self, Error> {
        if !(2..=16).contains(&bits) {
            return Err(Error::Levels(format!(
                "{prefix}{bits} is out of range; use {prefix}2 to {prefix}16"
            )));
        }
        let count = f64::from(1 << bits);
        let lowest = lowest_share * count;
        Ok(Self {
            name: Some(Name::Integer(prefix)),
            ..Self::grid(lowest, lowest + count - 1.0, 1 << bits)?
        })
    }

    /// The given `levels`, under a `name` that is shown in their place.
    ///
    /// # Errors
    /// As [`Self::levels`].
    pub fn named_levels(name: &'static str, levels: Vec<f64>) -> Result<Self, Error> {
        Ok(Self { name: Some(Name::Given(name)), ..Self::levels(levels)? })
    }

    /// The same levels under another direction of rounding.
    #[must_use]
    pub fn with_rounding(mut self, rounding: Rounding) -> Self {
        if let Layout::Float(format, bins) = &mut self.layout {
            *bins = format.bins(rounding);
        }
        Self { rounding, ..self }
    }

    /// The same levels under another rule for overflow. Grids and lists always saturate.
    #[must_use]
    pub fn with_overflow(self, overflow: Overflow) -> Self {
        Self { overflow, ..self }
    }

    /// The direction of rounding.
    pub fn rounding(&self) -> Rounding {
        self.rounding
    }

    /// The rule for overflow.
    pub fn overflow(&self) -> Overflow {
        self.overflow
    }

    /// The float format, if this is one.
    pub fn format(&self) -> Option<Format> {
        match self.layout {
            Layout::Float(format, _) => Some(format),
            Layout::Levels(..) => None,
        }
    }

    /// The width of a code: a float format's, or the fewest bits that tell the levels apart.
    pub fn bits(&self) -> u32 {
        self.format().map_or_else(|| self.level_count().next_power_of_two().ilog2(), Format::bits)
    }

    /// Whether this was built by [`Quantizer::integer`] or [`Quantizer::unsigned_integer`].
    pub fn is_integer(&self) -> bool {
        matches!(self.name, Some(Name::Integer(_)))
    }

    /// Whether this is the integers, or a [`Quantizer::grid`] of two levels or more.
    pub fn is_grid(&self) -> bool {
        matches!(self.layout, Layout::Levels(Levels::Grid { .. }, _))
    }

    /// The number of finite levels.
    pub fn level_count(&self) -> u64 {
        match &self.layout {
            Layout::Float(format, _) => format.value_count(),
            Layout::Levels(levels, _) => levels.count(),
        }
    }

    /// The level at `index` in increasing order, rounded to binary64.
    pub fn level(&self, index: u64) -> Option<f64> {
        match &self.layout {
            Layout::Float(format, _) => format.value(index),
            Layout::Levels(levels, _) => {
                (index < levels.count()).then(|| levels.place(2 * index as i64).to_f64())
            }
        }
    }

    /// The ends of U, rounded to binary64. A single level has no gap to measure it by.
    pub fn granular_region(&self) -> Option<(f64, f64)> {
        self.granular_ends().map(|[low, high]| (low.to_f64(), high.to_f64()))
    }

    /// The level that `x` becomes. On a grid or list a tie goes up, and among the integers to the
    /// even one. `None` for a NaN that has no code.
    pub fn round(&self, x: f64) -> Option<f64> {
        match &self.layout {
            Layout::Float(format, _) => format.round(x, self.rounding, self.overflow),
            Layout::Levels(..) if x.is_nan() => None,
            Layout::Levels(Levels::Grid { min, max, .. }, _)
                if self.is_integer() && self.rounding == Rounding::Nearest =>
            {
                // Adding zero turns −0 into 0.
                Some(x.round_ties_even().clamp(*min, *max) + 0.0)
            }
            Layout::Levels(levels, _) => {
                let (x, level) = (Point::from(x), |i: u64| levels.place(2 * i as i64));
                let ends_past = |i| level(i) == x || levels.edge(i + 1, self.rounding) > x;
                Some(level(first_index(levels.count() - 1, ends_past)).to_f64())
            }
        }
    }

    /// The exact ends of U. `None` for a single level.
    pub fn granular_ends(&self) -> Option<[Point; 2]> {
        let ends = || [0, self.run_count()].map(|index| self.start_of_run(index));
        (self.level_count() > 1).then(ends)
    }

    /// The exact ends of S = [−m, m], with m the smallest normal value. Float formats only.
    pub fn underflow_ends(&self) -> Option<[Point; 2]> {
        let format = self.format()?;
        let least = match format.exponent_bits() {
            0 => Point::from_double(Double::SQRT_2, 0),
            _ => format.smallest_normal().into(),
        };
        Some([-least, least])
    }

    /// The runs that tile U, from the lowest. A single level has none.
    pub fn runs(&self) -> impl ExactSizeIterator<Item = Run<'_>> {
        let count = if self.level_count() > 1 { self.run_count() } else { 0 };
        (0..count).map(|index| self.run(index))
    }

    /// The run that holds `x`, which may be its lower edge. `None` outside U.
    pub fn run_holding(&self, x: Point) -> Option<Run<'_>> {
        self.granular_ends()?;
        self.index_of_run(x).map(|index| self.run(index))
    }

    /// The edges of the bin that holds `x`, which may be the lower one. `None` outside U.
    pub fn bin_holding(&self, x: Point) -> Option<[Point; 2]> {
        let run = self.run_holding(x)?;
        let index = run.index_of(x);
        Some([run.edge(index), run.edge(index + 1)])
    }

    pub(crate) fn bins(&self) -> Option<&Bins> {
        match &self.layout {
            Layout::Float(_, bins) => Some(bins),
            Layout::Levels(..) => None,
        }
    }

    pub(crate) fn run_count(&self) -> usize {
        match &self.layout {
            Layout::Float(_, bins) => bins.run_count(),
            Layout::Levels(_, Some(starts)) => starts.len(),
            Layout::Levels(levels, None) => levels.count() as usize,
        }
    }

    /// The run at `index`, which is below [`Self::run_count`].
    #[inline(always)]
    pub(crate) fn run(&self, index: usize) -> Run<'_> {
        match &self.layout {
            Layout::Float(_, bins) => Run::of_float(bins.run(index).expect("a run at each index")),
            Layout::Levels(levels, starts) => {
                let start = |i: usize| match starts {
                    Some(starts) => starts.get(i).copied().unwrap_or(levels.count()),
                    None => i as u64,
                };
                Run::of_levels(levels, self.rounding, start(index), start(index + 1))
            }
        }
    }

    /// The lower edge of the run at `index`; for the count, the top of U.
    #[inline]
    pub(crate) fn start_of_run(&self, index: usize) -> Point {
        let run = self.run(index.min(self.run_count() - 1));
        run.edge(if index < self.run_count() { 0 } else { run.count() })
    }

    /// The index of the run that holds `x`. `None` outside U.
    pub(crate) fn index_of_run(&self, x: Point) -> Option<usize> {
        let past = first_index(self.run_count() as u64 + 1, |i| self.start_of_run(i as usize) > x);
        (past as usize).checked_sub(1).filter(|&index| index < self.run_count())
    }

    /// Whether the runs mirror each other about zero.
    pub(crate) fn is_symmetric(&self) -> bool {
        self.format().is_some() && matches!(self.rounding, Rounding::Nearest | Rounding::TowardZero)
    }
}

impl From<Format> for Quantizer {
    fn from(format: Format) -> Self {
        Self::float(format)
    }
}

/// The canonical name of the levels, such as `bfloat16` or `grid:min=-4,max=4,count=257`.
impl fmt::Display for Quantizer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.layout, self.name) {
            (_, Some(Name::Integer(prefix))) => f.pad(&format!("{prefix}{}", self.bits())),
            (_, Some(Name::Given(name))) => f.pad(name),
            (Layout::Float(format, _), None) => format.fmt(f),
            (Layout::Levels(levels, _), None) => levels.fmt(f),
        }
    }
}
