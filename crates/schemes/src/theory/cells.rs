//! Scales as cells. A cell is the interval of a group's largest magnitude that gives one scale.
//!
//! Places are in the table's units, and a scale takes the codebook's units to those.

use fp_distributions::{Point, Wide};
use fpformat::Format;
use quantize::Quantizer;

use super::codebook::Codebook;
use super::table::Window;
use crate::Scale;
use crate::scale::MX_EXPONENTS;

/// Adjacent cells of one width, with evenly spaced scales.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cells {
    pub(super) count: u64,
    /// The first scale.
    pub(super) first: f64,
    pub(super) step: f64,
    /// From T times a scale to the ends of its cell. Where scales saturate they are infinite.
    pub(super) offsets: [f64; 2],
    top: f64,
}

impl Cells {
    /// The scale at `index`, which may be fractional.
    pub(super) fn scale(&self, index: f64) -> f64 {
        self.first + self.step * index
    }

    /// The cells from `index` on, and `more` after it, as one window.
    pub(super) fn shell(&self, index: f64, more: f64) -> Window {
        let origin = self.top * self.scale(index);
        let [below, above] = [self.offsets[0], self.offsets[1] + self.top * self.step * more];
        if below.is_infinite() {
            // The density may be far smaller than the least scale.
            return Window::between(0.0, origin + above);
        }
        Window { origin, offsets: [below, above] }
    }

    /// The lower end of the first cell and the upper end of the last.
    pub(super) fn ends(&self) -> [f64; 2] {
        self.shell(0.0, (self.count - 1) as f64).ends()
    }

    /// The first `count` cells, and the rest.
    pub(super) fn split(self, count: u64) -> [Self; 2] {
        let rest = Self { count: self.count - count, first: self.scale(count as f64), ..self };
        [Self { count, ..self }, rest]
    }
}

/// The cells of `scale` that cover `span`, from the lowest. The table's unit is 2^`unit`.
pub(super) fn covering(span: [f64; 2], scale: Scale, codebook: &Codebook, unit: i64) -> Vec<Cells> {
    let (top, shift) = (codebook.top, codebook.exponent - unit);
    match scale {
        Scale::Mx => of_powers(span, [1.0, 2.0], top, shift),
        Scale::MxUp => of_powers(span, [0.5 * top, top], top, shift),
        Scale::Float(format) => of_format(span, format, top, shift),
        // With an unbounded exponent the units do not matter, and eleven bits outreach the table.
        Scale::TwoLevel(format) => {
            of_format(span, Format::ieee(11, format.precision()).unwrap_or(format), top, 0)
        }
    }
}

/// The scale 2ᵏ has the `cell` times 2ᵏ. A stored scale is multiplied by 2^`shift`.
fn of_powers(span: [f64; 2], cell: [f64; 2], top: f64, shift: i64) -> Vec<Cells> {
    let exponent_at = |largest: f64| {
        let exponent =
            if largest > 0.0 { Wide::from(largest / cell[0]).exponent() - shift } else { i64::MIN };
        exponent.clamp(-MX_EXPONENTS, MX_EXPONENTS)
    };
    let of_exponent = |exponent: i64| {
        let first = Wide::new(1.0, exponent + shift).to_f64();
        let below =
            if exponent == -MX_EXPONENTS { f64::NEG_INFINITY } else { (cell[0] - top) * first };
        let above = if exponent == MX_EXPONENTS { f64::INFINITY } else { (cell[1] - top) * first };
        Cells { count: 1, first, step: 0.0, offsets: [below, above], top }
    };
    (exponent_at(span[0])..=exponent_at(span[1])).map(of_exponent).collect()
}

/// The cells are the format's bins times T. A stored scale is multiplied by 2^`shift`.
fn of_format(span: [f64; 2], format: Format, top: f64, shift: i64) -> Vec<Cells> {
    let (least, most) = (format.smallest_positive(), format.largest());
    let [mut at, end] = span
        .map(|largest| Point::from(Wide::new(largest / top, -shift).to_f64().clamp(least, most)));
    let in_units = |length: Wide| length.times_power_of_two(shift).to_f64();
    let (quantizer, mut all) = (Quantizer::float(format), Vec::new());
    while let Some(run) = quantizer.run_holding(at).filter(|_| at <= end) {
        let (low, offset) = (run.edge(0), run.level_offset());
        let mut cells = Cells {
            count: run.count(),
            first: in_units((low + offset).to_wide()),
            step: in_units(run.width()),
            offsets: [-offset, run.width() - offset].map(|offset| top * in_units(offset)),
            top,
        };
        at = run.edge(run.count());
        if low < least.into() {
            let [lowest, rest] = cells.split(1);
            all.push(Cells { offsets: [f64::NEG_INFINITY, lowest.offsets[1]], ..lowest });
            cells = rest;
        }
        all.extend(Some(cells).filter(|cells| cells.count > 0));
    }
    // The largest value is a run of its own.
    if let Some(highest) = all.last_mut().filter(|_| at > most.into()) {
        highest.offsets[1] = f64::INFINITY;
    }
    all
}
