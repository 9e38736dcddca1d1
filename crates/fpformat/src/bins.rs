//! The bins of a format, as runs of equal width.
//!
//! Each binade gives two runs: the bin of its power of two, which reaches into the finer binade
//! below, and the rest. Edges are whole numbers of quarter steps, so they are exact even where
//! they are not binary64 values.

use crate::format::Format;
use crate::round::{Overflow, Pull, Rounding};

/// The part that a bin plays in the paper's error analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinKind {
    /// From zero up to and including the bin of the smallest normal value.
    Underflow,
    /// Inside a binade.
    Interior,
    /// The bin of a power of two.
    ExponentBoundary,
    /// The bin of the largest value, cut at the edge of the granular region.
    Clipping,
}

/// Adjacent bins of one width. Bin `i` starts at `start + i·width` units, and a unit is
/// 2^`exponent`, times √2 if `root_two`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BinRun {
    /// The lower edge of the first bin, in units.
    pub start: i64,
    /// The width of each bin, in units.
    pub width: i64,
    /// The number of bins.
    pub count: u64,
    /// The value that the first bin rounds to, in units. Each next one is a width higher.
    pub value: i64,
    /// The power of two in a unit.
    pub exponent: i32,
    /// Whether a unit carries the factor √2 of the ideal format with E = 0.
    pub root_two: bool,
    /// The kind of every bin in the run.
    pub kind: BinKind,
}

impl BinRun {
    /// The upper edge of the last bin, in units.
    pub const fn end(&self) -> i64 {
        self.start + self.width * self.count as i64
    }
}

/// The sets of inputs that round to each finite code without overflow. They tile the granular
/// region.
///
/// ```
/// use fpformat::{Format, Rounding};
///
/// let bins = Format::FLOAT4_E2M1FN.bins(Rounding::Nearest);
/// assert_eq!(bins.granular_region(), (-7.0, 7.0));
/// assert_eq!(bins.runs().map(|run| run.count).sum::<u64>(), 16);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bins {
    format: Format,
    rounding: Rounding,
    negative_runs: usize,
    positive_runs: usize,
    /// Runs of one sign, counting that of code 0 even where it has no bin.
    runs_per_sign: usize,
}

impl Format {
    /// The bins under `rounding`.
    pub fn bins(self, rounding: Rounding) -> Bins {
        let (largest, binade) = (self.largest_code(), self.codes_per_binade());
        let inner = binade.min(2) * (largest / binade) + (largest % binade).min(2);
        let runs_per_sign = inner as usize + 1;
        // Rounding outward leaves zero no inputs, and a lone zero is listed with the positives.
        let empty_zero = |negative| !self.is_ideal() && rounding.pull(negative) == Pull::Outward;
        let shared_zero = self.has_one_zero() && !empty_zero(false);
        Bins {
            format: self,
            rounding,
            negative_runs: runs_per_sign - usize::from(empty_zero(true) || shared_zero),
            positive_runs: runs_per_sign - usize::from(empty_zero(false)),
            runs_per_sign,
        }
    }
}

impl Bins {
    /// The number of runs: about two for each binade and sign.
    pub const fn run_count(&self) -> usize {
        self.negative_runs + self.positive_runs
    }

    /// The run at `index`, counting from the most negative.
    #[inline(always)]
    pub fn run(&self, index: usize) -> Option<BinRun> {
        if index < self.negative_runs {
            let run = self.run_of_magnitudes(self.runs_per_sign - 1 - index, true);
            let outermost = run.value + run.width * (run.count as i64 - 1);
            return Some(BinRun { start: -run.end(), value: -outermost, ..run });
        }
        let from_top = self.run_count().checked_sub(index)?;
        (from_top > 0).then(|| self.run_of_magnitudes(self.runs_per_sign - from_top, false))
    }

    /// The code of the lowest bin of the run at `index`. The other bins have the same sign and
    /// exponent, and the mantissa steps by one from each to the next.
    pub fn code_of_run(&self, index: usize) -> Option<u64> {
        if index < self.negative_runs {
            let unsigned = self.first_code(self.runs_per_sign - index) - 1;
            let is_lone_zero = unsigned == 0 && self.format.has_one_zero();
            return Some(if is_lone_zero { 0 } else { self.format.sign_bit() | unsigned });
        }
        let from_top = self.run_count().checked_sub(index)?;
        (from_top > 0).then(|| self.first_code(self.runs_per_sign - from_top))
    }

