//! A distribution with its canonical name.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use fp_distributions::{Distribution, GaussianVector};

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
    Vector(Arc<GaussianVector>),
}

impl DistributionSpec {
    /// Any `distribution`, such as a mixture or a density of your own, under `name`.
    pub fn custom(name: impl Into<String>, distribution: impl Distribution + 'static) -> Self {
        Self { name: name.into(), model: Model::Scalar(Arc::new(distribution)) }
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
