//! ∫ f(x)·(x − c)² dx and ∫ f(x) dx, to a relative accuracy however far out its weight lies.
//!
//! Under a tail of x^−3.01 most of a variance comes from places whose mass is below the range of
//! binary64, so the distribution function is no guide. The interval is cut at c and at the
//! landmarks, and each piece is marched along from its higher end, by the logarithm of distance.
//! The density only falls on the way, so the integrand can grow no faster than the cube of the
//! distance. That tells how far it is safe to jump where it is negligible.

use std::f64::consts::LN_2;

use fp_numerics::quadrature::{Tolerance, integrate};
use fp_numerics::search::first_index;

use super::Measure;
use crate::{Error, LandmarkKind, Point, Wide};

/// ln of the share of the integral so far below which the integrand is passed over.
const LN_NEGLIGIBLE: f64 = -42.0;

/// The log of the integrand may change by this much across a panel: a rule of order 16 follows it.
const TAME_CHANGE: f64 = 8.0;

/// No scale that binary64 parameters describe lies further than this many binades from 1.
const PARAMETER_BINADES: i64 = 2400;

/// Where a tail is judged. The rounding of ln f is there a quarter of a nat, while a tail that
/// falls faster than x⁻³ by 1e-14 in the exponent has fallen by four.
const HORIZON_BINADES: i64 = 1 << 50;

/// A density that ends from below this level has underflowed; it has not met the end of a support.
const LN_UNDERFLOW: f64 = -600.0;

/// A density below this level counts as zero. Beyond it ln f keeps too few digits to integrate.
const LN_NOTHING: f64 = -1e7;

/// A tail of x^−(3 + δ) takes about 100/δ steps.
const MAX_STEPS: usize = 1 << 20;

/// A stride this short is lost in the rounding of a distance.
const MIN_STRIDE: f64 = 1e-14;

impl Measure<'_> {
    /// E X², which is infinite where there is no variance.
    ///
    /// # Errors
    /// As [`Self::squared_distance`].
    pub fn mean_square(&self) -> Result<Wide, Error> {
        self.squared_distance(f64::NEG_INFINITY.into(), f64::INFINITY.into(), Point::ZERO)
    }

    /// ∫ f(x)·(x − `centre`)² from `low` to `high`. Either end may be infinite, and so may the
    /// result.
    ///
    /// ```
    /// use fp_distributions::{Measure, Pareto, Point};
    ///
    /// let pareto = Pareto::new(2.01, 1.0)?;
    /// let found = Measure::new(&pareto).squared_distance(1.0.into(), f64::INFINITY.into(), Point::ZERO)?;
    /// assert!((found.to_f64() - 201.0).abs() < 1e-9);
    /// # Ok::<(), fp_distributions::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the quadrature does not converge, as for a tail within 1e-4 of having no variance.
    pub fn squared_distance(&self, low: Point, high: Point, centre: Point) -> Result<Wide, Error> {
        self.descend(low, high, Some(centre))
    }

    /// The mass between two places, from the density alone. It must have no pole there.
    pub(crate) fn mass_by_descent(&self, low: Point, high: Point) -> Result<Wide, Error> {
        self.descend(low, high, None)
    }

    /// With no `centre`, the integrand is the density itself.
    fn descend(&self, low: Point, high: Point, centre: Option<Point>) -> Result<Wide, Error> {
        let marks = self.landmarks_within(low, high).map(|mark| mark.at);
        let mut cuts: Vec<Point> = marks.chain(centre).filter(|&x| x > low && x < high).collect();
        cuts.sort_by(|a, b| a.total_cmp(*b));
        let (mut total, mut from) = (Wide::ZERO, low);
        for to in cuts.into_iter().chain([high]) {
            if from < to {
                total = total + Descent::of(self, [from, to], centre).integral()?;
            }
            from = to;
        }
        Ok(total)
    }
}

/// A piece along which the density falls, and which the centre does not lie inside.
struct Descent<'a> {
    measure: &'a Measure<'a>,
    origin: Point,
    direction: f64,
    length: Wide,
    /// From the centre to the origin.
    offset: Wide,
    /// The power of the distance from the centre: 2 or 0.
    power: i32,
    /// How far ln f falls from end to end. It may be infinite or NaN.
    fall: f64,
}

