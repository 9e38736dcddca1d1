//! The distribution itself, seen in the table's units.

use fp_distributions::{Measure, Point, Wide};
use fp_numerics::search::first_index;

use super::panel::Moments;
use crate::Error;

/// No scale that binary64 parameters describe lies further than this many binades from 1.
const PARAMETER_BINADES: i64 = 2400;

/// A polynomial follows the density to this share at best: some hundreds of roundings.
const BEST_ACCURACY: f64 = 1e-13;

/// A density known no better than this would leave the figures three digits.
const WORST_ACCURACY: f64 = 1e-6;

pub(super) struct Units<'a> {
    pub(super) measure: Measure<'a>,
    /// The unit is 2 to this power: near the root mean square, or else the median magnitude.
    pub(super) exponent: i64,
    /// E X², in the distribution's own units.
    pub(super) signal: Wide,
}

impl<'a> Units<'a> {
    pub(super) fn new(measure: Measure<'a>) -> Result<Self, Error> {
        let signal = measure.mean_square()?;
        if !signal.is_positive() || measure.accuracy() > WORST_ACCURACY {
            return Err(quantize::Error::Inaccurate.into());
        }
        let exponent = if signal.is_finite() {
            signal.exponent().div_euclid(2)
        } else {
            let at = |index: u64| Point::from(Wide::new(1.0, index as i64 - PARAMETER_BINADES));
            let holds_half = |index| measure.mass_between(-at(index), at(index)) >= 0.5;
            first_index(2 * PARAMETER_BINADES as u64, holds_half) as i64 - PARAMETER_BINADES
        };
        Ok(Self { measure, exponent, signal })
    }

    /// The share to which a polynomial must follow the density: clear of the density's own noise.
    pub(super) fn accuracy(&self) -> f64 {
        BEST_ACCURACY.max(5.0 * self.measure.accuracy())
    }

    pub(super) fn length(&self, length: f64) -> Wide {
        Wide::new(length, self.exponent)
    }

    pub(super) fn place(&self, origin: f64, offset: f64) -> Point {
        match origin + offset {
            sum if sum.is_infinite() => sum.into(),
            _ => (Point::from(self.length(origin)) + self.length(offset)).rebased(),
        }
    }

    pub(super) fn coordinate(&self, place: Point) -> f64 {
        place.to_wide().times_power_of_two(-self.exponent).to_f64()
    }

    /// P(|X| > t), at t = `origin` + `offset`.
    pub(super) fn beyond(&self, origin: f64, offset: f64) -> f64 {
        let (at, distribution) = (self.place(origin, offset), self.measure.distribution());
        if !at.is_finite() {
            return 0.0;
        }
        distribution.cumulative(at).sf() + distribution.cumulative(-at).cdf()
    }

    /// ln P(|X| < t), at t = `origin` + `offset`.
    pub(super) fn ln_within(&self, origin: f64, offset: f64) -> f64 {
        let beyond = self.beyond(origin, offset);
        if beyond < 0.5 {
            return (-beyond).ln_1p();
        }
        let at = self.place(origin, offset);
        self.measure.mass_between(-at, at).ln()
    }

    /// The moments between two places about `centre`, without a polynomial. With no variance, only
    /// the mass is found.
    pub(super) fn moments(&self, [low, high]: [Point; 2], centre: Point) -> Result<Moments, Error> {
        let mass = self.measure.mass_between(low, high);
        if mass == 0.0 || !self.signal.is_finite() {
            return Ok(Moments { mass, ..Moments::ZERO });
        }
        let second_about = |centre: Point| {
            let second = self.measure.squared_distance(low, high, centre);
            second.map(|second| second.times_power_of_two(-2 * self.exponent).to_f64())
        };
        // Moving the centre down by d adds 2d·first + d²·mass. A d near the spread loses no digits.
        let second = second_about(centre)?;
        let spread = second.sqrt() / mass.sqrt();
        if spread == 0.0 {
            return Ok(Moments { mass, ..Moments::ZERO });
        }
        let moved = second_about(centre + -self.length(spread))?;
        Ok(Moments { mass, first: (moved - 2.0 * second) / (2.0 * spread), second })
    }
}
