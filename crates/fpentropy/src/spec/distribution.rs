//! A distribution with its canonical name.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use fp_distributions::{Distribution, GaussianVector, Mixed};

use super::covariance;
use super::keys::split_name;
use super::template::Template;
use super::term::{VECTOR, is_vector};
use crate::Error;

/// A distribution and the name that reports give it.
///
/// ```
/// use fpentropy::DistributionSpec;
///
/// let spec: DistributionSpec = "Gaussian: σ = 2^-3".parse()?;
/// assert_eq!(spec.to_string(), "normal:mu=0,sigma=0.125");
/// # Ok::<(), fpentropy::Error>(())
/// ```
#[derive(Clone)]
pub struct DistributionSpec {
    pub(crate) name: String,
    pub(crate) model: Model,
}

#[derive(Clone)]
pub(crate) enum Model {
    Scalar(Arc<dyn Distribution>),
    /// A scalar with at least one point mass.
    Mixed(Arc<Mixed>),
    Vector(Arc<GaussianVector>),
}

impl From<Mixed> for Model {
    fn from(mixed: Mixed) -> Self {
        match mixed.into_density() {
            Ok(density) => Self::Scalar(density.into()),
            Err(mixed) => Self::Mixed(Arc::new(mixed)),
        }
    }
}

impl DistributionSpec {
    /// Any `distribution`, such as a mixture or a density of your own, under `name`.
    pub fn custom(name: impl Into<String>, distribution: impl Distribution + 'static) -> Self {
        Self { name: name.into(), model: Model::Scalar(Arc::new(distribution)) }
    }

    /// A distribution of your own that may have point masses, under `name`.
    ///
    /// ```
    /// use fpentropy::distributions::{Mixed, Normal};
    ///
    /// let gaussian = Mixed::from_density(Box::new(Normal::new(0.0, 1.0)?));
    /// let relu = fpentropy::DistributionSpec::custom_mixed("ReLU", gaussian.clipped(0.0, f64::INFINITY)?);
    /// let record = relu.entropy(&fpentropy::parse_format("e4m3")?, &())?;
    /// assert!((record.exact.unwrap() - 3.720_596_502_3).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn custom_mixed(name: impl Into<String>, mixed: Mixed) -> Self {
        Self { name: name.into(), model: mixed.into() }
    }

    /// The refusal of a distribution with a point mass. `what_needs` is a subject with its verb.
    pub(crate) fn lacks_density(&self, what_needs: &str) -> Error {
        Error::argument(format!(
            "{:.80} has mass at a point, and {what_needs} a density",
            self.name
        ))
        .with_remedy("use entropy, sweep or compare, or leave out point, clip_min and clip_max")
    }
}

impl FromStr for DistributionSpec {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self, Error> {
        match split_name(spec) {
            Ok((name, rest)) if is_vector(name) && covariance::is_given(rest) => {
                let (rows, source) =
                    covariance::parse(rest).map_err(|error| error.about(VECTOR))?;
                let model = Model::Vector(Arc::new(GaussianVector::new(&rows)?));
                Ok(Self { name: format!("{VECTOR}:cov={source}"), model })
            }
            _ => Template::parse(spec, None)?.build(),
        }
    }
}

impl fmt::Display for DistributionSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl fmt::Debug for DistributionSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DistributionSpec").field(&self.name).finish()
    }
}
