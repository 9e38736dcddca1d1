//! The moments of adjacent intervals, in one walk along the table.

use super::Table;
use super::panel::{Body, Moments, Panel};
use crate::Error;

/// What a question to the distribution itself costs, in integrals of a polynomial.
const OPAQUE_WORK: u64 = 4096;

/// This many whole panels are added in the time of one such integral.
const WHOLE_PANELS_PER_WORK: u64 = 8;

/// An interval as offsets from an origin, so that its width keeps its digits however small it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) origin: f64,
    pub(crate) offsets: [f64; 2],
}

impl Interval {
    pub(crate) fn between(low: f64, high: f64) -> Self {
        Self { origin: 0.0, offsets: [low, high] }
    }

    pub(crate) fn ends(self) -> [f64; 2] {
        self.offsets.map(|offset| self.origin + offset)
    }

    pub(crate) fn halves(self) -> [Self; 2] {
        let [low, high] = self.offsets;
        let middle = low.midpoint(high);
        [[low, middle], [middle, high]].map(|offsets| Self { offsets, ..self })
    }

    /// The interval and its mirror image.
    pub(crate) fn both_signs(self) -> [Self; 2] {
        [self, Self { origin: -self.origin, offsets: [-self.offsets[1], -self.offsets[0]] }]
    }
}

pub(crate) struct Cursor<'a> {
    table: &'a Table<'a>,
    interval: Interval,
    /// The first panel that may still be needed.
    index: usize,
    parts: u64,
    wholes: u64,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(
        table: &'a Table<'a>,
        Interval { origin, offsets: [low, high] }: Interval,
    ) -> Self {
        let offsets = [low.max(table.span[0] - origin), high.min(table.span[1] - origin)];
        let index = table.panels.partition_point(|panel| panel.high - origin <= offsets[0]);
        Self { table, interval: Interval { origin, offsets }, index, parts: 1, wholes: 0 }
    }

    /// The offsets of the part of the interval that has any mass.
    pub(crate) fn offsets(&self) -> [f64; 2] {
        self.interval.offsets
    }

    /// Passes over what lies below the offset `low`.
    pub(crate) fn skip_to(&mut self, low: f64) {
        let (origin, rest) = (self.interval.origin, &self.table.panels[self.index..]);
        self.index += rest.partition_point(|panel| panel.high - origin <= low);
    }

    pub(crate) fn work(&self) -> u64 {
        self.parts + self.wholes / WHOLE_PANELS_PER_WORK
    }

    /// The moments between two offsets in the interval, about the offset `centre`. Each interval must
    /// lie above the one before.
    #[inline(always)]
    pub(crate) fn take(&mut self, [low, high]: [f64; 2], centre: f64) -> Result<Moments, Error> {
        let Interval { origin, offsets } = self.interval;
        let (low, high) = (low.max(offsets[0]), high.min(offsets[1]));
        let mut sum = Moments::ZERO;
        while let Some(panel) = self.table.panels.get(self.index) {
            let [start, end] = [panel.low - origin, panel.high - origin];
            if low <= start && end <= high {
                self.wholes += 1;
                if panel.whole.mass > 0.0 {
                    sum += panel.whole.about_lower((panel.anchor() - origin) - centre);
                }
            } else if low.max(start) < high.min(end) {
                sum += self.part(panel, [low.max(start), high.min(end)], centre)?;
            }
            if high < end {
                break;
            }
            self.index += 1;
        }
        Ok(sum)
    }

    #[inline(always)]
    fn part(
        &mut self,
        panel: &Panel,
        [low, high]: [f64; 2],
        centre: f64,
    ) -> Result<Moments, Error> {
        let origin = self.interval.origin;
        self.parts += 1;
        match &panel.body {
            Body::Empty => Ok(Moments::ZERO),
            Body::Polynomial(polynomial) => {
                let half = 0.5 * (high - low);
                Ok(polynomial.moments(
                    high - low,
                    (origin - panel.low) + low + half,
                    (low - centre) + half,
                ))
            }
            Body::Opaque => {
                self.parts += OPAQUE_WORK;
                let place = |offset: f64| self.table.units.place(origin, offset);
                self.table.units.moments([place(low), place(high)], place(centre))
            }
        }
    }
}
