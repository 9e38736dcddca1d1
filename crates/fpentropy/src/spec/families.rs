//! The scalar families by name, with their parameters and defaults.

use fp_distributions::{
    Beta, Distribution, Error, Gamma, GeneralizedNormal, Laplace, LogNormal, Logistic, Mixed,
    Normal, Pareto, Scaled, Shifted, StudentT, Truncated, Uniform, Weibull,
};

use super::keys::{Key, key, optional};

type Built = Result<Mixed, Error>;

const SHIFT: Key = optional(&["shift"], 0.0);
const CLIP_MIN: Key = optional(&["clip_min"], f64::NEG_INFINITY);
const CLIP_MAX: Key = optional(&["clip_max"], f64::INFINITY);

/// What any density may have done to it: a shift, then a truncation, and then clipping.
pub(super) const EDITS: [Key; 5] = [
    SHIFT,
    optional(&["min"], f64::NEG_INFINITY),
    optional(&["max"], f64::INFINITY),
    CLIP_MIN,
    CLIP_MAX,
];

const POINT: &str = "point";

#[derive(Debug)]
pub(super) struct Family {
    /// Its name, then its other spellings.
    pub(super) names: &'static [&'static str],
    pub(super) keys: &'static [Key],
    /// Takes a value for each key, and then for each of its [edits](Self::edits).
    pub(super) build: fn(&[f64]) -> Built,
}

impl Family {
    /// A point is not truncated, since that would leave all of it or nothing.
    pub(super) fn edits(&self) -> &'static [Key] {
        if self.names[0] == POINT { &[SHIFT, CLIP_MIN, CLIP_MAX] } else { &EDITS }
    }
}

/// `distribution` under the [`EDITS`] that `values` ends with.
fn edited(distribution: Result<impl Distribution + 'static, Error>, values: &[f64]) -> Built {
    let &[shift, min, max, clip_min, clip_max] =
        values.last_chunk().expect("the values end with the edits");
    let (distribution, is_whole) =
        (distribution?, min == f64::NEG_INFINITY && max == f64::INFINITY);
    let density: Box<dyn Distribution> = match (shift == 0.0, is_whole) {
        (true, true) => Box::new(distribution),
        (true, false) => Box::new(Truncated::new(distribution, min, max)?),
        (false, true) => Box::new(Shifted::new(distribution, shift)?),
        (false, false) => Box::new(Truncated::new(Shifted::new(distribution, shift)?, min, max)?),
    };
    Mixed::from_density(density).clipped(clip_min, clip_max)
}

fn beta(values: &[f64]) -> Built {
    let standard = Beta::new(values[0], values[1]);
    if values[2] == 1.0 {
        edited(standard, values)
    } else {
        edited(Scaled::new(standard?, values[2]), values)
    }
}

// The keyboard's micro sign is not the Greek letter.
const LOCATION: Key = key(&["mu", "μ", "µ", "mean", "loc"], Some(0.0));
const SHAPE: Key = key(&["shape"], None);
const SCALE: Key = key(&["scale"], Some(1.0));
const ALPHA: Key = key(&["alpha", "α"], None);

pub(super) const FAMILIES: [Family; 15] = [
    Family {
        names: &["normal", "gaussian", "gauss", "norm"],
        keys: &[LOCATION, key(&["sigma", "σ", "std", "scale"], Some(1.0))],
        build: |v| edited(Normal::new(v[0], v[1]), v),
    },
    Family {
        names: &["uniform"],
        keys: &[key(&["a", "min", "low"], Some(-1.0)), key(&["b", "max", "high"], Some(1.0))],
        build: |v| edited(Uniform::new(v[0], v[1]), v),
    },
    Family {
        names: &["gamma"],
        keys: &[key(&["shape", "alpha", "α"], None), key(&["scale", "theta", "θ"], Some(1.0))],
        build: |v| edited(Gamma::new(v[0], v[1]), v),
    },
    Family {
        names: &["chi2", "chi-squared", "chi-square", "χ²", "χ2"],
        keys: &[key(&["k", "df"], None)],
        build: |v| edited(Gamma::chi_squared(v[0]), v),
    },
    Family {
        names: &["laplace", "laplacian"],
        keys: &[LOCATION, key(&["b", "scale"], Some(1.0))],
        build: |v| edited(Laplace::new(v[0], v[1]), v),
    },
    Family {
        names: &["logistic"],
        keys: &[LOCATION, key(&["s", "scale"], Some(1.0))],
        build: |v| edited(Logistic::new(v[0], v[1]), v),
    },
    Family {
        names: &["weibull"],
        keys: &[SHAPE, SCALE],
        build: |v| edited(Weibull::new(v[0], v[1]), v),
    },
    Family {
        names: &["lognormal", "lognorm"],
        keys: &[key(&["mu", "μ", "µ"], Some(0.0)), key(&["sigma", "σ"], Some(1.0))],
        build: |v| edited(LogNormal::new(v[0], v[1]), v),
    },
    Family {
        names: &["pareto"],
        keys: &[ALPHA, key(&["xm", "scale"], Some(1.0))],
        build: |v| edited(Pareto::new(v[0], v[1]), v),
    },
    Family {
        names: &["beta"],
        keys: &[ALPHA, key(&["beta", "β"], None), optional(&["scale"], 1.0)],
        build: beta,
    },
    Family {
        names: &["t", "student", "student-t"],
        keys: &[key(&["nu", "ν", "df"], None), key(&["mu", "μ", "µ", "loc"], Some(0.0)), SCALE],
        build: |v| edited(StudentT::new(v[0], v[1], v[2]), v),
    },
    Family {
        names: &["gennorm", "generalized-normal"],
        keys: &[
            key(&["shape", "beta", "β"], None),
            key(&["mu", "μ", "µ", "loc"], Some(0.0)),
            SCALE,
        ],
        build: |v| edited(GeneralizedNormal::new(v[0], v[1], v[2]), v),
    },
    Family {
        names: &["cauchy"],
        keys: &[key(&["mu", "μ", "µ", "loc"], Some(0.0)), SCALE],
        build: |v| edited(StudentT::new(1.0, v[0], v[1]), v),
    },
    Family {
        names: &["exponential", "expon"],
        keys: &[SCALE],
        build: |v| edited(Gamma::new(1.0, v[0]), v),
    },
    Family {
        names: &[POINT],
        keys: &[key(&["at"], None)],
        build: |v| Mixed::point(v[0] + v[1])?.clipped(v[2], v[3]),
    },
];
