//! The density and both tails at an `f64`.
//!
//! These are methods of each type and not of [`Distribution`], because every
//! [`Density`](crate::Density) has both traits and already has a `cdf` and an `sf`.

use crate::{
    Beta, Cumulative, Distribution, Gamma, GeneralizedNormal, Laplace, LogNormal, Logistic,
    Mixture, Normal, Pareto, Scaled, Shifted, StudentT, Tabulated, Truncated, Uniform, Weibull,
};

pub(crate) fn pdf(distribution: &(impl Distribution + ?Sized), x: f64) -> f64 {
    if x.is_finite() {
        distribution.ln_density(x.into(), 0).exp()
    } else if x.is_nan() {
        x
    } else {
        0.0
    }
}

fn cumulative(distribution: &(impl Distribution + ?Sized), x: f64) -> Cumulative {
    if x.is_finite() {
        distribution.cumulative(x.into())
    } else if x.is_nan() {
        Cumulative::below(x)
    } else {
        Cumulative::tail(x > 0.0, 0.0)
    }
}

macro_rules! plain_methods {
    () => {
        /// f(`x`). Where the support ends, this may be the limit from either side.
        pub fn pdf(&self, x: f64) -> f64 {
            pdf(self, x)
        }

        /// P(X ≤ `x`), which keeps its digits far into the lower tail.
        pub fn cdf(&self, x: f64) -> f64 {
            cumulative(self, x).cdf()
        }

        /// P(X > `x`), which keeps its digits far into the upper tail.
        pub fn sf(&self, x: f64) -> f64 {
            cumulative(self, x).sf()
        }
    };
    ($($type:ty),*) => {
        $(impl $type { plain_methods!(); })*
    };
}

plain_methods!(Beta, Gamma, Laplace, LogNormal, Logistic, Normal, Pareto, StudentT, Uniform);
plain_methods!(Weibull, GeneralizedNormal, Mixture, Tabulated, dyn Distribution + '_);

impl<D: Distribution> Scaled<D> {
    plain_methods!();
}

impl<D: Distribution> Shifted<D> {
    plain_methods!();
}

impl<D: Distribution> Truncated<D> {
    plain_methods!();
}
