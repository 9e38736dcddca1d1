//! Two correlated Gaussian components.

use fp_numerics::Double;

use super::conditional::DECIDED;
use crate::families::standard_entropy_between;
use crate::{Error, Measure, Normal, Point, Sample, Wide};

/// Two correlated Gaussian components X and Y with mean zero, from
/// [`GaussianVector::as_pair`](crate::GaussianVector::as_pair).
#[derive(Clone, Copy, Debug)]
pub struct GaussianPair {
    marginals: [Normal; 2],
    deviations: [f64; 2],
    correlation: f64,
    residual: f64,
}

/// A range of Y, under the density of Y given one value of X.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slice {
    /// ∫ f(y | x) over the range.
    pub mass: f64,
    /// −∫ f(y | x) ln f(y | x) over the range.
    pub entropy: f64,
}

impl GaussianPair {
    /// `None` unless the covariance matrix is positive definite.
    pub(super) fn new(variances: [f64; 2], covariance: f64) -> Option<Self> {
        let deviations = variances.map(f64::sqrt);
        // 1 − ρ² cancels, so form the determinant exactly, in units near the deviations.
        let [x, y] = deviations.map(|deviation| Wide::from(deviation).exponent());
        let [xx, yy, xy] = [(variances[0], 2 * x), (variances[1], 2 * y), (covariance, x + y)]
            .map(|(entry, unit)| Double::from(Wide::new(entry, -unit).to_f64()));
        let unexplained = ((xx * yy - xy * xy) / (xx * yy)).high();
        let marginals =
            [Normal::new(0.0, deviations[0]).ok()?, Normal::new(0.0, deviations[1]).ok()?];
        let correlation = covariance / deviations[0] / deviations[1];
        let residual = unexplained.sqrt();
        (unexplained > 0.0).then_some(Self { marginals, deviations, correlation, residual })
    }

    /// The distribution of X.
    pub fn first(&self) -> &Normal {
        &self.marginals[0]
    }

    /// The standard deviations of X and Y.
    pub fn deviations(&self) -> [f64; 2] {
        self.deviations
    }

    /// ρ.
    pub fn correlation(&self) -> f64 {
        self.correlation
    }

    /// √(1 − ρ²), which keeps its digits as ρ nears ±1.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The mean of Y given X = x, over x. It is never zero, so that it can divide.
    pub fn slope(&self) -> Wide {
        let correlation = self.correlation.abs().max(1e-300).copysign(self.correlation);
        Wide::from(self.deviations[1]) * correlation / self.deviations[0].into()
    }

    /// The standard deviation of Y given X.
    pub fn spread(&self) -> Wide {
        Wide::from(self.deviations[1]) * self.residual
    }

    /// The integrals of f(x)·`g` over the range `x`. Beside each sample of X, `g` is given the
    /// slice that the range `y` makes there.
    ///
    /// # Errors
    /// If the quadrature does not converge.
    pub fn integrate_rectangle<const K: usize>(
        &self,
        x: [Point; 2],
        y: [Point; 2],
        g: impl Fn(&Sample, Slice) -> [f64; K],
    ) -> Result<[f64; K], Error> {
        // The values of X at which the mean of Y crosses each end of its range, and the change in
        // X that moves that mean by one spread.
        let crossings = y.map(|end| Point::from(end.to_wide() / self.slope()));
        let blur = self.spread() / self.slope();
        let term = |sample: &Sample| {
            let [a, b] = crossings.map(|crossing| ((crossing - sample.at()) / blur).to_f64());
            let (mass, entropy) = standard_entropy_between(a, b);
            g(sample, Slice { mass, entropy: entropy + mass * self.spread().ln() })
        };
        // A strong correlation makes a narrow step at each crossing.
        let steps =
            crossings.iter().flat_map(|&at| [-DECIDED, 0.0, DECIDED].map(|z| at + blur * z));
        let mut cuts: Vec<Point> = steps.filter(|&at| at > x[0] && at < x[1]).chain(x).collect();
        cuts.sort_by(|a, b| a.total_cmp(*b));

        let measure = Measure::new(self.first());
        let mut total = [0.0; K];
        for piece in cuts.windows(2) {
            let values = measure.integrate(piece[0], piece[1], term)?.values;
            total = std::array::from_fn(|k| total[k] + values[k]);
        }
        Ok(total)
    }

    /// The pair (Y, X).
    #[must_use]
    pub fn swapped(mut self) -> Self {
        self.marginals.reverse();
        self.deviations.reverse();
        self
    }
}
