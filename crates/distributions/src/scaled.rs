use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The distribution of c·X, for any nonzero constant c.
///
/// ```
/// use fp_distributions::{Pareto, Scaled, probability};
///
/// let losses = Scaled::new(Pareto::new(1.0, 1.0)?, -3.0)?;
/// assert!((probability(&losses, -6.0, 0.0) - 0.5).abs() < 1e-15);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Scaled<D> {
    inner: D,
    factor: f64,
}

impl<D: Distribution> Scaled<D> {
    /// `inner` times `factor`.
    ///
    /// # Errors
    /// If `factor` is zero or not finite.
    pub fn new(inner: D, factor: f64) -> Result<Self, Error> {
        let usable = factor != 0.0 && factor.is_finite();
        Check("scaled").that("factor", factor, usable, || "finite and not zero".to_owned())?;
        Ok(Self { inner, factor })
    }
}

impl<D: Distribution> Distribution for Scaled<D> {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let factor = Wide::from(self.factor);
        let twos = factor.exponent();
        self.inner.ln_density(x.over(self.factor), unit - twos)
            - factor.times_power_of_two(-twos).ln()
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let value = self.inner.cumulative(x.over(self.factor));
        if self.factor < 0.0 { value.mirrored() } else { value }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        let mut landmarks = self.inner.landmarks();
        for mark in &mut landmarks {
            mark.at = mark.at.times(self.factor);
            mark.kind = match mark.kind {
                LandmarkKind::PoleAbove if self.factor < 0.0 => LandmarkKind::PoleBelow,
                LandmarkKind::PoleBelow if self.factor < 0.0 => LandmarkKind::PoleAbove,
                kind => kind,
            };
        }
        if self.factor < 0.0 {
            landmarks.reverse();
        }
        landmarks
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        self.inner.ln_ratio(x.over(self.factor), step / self.factor.into())
    }

    fn is_log_concave(&self) -> bool {
        self.inner.is_log_concave()
    }

    fn is_symmetric(&self) -> bool {
        self.inner.is_symmetric()
    }

    fn relative_error(&self) -> f64 {
        self.inner.relative_error()
    }

    fn scaled_family(&self) -> Option<(Family, Wide)> {
        self.inner.scaled_family().map(|(family, factor)| (family, factor * self.factor))
    }
}
