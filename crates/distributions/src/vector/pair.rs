use crate::numeric::double::Double;
use crate::{Normal, Wide};

/// Two correlated Gaussian components X and Y with mean zero.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    marginals: [Normal; 2],
    deviations: [f64; 2],
    correlation: f64,
    residual: f64,
}

impl Pair {
    /// `None` unless the covariance matrix is positive definite.
    pub(super) fn new(variances: [f64; 2], covariance: f64) -> Option<Self> {
        let deviations = variances.map(f64::sqrt);
        // 1 − ρ² cancels, so form the determinant exactly, in units near the deviations.
        let [x, y] = deviations.map(|deviation| Wide::from(deviation).exponent());
        let [xx, yy, xy] = [(variances[0], 2 * x), (variances[1], 2 * y), (covariance, x + y)]
            .map(|(entry, unit)| Double::from(Wide::new(entry, -unit).to_f64()));
        let unexplained = ((xx * yy + -(xy * xy)) / (xx * yy)).high;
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

    /// √(1 − ρ²).
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// The pair (Y, X).
    pub fn swapped(mut self) -> Self {
        self.marginals.reverse();
        self.deviations.reverse();
        self
    }
}
