//! A density as polynomials on panels, in units near its own size.

mod build;
mod cursor;
mod panel;
mod units;

use fp_distributions::{LandmarkKind, Measure, Wide};
use quantize::Distortion;

pub(super) use self::cursor::{Cursor, Interval};
pub(super) use self::panel::Moments;
use self::panel::{Body, Panel};
use self::units::Units;
use super::budget::Budget;
use crate::Error;

/// A panel may be left out if its mass, and its share of E X², are below this.
pub(super) const NEGLIGIBLE: f64 = 1e-30;

/// Below 2^−900 a product of an edge and a scale may soon underflow.
pub(super) const FLOOR_EXPONENT: i64 = -900;

/// A panel narrower than this share of its distance from zero holds detail that a rule over a
/// binade of scales could miss.
const NARROW: f64 = 1.0 / 64.0;

/// One in this many narrow panels becomes a feature. So many neighbours differ in width 16 times at
/// most, so a rule between two features sees each of them.
const PANELS_PER_FEATURE: usize = 4;

/// Detail in a panel with less mass than this moves no figure.
const FAINT: f64 = 1e-14;

pub(super) struct Table<'a> {
    units: Units<'a>,
    /// The panels tile the whole real line, in order.
    panels: Vec<Panel>,
    /// Outside this span every panel is empty.
    span: [f64; 2],
    /// Whether values below 2^[`FLOOR_EXPONENT`] have a mass that shows.
    has_mass_at_floor: bool,
}

impl<'a> Table<'a> {
    pub(super) fn new(measure: Measure<'a>) -> Result<Self, Error> {
        let units = Units::new(measure)?;
        let panels = build::panels(&units)?;
        let mut filled = panels.iter().filter(|panel| !matches!(panel.body, Body::Empty));
        let first = filled.next().ok_or(quantize::Error::Inaccurate)?;
        let span = [first.low, filled.next_back().unwrap_or(first).high];
        let floor = Wide::new(1.0, FLOOR_EXPONENT).to_f64();
        let has_mass_at_floor = units.ln_within(0.0, floor) > FAINT.ln();
        let table = Self { units, panels, span, has_mass_at_floor };

        // The second moment is lost if it lies where the mass underflows.
        let whole = table.moments(Interval::between(span[0], span[1]), &Budget::default())?;
        let is_whole = |found: f64, all: f64| (found - all).abs() <= table.tolerance() * all;
        if !is_whole(whole.mass, 1.0) {
            return Err(quantize::Error::Inaccurate.into());
        }
        if table.signal().is_some_and(|signal| !is_whole(whole.second, signal)) {
            return Err(Error::TOO_WIDE);
        }
        Ok(table)
    }

    /// The table's unit is 2 to this power.
    pub(super) fn unit(&self) -> i64 {
        self.units.exponent
    }

    /// E X², in the distribution's own units.
    pub(super) fn mean_square(&self) -> Wide {
        self.units.signal
    }

    /// E X², which is from 1 to 4. `None` where there is no variance.
    pub(super) fn signal(&self) -> Option<f64> {
        let signal = self.units.signal;
        signal.is_finite().then(|| signal.times_power_of_two(-2 * self.unit()).to_f64())
    }

    /// The distortion whose squared error is `noise` in the table's units.
    pub(super) fn distortion(&self, noise: f64) -> Distortion {
        let signal = self.units.signal;
        let noise = if signal.is_finite() { Wide::new(noise, 2 * self.unit()) } else { signal };
        Distortion::new(signal, noise)
    }

    /// The share to which two sums over the table should agree: 1e-10 for the families. That is a
    /// thousand times a panel's error, which the n-th power of a tail can magnify a hundredfold.
    pub(super) fn tolerance(&self) -> f64 {
        1000.0 * self.units.accuracy()
    }

    /// Where the polynomials end, on both sides of zero.
    pub(super) fn reach(&self) -> f64 {
        -self.panels[0].high
    }

    /// Whether anything that counts lies beyond the reach.
    pub(super) fn has_far_tail(&self) -> bool {
        self.span.iter().any(|end| end.is_infinite())
    }

    pub(super) fn has_mass_at_floor(&self) -> bool {
        self.has_mass_at_floor
    }

    /// ln G(t) = ln P(|X| < t), at t = `origin` + `offset`.
    pub(super) fn ln_within(&self, origin: f64, offset: f64) -> f64 {
        self.units.ln_within(origin, offset)
    }

    /// The moments in an interval, about its origin.
    pub(super) fn moments(&self, interval: Interval, budget: &Budget) -> Result<Moments, Error> {
        let mut cursor = Cursor::new(self, interval);
        let moments = cursor.take(interval.offsets, 0.0)?;
        budget.spend(cursor.work()).map(|()| moments)
    }

    /// The kinks, jumps and poles of the density. One at zero is left out, as no edge crosses it when
    /// the scale changes.
    pub(super) fn corners(&self) -> impl Iterator<Item = f64> {
        let marks =
            self.units.measure.landmarks().iter().filter(|mark| mark.kind != LandmarkKind::Turn);
        marks.map(|mark| self.units.coordinate(mark.at)).filter(|&at| at != 0.0)
    }

    /// The corners, and places close enough around each narrow peak that nothing hides between them.
    pub(super) fn features(&self) -> Vec<f64> {
        let is_detail =
            |panel: &&Panel| panel.width() < NARROW * panel.low.abs() && panel.whole.mass > FAINT;
        let details = self.panels.iter().filter(is_detail).step_by(PANELS_PER_FEATURE);
        details.map(|panel| panel.low).chain(self.corners()).collect()
    }

    /// The density at `origin` + `offset`. `None` where no polynomial follows it.
    pub(super) fn density(&self, origin: f64, offset: f64) -> Option<f64> {
        let panel =
            self.panels.get(self.panels.partition_point(|panel| panel.high - origin <= offset))?;
        match &panel.body {
            Body::Empty => Some(0.0),
            Body::Polynomial(polynomial) => Some(polynomial.density((origin - panel.low) + offset)),
            Body::Opaque => None,
        }
    }

    /// The ends of the panels that lie in `interval` or in its mirror image.
    pub(super) fn panel_ends(&self, interval: Interval) -> impl Iterator<Item = f64> {
        interval.both_signs().into_iter().flat_map(|Interval { origin, offsets }| {
            let [first, end] = offsets
                .map(|offset| self.panels.partition_point(|panel| panel.high - origin < offset));
            self.panels[first..end].iter().map(|panel| panel.high)
        })
    }

    /// The ends and the mass of each panel that has any.
    pub(super) fn panel_masses(&self) -> impl Iterator<Item = ([f64; 2], f64)> {
        let filled = self.panels.iter().filter(|panel| panel.whole.mass > 0.0);
        filled.map(|panel| ([panel.low, panel.high], panel.whole.mass))
    }
}
