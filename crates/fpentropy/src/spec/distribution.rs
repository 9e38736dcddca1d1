//! A distribution with its canonical name.

use std::fmt::{self, Write};
use std::str::FromStr;
use std::sync::Arc;

use fp_distributions::{Distribution, GaussianVector};
use fp_numerics::shortest;

use super::covariance;
use super::families::{FAMILIES, Family};
use super::keys::{assignments, completed, position, split_name};
use super::words::{folded, unknown};
use crate::Error;

const VECTOR: &str = "mvnormal";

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
        let (name, rest) = split_name(spec)?;
        if !is_vector(name) {
            return Template::parse(spec)?.build();
        }
        let (rows, source) = covariance::parse(rest).map_err(|error| error.about(VECTOR))?;
        let model = Model::Vector(Arc::new(GaussianVector::new(&rows)?));
        Ok(Self { name: format!("{VECTOR}:cov={source}"), model })
    }
}

fn is_vector(name: &str) -> bool {
    [VECTOR, "mvn", "multivariatenormal"].contains(&&*folded(name))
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

/// A scalar family with the parameters given so far.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    family: &'static Family,
    given: Vec<Option<f64>>,
}

impl Template {
    pub(crate) fn parse(spec: &str) -> Result<Self, Error> {
        let (name, rest) = split_name(spec)?;
        if is_vector(name) {
            return Err(Error::argument("mvnormal has no parameter to vary; vary p or E"));
        }
        let typed = folded(name);
        let family = FAMILIES.iter().find(|family| family.names.iter().any(|n| folded(n) == typed));
        let family = family.ok_or_else(|| {
            let spellings =
                FAMILIES.iter().flat_map(|f| f.names.iter().map(|&name| (name, f.names[0])));
            let names: Vec<&str> = FAMILIES.iter().map(|family| family.names[0]).collect();
            let choices = format!("Choose from {}, {VECTOR}.", names.join(", "));
            unknown("distribution", name, spellings.chain([(VECTOR, VECTOR)]), &choices)
        })?;
        Ok(Self { family, given: assignments(family.names[0], family.keys, rest)? })
    }

    /// The place and the canonical name of the parameter `word`.
    pub(crate) fn key(&self, word: &str) -> Result<(usize, &'static str), Error> {
        let index = position(self.family.names[0], self.family.keys, word)?;
        Ok((index, self.family.keys[index].names[0]))
    }

    pub(crate) fn with(mut self, index: usize, value: f64) -> Self {
        self.given[index] = Some(value);
        self
    }

    pub(crate) fn build(&self) -> Result<DistributionSpec, Error> {
        let Family { names, keys, build } = self.family;
        let values = completed(names[0], keys, &self.given)?;
        let mut name = names[0].to_owned();
        for (index, (key, value)) in keys.iter().zip(&values).enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            _ = write!(name, "{separator}{}={}", key.names[0], shortest(value + 0.0));
        }
        Ok(DistributionSpec { name, model: Model::Scalar(build(&values)?) })
    }
}
