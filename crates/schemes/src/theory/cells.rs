//! The cells of a scale. A cell is the interval of a group's absmax that gives one stored scale.
//!
//! A float32 scale has 2²³ cells in a binade, so cells come in runs and are never listed. The absmax
//! is in the table's units, and a scale takes the codebook's units to the table's.

use fp_distributions::{Point, Wide};
use fpformat::Format;
use quantize::Quantizer;

use super::table::Interval;
use crate::scale::{MAX_MX_EXPONENT, ScaleRounding};

/// Eleven exponent bits reach further than the table does, so such a format acts as an unbounded one.
const UNBOUNDED_EXPONENT_BITS: u32 = 11;

/// Adjacent cells of one width, whose scales are evenly spaced.
#[derive(Clone, Copy, Debug)]
pub(super) struct CellRun {
    pub(super) count: u64,
    pub(super) first_scale: f64,
    /// From one scale to the next.
    pub(super) step: f64,
    /// The absmax that needs no rounding under the scale 1. Times a scale, it lies in that one's cell.
    pub(super) target: f64,
    /// From the target times a scale to the two ends of its cell. An end is infinitely far where
    /// the scale saturates.
    pub(super) offsets: [f64; 2],
}

impl CellRun {
    /// The scale at `index`. A Gauss rule also asks between two cells, at a fractional index.
    pub(super) fn scale(&self, index: f64) -> f64 {
        self.first_scale + self.step * index
    }

    /// The cell at `index`, which may be fractional.
    pub(super) fn cell(&self, index: f64) -> Interval {
        self.cells_from(index, 0.0)
    }

    /// All the cells together.
    pub(super) fn span(&self) -> Interval {
        self.cells_from(0.0, (self.count - 1) as f64)
    }

    /// The cell at `index` and `more` cells after it, as one interval.
    fn cells_from(&self, index: f64, more: f64) -> Interval {
        let origin = self.target * self.scale(index);
        let [below, above] = [self.offsets[0], self.offsets[1] + self.target * self.step * more];
        if below.is_infinite() {
            // The density may lie far below the smallest scale, so measure from zero to keep digits.
            return Interval::between(0.0, origin + above);
        }
        Interval { origin, offsets: [below, above] }
    }

    /// The first `count` cells, and the rest.
    pub(super) fn split(self, count: u64) -> [Self; 2] {
        let first_scale = self.scale(count as f64);
        [Self { count, ..self }, Self { count: self.count - count, first_scale, ..self }]
    }
}

/// The units that cells are given in, each as an exponent of two.
#[derive(Clone, Copy)]
pub(super) struct CellUnits {
    /// The unit of the codebook's levels.
    pub(super) level: i64,
    /// The unit of the table's values.
    pub(super) value: i64,
}

/// The cells that cover every absmax in `span`, from the lowest.
pub(super) fn covering(span: [f64; 2], rounding: ScaleRounding, units: CellUnits) -> Vec<CellRun> {
    let in_level_units = |level: Wide| level.times_power_of_two(-units.level).to_f64();
    // A stored scale times 2^shift takes the codebook's units to the table's.
    let shift = units.level - units.value;
    match rounding {
        ScaleRounding::PowerOfTwo { start, .. } => power_cells(span, in_level_units(start), shift),
        ScaleRounding::Float { format, target } => {
            float_cells(span, format, in_level_units(target.into()), shift)
        }
        // An outer scale keeps the inner ones in range, so only their precision matters.
        ScaleRounding::TwoLevel { format, target } => {
            float_cells(span, unbounded(format), in_level_units(target.into()), 0)
        }
    }
}

/// A format with the precision of `format` that no scale leaves the range of.
pub(super) fn unbounded(format: Format) -> Format {
    Format::ieee(UNBOUNDED_EXPONENT_BITS, format.precision()).unwrap_or(format)
}

/// The scale 2ᵏ has the cell from `start`·2ᵏ to twice that, and is a run of its own.
fn power_cells(span: [f64; 2], start: f64, shift: i64) -> Vec<CellRun> {
    let stored_exponent = |absmax: f64| {
        let exponent =
            if absmax > 0.0 { Wide::from(absmax / start).exponent() - shift } else { i64::MIN };
        exponent.clamp(-MAX_MX_EXPONENT, MAX_MX_EXPONENT)
    };
    let cell = |exponent: i64| {
        let scale = Wide::new(1.0, exponent + shift).to_f64();
        let below = if exponent == -MAX_MX_EXPONENT { f64::NEG_INFINITY } else { 0.0 };
        let above = if exponent == MAX_MX_EXPONENT { f64::INFINITY } else { start * scale };
        CellRun { count: 1, first_scale: scale, step: 0.0, target: start, offsets: [below, above] }
    };
    (stored_exponent(span[0])..=stored_exponent(span[1])).map(cell).collect()
}

/// The cells are the bins of `format` times `target`, so each run of bins is a run of cells.
fn float_cells(span: [f64; 2], format: Format, target: f64, shift: i64) -> Vec<CellRun> {
    let (smallest, largest) = (format.smallest_positive(), format.largest());
    let unrounded_scale =
        |absmax: f64| Wide::new(absmax / target, -shift).to_f64().clamp(smallest, largest);
    let [mut next, end] = span.map(|absmax| Point::from(unrounded_scale(absmax)));
    let in_units = |length: Wide| length.times_power_of_two(shift).to_f64();

    let (quantizer, mut runs) = (Quantizer::float(format), Vec::new());
    while let Some(bins) = quantizer.run_holding(next).filter(|_| next <= end) {
        let (low, offset) = (bins.edge(0), bins.level_offset());
        let mut run = CellRun {
            count: bins.count(),
            first_scale: in_units((low + offset).to_wide()),
            step: in_units(bins.width()),
            target,
            offsets: [-offset, bins.width() - offset].map(|offset| target * in_units(offset)),
        };
        next = bins.edge(bins.count());
        if low < smallest.into() {
            // The smallest scale also serves every absmax below its bin.
            let [lowest, rest] = run.split(1);
            runs.push(CellRun { offsets: [f64::NEG_INFINITY, lowest.offsets[1]], ..lowest });
            run = rest;
        }
        if run.count > 0 {
            runs.push(run);
        }
    }
    // The largest scale, which is a run of its own, also serves every absmax above its bin.
    if let Some(highest) = runs.last_mut().filter(|_| next > largest.into()) {
        highest.offsets[1] = f64::INFINITY;
    }
    runs
}
