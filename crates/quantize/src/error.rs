/// Why a quantizer cannot be built, or a sum over its bins cannot be given.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A grid or a list of levels is not usable. The text says why.
    #[error("{0}")]
    Levels(String),
    /// The distribution cannot be built or integrated.
    #[error(transparent)]
    Distribution(#[from] fp_distributions::Error),
    /// The sum did not converge, or the masses of the bins do not add up to 1.
    #[error(
        "the sum over the bins did not reach the required accuracy; use less extreme parameters, \
         or, for a custom density, check that its pdf, cdf and corners agree"
    )]
    Inaccurate,
    /// The job needs more bins or cells than the limit allows.
    #[error("this needs more than the limit of 2^{log_limit} {unit}; {remedy}")]
    #[non_exhaustive]
    TooLarge {
        /// log₂ of the limit.
        log_limit: u32,
        /// What is counted.
        unit: &'static str,
        /// What to do instead.
        remedy: &'static str,
    },
    /// [`Progress::should_stop`](crate::Progress::should_stop) asked for a stop.
    #[error("stopped on request")]
    Stopped,
}
