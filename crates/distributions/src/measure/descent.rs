//! ∫ f(x)·(x − c)² dx and ∫ f(x) dx, to a relative accuracy however far out their weight lies.
//!
//! Under a tail of x^−3.01 most of a variance comes from places whose mass is below the range of
//! binary64, so the distribution function cannot say where to look. These integrals use the density:
//!
//! 1. The interval is cut at c and at the landmarks, where the density turns, kinks, jumps or has
//!    a pole. Each piece is a [`Slope`]: the density only falls from one end, its origin.
//! 2. A slope of infinite length is tested for a tail with no variance ([`tail`]).
//! 3. The part next to the origin is integrated over the distance d from the origin ([`head`]).
//! 4. The rest is integrated over ln d, skipping where the integrand is negligible ([`march`]).
//!
//! A narrow interval needs none of this ([`narrow`]).

mod head;
mod march;
mod narrow;
mod slope;
mod tail;

use self::slope::Slope;
use super::Measure;
use crate::{Error, Point, Wide};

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
        let by_rules = narrow::squared_distance(self, [low, high], centre);
        by_rules.map_or_else(|| self.descend(low, high, Some(centre)), Ok)
    }

    /// The mass between two places, from the density alone, which must have no pole there.
    pub(crate) fn mass_by_descent(&self, low: Point, high: Point) -> Result<Wide, Error> {
        self.descend(low, high, None)
    }

    /// ∫ f(x)·(x − `centre`)² dx, or ∫ f(x) dx if there is no `centre`, one slope at a time.
    fn descend(&self, low: Point, high: Point, centre: Option<Point>) -> Result<Wide, Error> {
        let marks = self.landmarks_within(low, high).map(|mark| mark.at);
        let mut cuts: Vec<Point> = marks.chain(centre).filter(|&x| x > low && x < high).collect();
        cuts.sort_by(|a, b| a.total_cmp(*b));
        let (mut total, mut from) = (Wide::ZERO, low);
        for to in cuts.into_iter().chain([high]) {
            if from < to {
                total = total + integral_over(&Slope::new(self, [from, to], centre))?;
            }
            from = to;
        }
        Ok(total)
    }
}

/// Steps 2 to 4, for one slope.
fn integral_over(slope: &Slope) -> Result<Wide, Error> {
    // A mass is always finite, so only a squared distance can diverge.
    if slope.power > 0 && !slope.length.is_finite() && tail::diverges(slope) {
        return Ok(f64::INFINITY.into());
    }
    let head = head::integrate(slope)?;
    // The density only falls, so nothing follows a head that is empty.
    if head.length >= slope.length || !head.integral.is_positive() {
        return Ok(head.integral);
    }
    march::integrate_rest(slope, head)
}