    /// Every run, from the most negative.
    pub fn runs(&self) -> impl Iterator<Item = BinRun> + use<> {
        let bins = *self;
        (0..bins.run_count()).filter_map(move |index| bins.run(index))
    }

    /// The ends of the granular region U, rounded to binary64; those of float64 become infinite.
    pub fn granular_region(&self) -> (f64, f64) {
        let reach = |negative| {
            let run = self.run_of_magnitudes(self.runs_per_sign - 1, negative);
            self.format.scale(run.end() as f64, run.exponent)
        };
        (-reach(true), reach(false))
    }

    /// The run whose bins include the one that `x` rounds into. `None` if `x` overflows, is NaN,
    /// or is a zero that no other input rounds to.
    pub fn run_at(&self, x: f64) -> Option<BinRun> {
        let (low, high) = self.granular_region();
        if !(x.is_finite() && low <= x && x <= high) {
            return None;
        }
        let code = self.format.encode(x, self.rounding, Overflow::Saturate)?;
        let fields = self.format.fields(code);
        let position = if code & !self.format.sign_bit() == self.format.largest_code() {
            self.runs_per_sign - 1
        } else {
            self.runs_per_binade() * fields.exponent as usize + usize::from(fields.mantissa > 0)
        };
        let from_top = self.runs_per_sign - position;
        if fields.negative || (from_top > self.positive_runs && self.format.has_one_zero()) {
            (from_top <= self.negative_runs).then(|| self.run(from_top - 1))?
        } else {
            (from_top <= self.positive_runs).then(|| self.run(self.run_count() - from_top))?
        }
    }

    /// Δ(x), the width of the bin that holds `x`, rounded to binary64. `None` as for
    /// [`Bins::run_at`].
    pub fn width_at(&self, x: f64) -> Option<f64> {
        self.run_at(x).map(|run| self.format.scale(run.width as f64, run.exponent))
    }

    fn runs_per_binade(&self) -> usize {
        self.format.codes_per_binade().min(2) as usize
    }

    /// The first unsigned code of the run at `position`, counting outward from zero.
    fn first_code(&self, position: usize) -> u64 {
        let (position, largest) = (position as u64, self.format.largest_code());
        match self.format.codes_per_binade() {
            _ if position >= self.runs_per_sign as u64 => largest + 1,
            1 => position,
            binade => (position / 2 * binade + position % 2).min(largest),
        }
    }

    // Most callers use few of the fields, and inlining spares them the rest.
    #[inline(always)]
    fn run_of_magnitudes(&self, position: usize, negative: bool) -> BinRun {
        let format = self.format;
        let code = self.first_code(position);
        let (steps, step_exponent) = format.split(code);
        let kind = if code <= format.smallest_normal_code() {
            BinKind::Underflow
        } else if code == format.largest_code() {
            BinKind::Clipping
        } else if steps == format.codes_per_binade() {
            BinKind::ExponentBoundary
        } else {
            BinKind::Interior
        };

        let value = 4 * steps as i64;
        let finer_below = steps == format.codes_per_binade() && kind != BinKind::Underflow;
        let step_below = if finer_below { 2 } else { 4 };
        let pull = self.rounding.pull(negative);
        let (mut low, high) = match pull {
            Pull::Nearest => (value - step_below / 2, value + 2),
            Pull::Inward => (value, value + 4),
            Pull::Outward => (value - step_below, value),
        };
        if code == 0 {
            low = match self.rounding {
                Rounding::Down | Rounding::Up if pull == Pull::Outward => -value,
                Rounding::Down | Rounding::Up => value,
                _ if format.has_one_zero() => -high,
                _ => 0,
            };
        }
        BinRun {
            start: low,
            width: high - low,
            count: self.first_code(position + 1) - code,
            value,
            exponent: step_exponent - 2,
            root_two: format.has_half_exponent(),
            kind,
        }
    }
}
