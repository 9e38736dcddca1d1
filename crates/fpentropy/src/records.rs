//! The flat records of `entropy`, `sweep` and `bounds`.

use serde::{Deserialize, Deserializer, Serialize, de};

/// One of a few texts that this crate writes. Under its own name, serde does not try to borrow it.
pub(crate) type Fixed = &'static str;

pub(crate) fn one_of<E: de::Error>(texts: &'static [Fixed], text: &str) -> Result<Fixed, E> {
    let known = texts.iter().find(|&&known| known == text);
    known.copied().ok_or_else(|| E::unknown_variant(text, texts))
}

/// Defines a record that has the fields of [`EntropyRecord`] with its own among them.
macro_rules! record {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$about])*
        ///
        /// Entropies are in bits. A quantity that does not apply, or cannot be computed, is `None`.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub struct $name {
            /// The canonical name of the distribution.
            pub distribution: String,
            /// The canonical name of the format.
            pub format: String,
            /// H, the entropy of the stored symbol (Theorem 4).
            pub exact: Option<f64>,
            /// An estimate, on the high side, of the numerical error in `exact`.
            pub error_estimate: Option<f64>,
            /// H̃, the approximation from the true bin widths.
            pub binned: Option<f64>,
            /// H̃s, the closed form.
            pub smooth: Option<f64>,
            /// The chance of a magnitude below the smallest normal value, in every component.
            pub underflow_probability: Option<f64>,
            /// The chance that any component is outside the granular region.
            pub overflow_probability: Option<f64>,
            $($(#[$doc])* pub $field: $type,)*
            /// Why quantities are missing or sampled, if any are.
            #[serde(deserialize_with = "note")]
            pub note: Option<Fixed>,
            /// For a vector, H is proven to be at least this.
            pub entropy_lower: Option<f64>,
            /// For a vector, H is proven to be at most this.
            pub entropy_upper: Option<f64>,
            /// A seeded estimate of H between those two, where it is not exact.
            pub entropy_estimate: Option<f64>,
            /// The standard error of that estimate.
            pub standard_error: Option<f64>,
            /// Whether D, its bounds, and what depends on underflow or overflow come from samples.
            pub sampled: bool,
            /// The entropy of the sign bit, from [`entropy_with_fields`](crate::DistributionSpec::entropy_with_fields).
            #[serde(default)]
            pub sign_entropy: Option<f64>,
            /// The same for the exponent field.
            #[serde(default)]
            pub exponent_entropy: Option<f64>,
            /// The same for the mantissa field.
            #[serde(default)]
            pub mantissa_entropy: Option<f64>,
        }

        impl $name {
            /// The record with only the shared fields set.
            pub(crate) fn of(basis: Basis) -> Self {
                let (entropy, note) = (basis.entropy, basis.note());
                Self {
                    distribution: basis.distribution,
                    format: basis.format,
                    exact: entropy.exact,
                    error_estimate: entropy.error_estimate,
                    binned: entropy.binned,
                    smooth: basis.smooth,
                    underflow_probability: entropy.underflow_probability,
                    overflow_probability: entropy.overflow_probability,
                    $($field: Default::default(),)*
                    note,
                    entropy_lower: basis.enclosure.map(|enclosure| enclosure.lower),
                    entropy_upper: basis.enclosure.map(|enclosure| enclosure.upper),
                    entropy_estimate: basis.estimate.map(|estimate| estimate.value),
                    standard_error: basis.estimate.map(|estimate| estimate.standard_error),
                    sampled: basis.is_sampled,
                    sign_entropy: None,
                    exponent_entropy: None,
                    mantissa_entropy: None,
                }
            }
        }
    };
}

/// What every record has.
pub(crate) struct Basis {
    pub(crate) distribution: String,
    pub(crate) format: String,
    pub(crate) entropy: quantize::JointEntropy,
    pub(crate) smooth: Option<f64>,
    pub(crate) enclosure: Option<kl_bounds::Enclosure>,
    pub(crate) estimate: Option<kl_bounds::Estimate>,
    pub(crate) is_sampled: bool,
}