impl<'a> Descent<'a> {
    fn of(measure: &'a Measure<'a>, [low, high]: [Point; 2], centre: Option<Point>) -> Self {
        let length = high - low;
        let rise = if length.is_finite() {
            let level = |x: Point| measure.distribution.ln_density(x, length.exponent());
            level(high.beside(-length)) - level(low.beside(length))
        } else if low.is_finite() {
            f64::NEG_INFINITY
        } else {
            f64::INFINITY
        };
        let (origin, direction) = if rise > 0.0 { (high, -1.0) } else { (low, 1.0) };
        // Small steps from the origin must not be lost in its offset.
        let origin = origin.rebased();
        let (offset, power) = centre.map_or((Wide::ZERO, 0), |centre| (origin - centre, 2));
        Self { measure, origin, direction, length, offset, power, fall: rise.abs() }
    }

    /// ln(f·2^`unit`) at a distance from the origin.
    fn ln_density(&self, distance: Wide, unit: i64) -> f64 {
        self.measure.distribution.ln_density(self.origin + distance * self.direction, unit)
    }

    /// ln(f·d·(x − c)²) at the distance d: the log of the integrand over ln d.
    fn ln_integrand(&self, distance: Wide) -> f64 {
        let unit = distance.exponent();
        let from_centre = self.offset + distance * self.direction;
        self.ln_density(distance, unit)
            + distance.times_power_of_two(-unit).ln()
            + f64::from(self.power) * from_centre.ln()
    }

    fn integral(&self) -> Result<Wide, Error> {
        if self.power > 0 && !self.length.is_finite() && self.diverges() {
            return Ok(f64::INFINITY.into());
        }
        let pole =
            if self.direction > 0.0 { LandmarkKind::PoleAbove } else { LandmarkKind::PoleBelow };
        let marks = &self.measure.landmarks;
        let starts_at_pole = marks.iter().any(|mark| mark.kind == pole && mark.at == self.origin);
        let (reach, head) = if starts_at_pole { self.head_at_pole()? } else { self.level_head()? };
        if reach >= self.length || !head.is_positive() {
            return Ok(head);
        }
        self.march(reach, head)
    }

    /// Whether the integrand has stopped falling where the density is last seen.
    fn diverges(&self) -> bool {
        let at = |binades: i64| Wide::new(1.0, binades);
        let is_gone = |binades: i64| self.ln_density(at(binades), 0) == f64::NEG_INFINITY;
        let last = if is_gone(HORIZON_BINADES) {
            // A density on `f64` ends with that range or with its own. Nearly underflowed values
            // have few digits, so it is judged some way before.
            let seen =
                first_index(HORIZON_BINADES as u64, |binades| is_gone(binades as i64)) as i64 - 1;
            if seen < 0 || (seen < 1000 && self.ln_density(at(seen), 0) > LN_UNDERFLOW) {
                return false;
            }
            seen - seen / 8
        } else {
            HORIZON_BINADES
        };
        let [near, far] = [last - last / 2, last].map(|binades| self.ln_integrand(at(binades)));
        let noise = self.measure.accuracy + 4.0 * f64::EPSILON * last as f64;
        // A tail is only seen well beyond the place where it starts.
        let is_tail = last > 64 && at(last / 2) > self.origin.to_wide().abs() + self.offset.abs();
        is_tail && far.is_finite() && far >= near - noise
    }

    /// The distance over which the density falls by about a nat, and the integral that far.
    fn level_head(&self) -> Result<(Wide, Wide), Error> {
        let reach = if self.fall <= 1.0 {
            self.length
        } else {
            let top = self.ln_density(Wide::new(1.0, -2 * PARAMETER_BINADES), 0);
            if top < LN_NOTHING {
                return Ok((self.length, Wide::ZERO));
            }
            self.last_distance(2 * PARAMETER_BINADES, |d| self.ln_density(d, 0) >= top - 1.0)
        };
        let (unit, widest) = (reach.exponent(), self.offset.abs() + reach);
        let middle = self.ln_density(reach * 0.5, unit);
        if middle < LN_NOTHING {
            return Ok((reach, Wide::ZERO));
        }
        let [start, span] = [self.offset, reach * self.direction].map(|x| (x / widest).to_f64());
        let term = |share: f64| {
            [(self.ln_density(reach * share, unit) - middle).exp()
                * (start + span * share).powi(self.power)]
        };
        let tolerance = self.tolerance(middle).starting_at_order(2);
        let [mean] = integrate(term, &[0.0, 1.0], tolerance).ok_or(Error::Inaccurate)?;
        let mass = Wide::exp(middle) * reach.times_power_of_two(-unit);
        Ok((reach, if self.power > 0 { mass * widest * widest * mean } else { mass * mean }))
    }

