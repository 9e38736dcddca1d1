//! The flat records of `entropy`, `sweep` and `bounds`.

use serde::Serialize;

/// Defines a record that has the fields of [`EntropyRecord`] with its own among them.
macro_rules! record {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)* }) => {
        $(#[$about])*
        ///
        /// Entropies are in bits. A quantity that does not apply, or cannot be computed, is `None`.
        #[derive(Clone, Debug, PartialEq, Serialize)]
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
            /// Why quantities are missing, if any are.
            pub note: Option<&'static str>,
        }

        impl $name {
            /// The record with only the shared fields set.
            pub(crate) fn of(basis: Basis) -> Self {
                let entropy = basis.entropy;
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
                    note: missing(&entropy, basis.smooth),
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
}

fn missing(entropy: &quantize::JointEntropy, smooth: Option<f64>) -> Option<&'static str> {
    Some(match (entropy.exact, entropy.granular, smooth) {
        (None, ..) => {
            "Three or more correlated components have too many cells to sum, so H and D are not \
             computed; H̃ and the ledger are, for as long as overflow is negligible."
        }
        (_, None, _) => "A single level has no finite bin, so only H applies.",
        (.., None) => "H̃s, underflow and the ledger apply to float formats only.",
        _ => return None,
    })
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
