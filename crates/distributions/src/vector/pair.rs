use crate::families::standard_entropy_between;
use crate::integrate::Sample;
use crate::measure::Measure;
use crate::numeric::double::Double;
use crate::{Error, Normal, Point, Wide};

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

    /// The mean of Y given X = x, over x.
    pub fn slope(&self) -> Wide {
        let correlation = self.correlation.abs().max(1e-300).copysign(self.correlation);
        Wide::from(self.deviations[1]) * correlation / self.deviations[0].into()
    }

    /// The standard deviation of Y given X.
    pub fn spread(&self) -> Wide {
        Wide::from(self.deviations[1]) * self.residual
    }

    /// The integrals of f(x)·`g` over the range `x`. Beside the sample, `g` is given the mass of
    /// the range `y` under Y given X = x, and −∫ f ln f of that density there.
    pub fn integrate_strip<const K: usize>(
        &self,
        x: [Point; 2],
        y: [Point; 2],
        g: impl Fn(&Sample, f64, f64) -> [f64; K],
    ) -> Result<[f64; K], Error> {
        let blur = self.spread() / self.slope();
        let crossings = y.map(|end| Point::from(end.to_wide() / self.slope()));
        let term = |sample: &Sample| {
            let [a, b] = crossings.map(|crossing| ((crossing - sample.at) / blur).to_f64());
            let (mass, entropy) = standard_entropy_between(a, b);
            g(sample, mass, entropy + mass * self.spread().ln())
        };
        // A strong correlation makes a narrow step where the mean of Y leaves its range.
        let steps = crossings.iter().flat_map(|&at| [-9.0, 0.0, 9.0].map(|z| at + blur * z));
        let mut cuts: Vec<Point> = steps.filter(|&at| at > x[0] && at < x[1]).chain(x).collect();
        cuts.sort_by(|a, b| a.total_cmp(*b));
        let measure = Measure::new(self.first());
        cuts.windows(2).try_fold([0.0; K], |total, piece| {
            let (_, sums) = measure.integrate(piece[0], piece[1], term)?;
            Ok(std::array::from_fn(|k| total[k] + sums[k]))
        })
    }

    /// The pair (Y, X).
    pub fn swapped(mut self) -> Self {
        self.marginals.reverse();
        self.deviations.reverse();
        self
    }
}