    /// The distance that holds about half of the piece's mass, and the integral that far. What
    /// [`Measure::integrate`] leaves out of that half is nothing beside the other.
    fn head_at_pole(&self) -> Result<(Wide, Wide), Error> {
        let ends = |distance: Wide| match self.origin + distance * self.direction {
            end if self.direction > 0.0 => [self.origin, end],
            end => [end, self.origin],
        };
        let mass = |distance: Wide| {
            let [low, high] = ends(distance);
            self.measure.mass_between(low, high)
        };
        let half = 0.5 * mass(self.length);
        let reach = self.last_distance(HORIZON_BINADES, |distance| mass(distance) <= half);
        let ([low, high], widest) = (ends(reach), self.offset.abs() + reach);
        let square = |x: Point| ((self.offset + (x - self.origin)) / widest).to_f64().powi(2);
        let [mean] = self.measure.integrate(low, high, |sample| [square(sample.at())])?.values;
        Ok((reach, widest * widest * mean))
    }

    /// The greatest power of two within 2^±`binades`, and short of the length, up to which a
    /// condition holds.
    fn last_distance(&self, binades: i64, holds: impl Fn(Wide) -> bool) -> Wide {
        let at = |index: u64| Wide::new(1.0, index as i64 - binades);
        let past = first_index(2 * binades as u64, |i| at(i) >= self.length || !holds(at(i)));
        at(past.saturating_sub(1))
    }

    /// A term of e^−k carries k times the rounding error of its exponent.
    fn tolerance(&self, level: f64) -> Tolerance {
        Tolerance::relative(5.0 * self.measure.accuracy + 8.0 * f64::EPSILON * level.abs())
    }

    /// Adds to `total` the integral from the distance `from` on.
    fn march(&self, mut from: Wide, mut total: Wide) -> Result<Wide, Error> {
        let (mut level, mut stride) = (self.ln_integrand(from), 1.0f64);
        for _ in 0..MAX_STEPS {
            let left = (self.length / from).ln();
            let safe_jump = (total.ln() + LN_NEGLIGIBLE - level) / 3.0;
            // No other part of a mixture sets in further out than a parameter can place it.
            let is_past_all = safe_jump > 0.0 && from.exponent() > 2 * PARAMETER_BINADES;
            let is_last = safe_jump >= left.min(4.0 * PARAMETER_BINADES as f64 * LN_2);
            if is_past_all || is_last || left <= MIN_STRIDE {
                return Ok(total);
            }
            if safe_jump > 1.0 {
                from = from * Wide::exp(safe_jump);
                level = self.ln_integrand(from);
                continue;
            }
            stride = stride.min(left);
            let next = from * Wide::exp(stride);
            let next_level = self.ln_integrand(next);
            // The integrand may vanish at the end of the piece, but nothing hides in a stride
            // across which the density holds up to the middle.
            let probe = if stride == left {
                self.ln_integrand(from * Wide::exp(0.5 * stride))
            } else {
                next_level
            };
            if (probe - level).abs() <= TAME_CHANGE {
                total = total + self.panel(from, stride, level)?;
                if stride == left {
                    return Ok(total);
                }
                (from, level, stride) = (next, next_level, 2.0 * stride);
            } else if stride > MIN_STRIDE {
                stride *= 0.5;
            } else {
                break;
            }
        }
        Err(Error::Inaccurate)
    }

    /// The integral over `stride` in ln d, from a distance at which the integrand has `level`.
    fn panel(&self, from: Wide, stride: f64, level: f64) -> Result<Wide, Error> {
        let term = |step: f64| [(self.ln_integrand(from * Wide::exp(step)) - level).exp()];
        let size = level.abs() + 3.0 * (from.ln().abs() + stride);
        let tolerance = self.tolerance(size).starting_at_order(7);
        let [sum] = integrate(term, &[0.0, stride], tolerance).ok_or(Error::Inaccurate)?;
        Ok(Wide::exp(level) * sum)
    }
}
