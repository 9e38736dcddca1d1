//! The scalar families of the paper's Table I, and the generalized normal.

mod beta;
mod frame;
mod gamma;
mod gennorm;
mod laplace;
mod logistic;
mod lognormal;
mod normal;
mod outward;
mod pareto;
mod student;
mod uniform;
mod weibull;

pub use beta::Beta;
pub(crate) use frame::Frame;
pub use gamma::Gamma;
pub use gennorm::GeneralizedNormal;
pub use laplace::Laplace;
pub use logistic::Logistic;
pub use lognormal::LogNormal;
pub use normal::Normal;
pub(crate) use normal::{standard_cumulative, standard_entropy_between};
pub use pareto::Pareto;
pub use student::StudentT;
pub use uniform::Uniform;
pub use weibull::Weibull;

/// Below this a distribution spreads over more binades than a [`Wide`](crate::Wide) can count.
const MIN_SHAPE: f64 = 1e-12;

/// The greatest shape where the peak's place is exact, so that only overflow sets a limit.
const GREATEST_SHAPE: f64 = 1e300;

/// Up to this shape the incomplete gamma and beta functions of xsf are good to rounding error.
const XSF_SHAPE: f64 = 30.0;

/// Below this argument a power-law tail equals the first term of its series.
const LEADING_TERM: f64 = 1e-20;

/// Just past ln 2. Below a hazard of this the lower tail is the smaller, so it is the one to hold.
const MEDIAN_HAZARD: f64 = 0.7;

/// `factor`·`log`, and zero for a zero factor even where the logarithm is infinite.
fn times_log(factor: f64, log: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { factor * log }
}
