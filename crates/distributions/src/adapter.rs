use statrs::distribution::{Continuous, ContinuousCDF};

use crate::Density;

/// Any continuous distribution of statrs 0.19, as a [`Density`].
///
/// ```
/// use fp_distributions::{Statrs, probability};
///
/// let cauchy = Statrs::new(statrs::distribution::Cauchy::new(0.0, 1.0).unwrap());
/// assert!((probability(&cauchy, -1.0, 1.0) - 0.5).abs() < 1e-12);
/// ```
///
/// Some distribution functions of statrs are off by nearly 1e-7, so that is the accuracy declared,
/// and error estimates reflect it. Prefer this crate's own families where they apply.
#[derive(Clone, Copy, Debug)]
pub struct Statrs<D> {
    inner: D,
    /// No mass lies outside these. Some functions of statrs panic at zero and infinity.
    low: f64,
    high: f64,
}

impl<D: ContinuousCDF<f64, f64>> Statrs<D> {
    /// Wraps `inner`.
    pub fn new(inner: D) -> Self {
        let powers = |step: f64| {
            std::iter::successors(Some(1.0), move |x| Some(x * step))
                .take_while(|x: &f64| x.is_normal())
        };
        let high = powers(2.0).find(|&x| inner.sf(x) == 0.0).unwrap_or(f64::INFINITY);
        // A mass of 1e-100 is far below anything that a result could show.
        let low = if inner.min() == 0.0 {
            powers(0.5).find(|&x| inner.cdf(x) < 1e-100).unwrap_or(f64::MIN_POSITIVE)
        } else {
            inner.min()
        };
        Self { low, high: high.min(inner.max()), inner }
    }
}

impl<D> Statrs<D>
where
    Self: Density,
{
    /// f(`x`). [`Density`] gives both tails.
    pub fn pdf(&self, x: f64) -> f64 {
        crate::plain::pdf(self, x)
    }
}

impl<D> Density for Statrs<D>
where
    D: Continuous<f64, f64> + ContinuousCDF<f64, f64> + Send + Sync,
{
    fn ln_pdf(&self, x: f64) -> f64 {
        let supported = (self.inner.min()..=self.inner.max()).contains(&x);
        let value = if supported { self.inner.ln_pdf(x) } else { f64::NEG_INFINITY };
        // statrs forms ∞ − ∞ far out in some tails.
        if value.is_nan() { f64::NEG_INFINITY } else { value }
    }

    fn cdf(&self, x: f64) -> f64 {
        match x {
            _ if x <= self.low => 0.0,
            _ if x >= self.high => 1.0,
            _ => self.inner.cdf(x),
        }
    }

    fn sf(&self, x: f64) -> f64 {
        if x > self.low && x < self.high { self.inner.sf(x) } else { 1.0 - self.cdf(x) }
    }

    fn corners(&self) -> Vec<f64> {
        vec![self.inner.min(), self.inner.max()]
    }

    fn accuracy(&self) -> f64 {
        1e-7
    }
}
