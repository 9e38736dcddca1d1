//! Every error budget.

/// How far a value may be from its reference.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub(crate) name: &'static str,
    pub(crate) limit: f64,
    /// What an error is divided by, given the magnitude of the reference.
    pub(crate) unit: fn(f64) -> f64,
}

fn absolute(_size: f64) -> f64 {
    1.0
}

/// Closed forms reach 1e12 bits at the smallest shapes, where binary64 has no 1e-13 to give.
fn per_64_bits(size: f64) -> f64 {
    (size / 64.0).max(1.0)
}

/// D is zero for a flat density, so the least sizes are judged absolutely.
fn relative(size: f64) -> f64 {
    size.max(1e-9)
}

fn own_size(size: f64) -> f64 {
    size
}

macro_rules! budgets {
    ($($constant:ident: $name:literal, $limit:expr, $unit:expr;)*) => {
        $(pub(crate) const $constant: Budget = Budget { name: $name, limit: $limit, unit: $unit };)*
        pub(crate) const ALL: &[Budget] = &[$($constant),*];
    };
}

budgets! {
    FORMULA: "a formula against quadrature, both in MPFR", 1e-30, absolute;
    CLOSED_FORM: "a closed form", 1e-13, per_64_bits;
    PRINTED: "a decimal printed in the paper", 5e-3, absolute;
    EXACT: "an exact entropy, within its own estimate", 1e-11, absolute;
    LEDGER: "a term of the ledger", 1e-11, per_64_bits;
    DIVERGENCE: "D and its bounds, relative", 1e-6, relative;
    SQUARED_ERROR: "a squared error, relative", 1e-10, own_size;
    SCHEME: "a scheme's entropies, and an SQNR in dB", 1e-10, absolute;
    // The search stops at 1e-10 of a bin's deviation, and the reference's parabola adds as much.
    CENTROID: "a level against its bin's mean, in gaps", 1e-9, absolute;
    // Four printed digits are good to this share at worst.
    MAX_TABLE: "an error in Max's table, relative", 5e-4, own_size;
    // The published levels come from samples, whose noise shows in the fourth decimal.
    BOF4_LEVEL: "a published level of BOF4-S", 2e-4, absolute;
    RATIO: "a ratio of bin widths", 1e-15, absolute;
    INEQUALITY: "an inequality, by how much it fails", 1e-20, absolute;
}
