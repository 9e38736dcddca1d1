/// Why a distribution cannot be built or integrated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter lies outside its range.
    #[error("{family}: {name} = {value:?} is out of range; it must be {allowed}")]
    #[non_exhaustive]
    Parameter {
        /// The distribution.
        family: &'static str,
        /// The parameter.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The range, in words.
        allowed: String,
    },
    /// A covariance is not a symmetric positive definite matrix. The text says how.
    #[error("the covariance {0}")]
    Covariance(String),
    /// A truncation leaves no mass that can be followed.
    #[error(
        "min = {min:?} and max = {max:?} leave no mass; move them to take in some of the density"
    )]
    #[non_exhaustive]
    Truncation {
        /// The lower end.
        min: f64,
        /// The upper end.
        max: f64,
    },
    /// The values given for a density are not those of one. The text says how.
    #[error("the density {0}; check its pdf, cdf and support, and that it is continuous")]
    Inconsistent(String),
    /// Quadrature did not converge.
    #[error(
        "an integral of the density did not reach the required accuracy; use less extreme \
         parameters, or, for a custom density, list its corners and state its accuracy"
    )]
    Inaccurate,
}

/// Checks the parameters of the named family.
pub(crate) struct Check(pub(crate) &'static str);

impl Check {
    pub(crate) fn that(
        &self,
        name: &'static str,
        value: f64,
        holds: bool,
        allowed: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        if holds {
            return Ok(());
        }
        Err(Error::Parameter { family: self.0, name, value, allowed: allowed() })
    }

    pub(crate) fn finite(&self, name: &'static str, value: f64) -> Result<(), Error> {
        self.that(name, value, value.is_finite(), || "finite".to_owned())
    }

    pub(crate) fn positive(&self, name: &'static str, value: f64) -> Result<(), Error> {
        self.that(name, value, value > 0.0 && value.is_finite(), || "positive and finite".into())
    }

    pub(crate) fn within(
        &self,
        name: &'static str,
        value: f64,
        min: f64,
        max: f64,
    ) -> Result<(), Error> {
        self.that(name, value, (min..=max).contains(&value), || format!("from {min:e} to {max:e}"))
    }
}
