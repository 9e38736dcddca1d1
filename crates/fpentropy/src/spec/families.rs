//! The scalar families by name, with their parameters and defaults.

use std::sync::Arc;

use fp_distributions::{
    Beta, Distribution, Error, Gamma, Laplace, LogNormal, Logistic, Normal, Pareto, StudentT,
    Uniform, Weibull,
};

use super::keys::{Key, key};

type Built = Result<Arc<dyn Distribution>, Error>;

#[derive(Debug)]
pub(super) struct Family {
    /// Its name, then its other spellings.
    pub(super) names: &'static [&'static str],
    pub(super) keys: &'static [Key],
    /// Takes a value for each key.
    pub(super) build: fn(&[f64]) -> Built,
}

fn shared(distribution: Result<impl Distribution + 'static, Error>) -> Built {
    Ok(Arc::new(distribution?))
}

// The keyboard's micro sign is not the Greek letter.
const LOCATION: Key = key(&["mu", "μ", "µ", "mean", "loc"], Some(0.0));
const SHAPE: Key = key(&["shape"], None);
const SCALE: Key = key(&["scale"], Some(1.0));
const ALPHA: Key = key(&["alpha", "α"], None);

pub(super) const FAMILIES: [Family; 11] = [
    Family {
        names: &["normal", "gaussian", "gauss", "norm"],
        keys: &[LOCATION, key(&["sigma", "σ", "std", "scale"], Some(1.0))],
        build: |v| shared(Normal::new(v[0], v[1])),
    },
    Family {
        names: &["uniform"],
        keys: &[key(&["a", "min", "low"], Some(-1.0)), key(&["b", "max", "high"], Some(1.0))],
        build: |v| shared(Uniform::new(v[0], v[1])),
    },
    Family {
        names: &["gamma"],
        keys: &[key(&["shape", "alpha", "α"], None), key(&["scale", "theta", "θ"], Some(1.0))],
        build: |v| shared(Gamma::new(v[0], v[1])),
    },
    Family {
        names: &["chi2", "chi-squared", "chi-square", "χ²", "χ2"],
        keys: &[key(&["k", "df"], None)],
        build: |v| shared(Gamma::chi_squared(v[0])),
    },
    Family {
        names: &["laplace", "laplacian"],
        keys: &[LOCATION, key(&["b", "scale"], Some(1.0))],
        build: |v| shared(Laplace::new(v[0], v[1])),
    },
    Family {
        names: &["logistic"],
        keys: &[LOCATION, key(&["s", "scale"], Some(1.0))],
        build: |v| shared(Logistic::new(v[0], v[1])),
    },
    Family {
        names: &["weibull"],
        keys: &[SHAPE, SCALE],
        build: |v| shared(Weibull::new(v[0], v[1])),
    },
    Family {
        names: &["lognormal", "lognorm"],
        keys: &[key(&["mu", "μ", "µ"], Some(0.0)), key(&["sigma", "σ"], Some(1.0))],
        build: |v| shared(LogNormal::new(v[0], v[1])),
    },
    Family {
        names: &["pareto"],
        keys: &[ALPHA, key(&["xm", "scale"], Some(1.0))],
        build: |v| shared(Pareto::new(v[0], v[1])),
    },
    Family {
        names: &["beta"],
        keys: &[ALPHA, key(&["beta", "β"], None)],
        build: |v| shared(Beta::new(v[0], v[1])),
    },
    Family {
        names: &["t", "student", "student-t"],
        keys: &[key(&["nu", "ν", "df"], None), key(&["mu", "μ", "µ", "loc"], Some(0.0)), SCALE],
        build: |v| shared(StudentT::new(v[0], v[1], v[2])),
    },
];
