use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Landmark, Point, Wide};

/// The distribution of X + c.
///
/// ```
/// use fp_distributions::{Pareto, Shifted};
///
/// let lomax = Shifted::new(Pareto::new(2.0, 1.0)?, -1.0)?;
/// assert!((lomax.sf(1.0) - 0.25).abs() < 1e-15);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Shifted<D> {
    inner: D,
    shift: f64,
}

impl<D: Distribution> Shifted<D> {
    /// `inner` plus `shift`.
    ///
    /// # Errors
    /// If `shift` is not finite.
    pub fn new(inner: D, shift: f64) -> Result<Self, Error> {
        Check("shifted").finite("shift", shift)?;
        Ok(Self { inner, shift })
    }
}

impl<D: Distribution> Distribution for Shifted<D> {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.inner.ln_density(x.plus(-self.shift), unit)
    }

    fn ln_densities(&self, x: Point, span: Wide, unit: i64, steps: &[f64], out: &mut [f64]) {
        self.inner.ln_densities(x.plus(-self.shift), span, unit, steps, out);
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        self.inner.cumulative(x.plus(-self.shift))
    }

    fn landmarks(&self) -> Vec<Landmark> {
        let moved = |mark: Landmark| Landmark::new(mark.at.plus(self.shift), mark.kind);
        self.inner.landmarks().into_iter().map(moved).collect()
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        self.inner.ln_ratio(x.plus(-self.shift), step)
    }

    fn entropy_between(&self, low: Point, high: Point) -> Option<f64> {
        self.inner.entropy_between(low.plus(-self.shift), high.plus(-self.shift))
    }

    fn is_log_concave(&self) -> bool {
        self.inner.is_log_concave()
    }

    fn relative_error(&self) -> f64 {
        self.inner.relative_error()
    }
}
