//! An interval along which the density only falls, and the integrand on that interval.

use fp_numerics::quadrature::Tolerance;

use crate::{LandmarkKind, Measure, Point, Wide};

/// Whatever a density does, it does at distances within 2^±this of a slope's origin. No scale that
/// binary64 parameters describe lies further than 2400 binades from 1, and this is twice as far.
pub(super) const FEATURE_BINADES: i64 = 2 * 2400;

/// The furthest that a tail or a pole is followed is a distance of 2^±this. There the rounding of
/// ln f is a quarter of a nat, while a tail of x^−(3 + 1e-14) has fallen four nats below x⁻³.
pub(super) const HORIZON_BINADES: i64 = 1 << 50;

/// An interval on which the density f is monotone, and which does not have the centre c inside it.
///
/// A place x on the slope is given by its distance d from the origin: x = `origin` + `direction`·d.
/// The integrand is f(x)·(x − c)^`power`.
pub(super) struct Slope<'a> {
    pub(super) measure: &'a Measure<'a>,
    /// The end at which the density is higher.
    pub(super) origin: Point,
    /// +1 if the origin is the left end, and −1 if it is the right end.
    pub(super) direction: f64,
    /// The distance to the other end, which may be infinite.
    pub(super) length: Wide,
    /// `origin` − c, or zero for a mass.
    pub(super) origin_from_centre: Wide,
    /// 2 for a squared distance, and 0 for a mass.
    pub(super) power: i32,
    /// How far ln f falls from end to end. It may be infinite or NaN.
    pub(super) fall: f64,
}

impl<'a> Slope<'a> {
    /// The slope between `low` and `high`. With no `centre`, the integrand is the density itself.
    pub(super) fn new(
        measure: &'a Measure<'a>,
        [low, high]: [Point; 2],
        centre: Option<Point>,
    ) -> Self {
        let length = high - low;
        let rise = if length.is_finite() {
            // The density may jump at an end, so it is taken just inside each.
            let ln_density = |x: Point| measure.distribution.ln_density(x, length.exponent());
            ln_density(high.beside(-length)) - ln_density(low.beside(length))
        } else if low.is_finite() {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
        let (origin, direction) = if rise > 0.0 { (high, -1.0) } else { (low, 1.0) };
        // A point is an anchor plus an offset, and a large offset would swallow small distances.
        let origin = origin.rebased();
        let (origin_from_centre, power) =
            centre.map_or((Wide::ZERO, 0), |centre| (origin - centre, 2));
        Self { measure, origin, direction, length, origin_from_centre, power, fall: rise.abs() }
    }

    /// The place at `distance` from the origin.
    pub(super) fn at(&self, distance: Wide) -> Point {
        self.origin + distance * self.direction
    }

    /// Whether the density is infinite at the origin, as seen from this slope's side.
    pub(super) fn starts_at_pole(&self) -> bool {
        let pole =
            if self.direction > 0.0 { LandmarkKind::PoleAbove } else { LandmarkKind::PoleBelow };
        self.measure.landmarks.iter().any(|mark| mark.kind == pole && mark.at == self.origin)
    }

    /// ln(f·2^`unit`) at `distance`: the log of the mass per length 2^`unit`. A unit near the
    /// lengths in use lets the distribution cancel huge exponents exactly.
    pub(super) fn ln_density(&self, distance: Wide, unit: i64) -> f64 {
        self.measure.distribution.ln_density(self.at(distance), unit)
    }

    /// ln(f·d·|x − c|^`power`) at the `distance` d: the log of the integrand when the variable of
    /// integration is ln d, as dx = d·d(ln d).
    pub(super) fn ln_integrand(&self, distance: Wide) -> f64 {
        let unit = distance.exponent();
        let from_centre = self.origin_from_centre + distance * self.direction;
        self.ln_density(distance, unit)
            + distance.times_power_of_two(-unit).ln()
            + f64::from(self.power) * from_centre.ln()
    }

    /// What quadrature can be asked for, if its terms are exponentials of numbers of the size
    /// `exponent`. A term has the density's own relative error, plus the absolute rounding error of
    /// its exponent. The factors 5 and 8 are margins, so that this noise cannot keep two rules apart.
    pub(super) fn tolerance(&self, exponent: f64) -> Tolerance {
        Tolerance::relative(5.0 * self.measure.accuracy + 8.0 * f64::EPSILON * exponent.abs())
    }
}
