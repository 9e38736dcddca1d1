//! h(X), E log|X| and the smooth approximation made of them.

use std::f64::consts::LOG2_E;

use fp_distributions::{Distribution, Error, GaussianVector, Integral, Measure};

use crate::table::{Row, row};

/// The two expectations behind H̃s, in bits. For a vector they are sums over the components.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LogMoments {
    /// h(X).
    pub differential_entropy: f64,
    /// E log|X|.
    pub mean_log_magnitude: f64,
    /// h(X) − E log|X|, found without that subtraction. The paper calls it the differential
    /// floating-point entropy; scaling X does not change it (Theorem 3 and Corollary 1).
    pub float_entropy: f64,
    /// The number of components.
    pub dimension: usize,
}

impl LogMoments {
    /// From Table I where `distribution` has a row, scaled or not, and by quadrature elsewhere.
    ///
    /// # Errors
    /// If the quadrature does not converge.
    pub fn of(distribution: &dyn Distribution) -> Result<Self, Error> {
        let scaled_row = |(family, factor)| Some(row(family)?.scaled(factor));
        match distribution.scaled_family().and_then(scaled_row) {
            Some(Row { float_entropy, mean_log, shifted: false }) => {
                Ok(Self::from_nats(float_entropy + mean_log, mean_log, float_entropy))
            }
            // A shift keeps h, but E log|X| then has no formula.
            Some(centred) => {
                let differential = centred.float_entropy + centred.mean_log;
                let [float_entropy, _] = integrals(distribution)?;
                Ok(Self::from_nats(differential, differential - float_entropy, float_entropy))
            }
            None => Self::by_quadrature(distribution),
        }
    }

    /// By quadrature of the definitions, whether or not there is a formula.
    ///
    /// # Errors
    /// If the quadrature does not converge.
    pub fn by_quadrature(distribution: &dyn Distribution) -> Result<Self, Error> {
        let [float_entropy, mean_log] = integrals(distribution)?;
        Ok(Self::from_nats(float_entropy + mean_log, mean_log, float_entropy))
    }

    /// For a vector of independent components, given those of each.
    pub fn of_independent(components: impl IntoIterator<Item = Self>) -> Self {
        let none = Self { dimension: 0, ..Self::from_nats(0.0, 0.0, 0.0) };
        components.into_iter().fold(none, |total, part| Self {
            differential_entropy: total.differential_entropy + part.differential_entropy,
            mean_log_magnitude: total.mean_log_magnitude + part.mean_log_magnitude,
            float_entropy: total.float_entropy + part.float_entropy,
            dimension: total.dimension + part.dimension,
        })
    }

    /// The last row of Table I.
    pub fn of_gaussian_vector(vector: &GaussianVector) -> Self {
        let marginals = vector.marginals();
        let apart = Self::of_independent(marginals.iter().flat_map(|marginal| Self::of(marginal)));
        let shared = -0.5 * vector.ln_correlation_determinant() * LOG2_E;
        // One multiplication rounds less than thousands of additions.
        let each = Row::STANDARD_NORMAL.float_entropy * LOG2_E;
        Self {
            differential_entropy: apart.differential_entropy - shared,
            float_entropy: each * apart.dimension as f64 - shared,
            ..apart
        }
    }

    /// H̃s = d(p − ½) + h(X) − Σ E log|Xⱼ|, for a significand of `precision` bits.
    pub fn smooth_entropy(&self, precision: u32) -> f64 {
        self.dimension as f64 * (f64::from(precision) - 0.5) + self.float_entropy
    }

    fn from_nats(differential: f64, mean_log: f64, float_entropy: f64) -> Self {
        Self {
            differential_entropy: differential * LOG2_E,
            mean_log_magnitude: mean_log * LOG2_E,
            float_entropy: float_entropy * LOG2_E,
            dimension: 1,
        }
    }
}

/// −E ln(|X| f(X)) and E ln|X|.
fn integrals(distribution: &dyn Distribution) -> Result<[f64; 2], Error> {
    let measure = Measure::new(distribution);
    let [low, high] = [f64::NEG_INFINITY, f64::INFINITY].map(Into::into);
    let Integral { mass, values, .. } =
        measure.integrate(low, high, |x| [-x.ln_density_of_log(), x.at().to_wide().ln()])?;
    // Each panel may be off by the density's accuracy, and there may be a hundred of them.
    let is_whole = (mass - 1.0).abs() <= 100.0 * measure.accuracy();
    // Dividing by the mass found removes the error that a large constant term would carry.
    if is_whole { Ok(values.map(|sum| sum / mass)) } else { Err(Error::Inaccurate) }
}