pub(crate) const NOT_SAMPLED: &str = "D needs samples, and so does H unless its bounds meet. They are not drawn for over 256 \
     correlated components, or where one NaN takes both tails.";

const SAMPLED: &str = "Three or more correlated components have too many cells to sum. The bounds on H are \
     proven; its estimate, D, the bounds on D, and all that depends on underflow or overflow are \
     sampled.";

const SINGLE_LEVEL: &str = "A single level has no finite bin, so only H applies.";

const NO_DENSITY: &str =
    "H̃ and H̃s need a density, so they do not apply where there is mass at a point.";

const NOT_FLOAT: &str = "H̃s, underflow and the ledger apply to float formats only.";

pub(crate) const NO_FIELDS: &str =
    "The fields, H̃s, underflow and the ledger apply to float formats only.";

const TAILS_NOT_SAMPLED: &str = "Underflow and overflow of correlated components are sampled, which only bounds does \
     once H is exact.";

fn note<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Fixed>, D::Error> {
    let notes =
        &[NOT_SAMPLED, SAMPLED, SINGLE_LEVEL, NO_DENSITY, NOT_FLOAT, NO_FIELDS, TAILS_NOT_SAMPLED];
    Option::<String>::deserialize(input)?.map(|text| one_of(notes, &text)).transpose()
}

impl Basis {
    fn note(&self) -> Option<&'static str> {
        let entropy = &self.entropy;
        Some(match (entropy.exact.or(self.estimate.map(|estimate| estimate.value)), self.smooth) {
            (None, _) => NOT_SAMPLED,
            _ if self.is_sampled => SAMPLED,
            _ if entropy.error_estimate == Some(0.0) && entropy.granular.is_none() => SINGLE_LEVEL,
            // Only a vector has an enclosure, and every scalar density has an H̃.
            _ if self.enclosure.is_none() && entropy.binned.is_none() => NO_DENSITY,
            (_, None) => NOT_FLOAT,
            _ if entropy.binned.and(entropy.underflow_probability).is_none() => TAILS_NOT_SAMPLED,
            _ => return None,
        })
    }
}

record! {
    /// The entropy of one distribution in one format.
    EntropyRecord {}
}

record! {
    /// The entropy at one point of a sweep, in one format.
    SweepRecord {
        /// The value of what is varied.
        value: f64,
    }
}

record! {
    /// The entropy with the ledger H = H̃s + D + s + u + o + c and the bounds on it.
    BoundsRecord {
        /// d, the number of components.
        dimension: usize,
        /// H_U, the entropy with the outer bins cut at the edge of the granular region.
        granular: Option<f64>,
        /// D, the divergence of the density from its average over each bin.
        kl: Option<f64>,
        /// Theorem 1's lower bound on D.
        kl_lower: Option<f64>,
        /// Theorem 1's upper bound on D.
        kl_upper: Option<f64>,
        /// The bound of Remark 1. Infinite at a pole.
        kl_upper_one_peak: Option<f64>,
        /// The bound from Proposition 1. Infinite at a pole.
        kl_upper_feasibility: Option<f64>,
        /// Kostina's bound, for a scalar density with no jump inside a bin of a grid.
        kl_upper_kostina: Option<f64>,
        /// s, from replacing the bin width by its smooth form.
        smoothing_term: Option<f64>,
        /// u, the same below the smallest normal value.
        underflow_term: Option<f64>,
        /// o, from extending the integral past the granular region.
        overflow_term: Option<f64>,
        /// c = H − H_U.
        clipping_term: Option<f64>,
        /// ε of Theorem 2, as printed.
        epsilon: Option<f64>,
        /// ε* = |u + o| + |c|.
        epsilon_corrected: Option<f64>,
        /// d/2 + ε + D, the paper's bound on |H − H̃s|. It can fail.
        bound: Option<f64>,
        /// d/2 + ε* + D, which always holds.
        bound_corrected: Option<f64>,
    }
}
