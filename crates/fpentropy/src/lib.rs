#![doc = include_str!("../README.md")]

mod compare;
mod design;
mod diff;
mod error;
mod fields;
mod formats;
mod notes;
mod options;
mod range;
mod records;
mod report;
mod scan;
pub mod setting;
mod spec;
mod sweep;
mod table;
pub mod text;
mod variation;

pub use compare::{CompareRecord, Comparison, WeightsRecord, WeightsReport};
pub use design::{Design, DesignRecord};
pub use diff::{DiffRecord, DiffReport, DiffTotal, Side, UnmatchedRecord, Weights, diff};
pub use error::{Error, ErrorKind, Reason};
pub use formats::{FormatRecord, SchemeRecord, formats};
pub use options::Options;
pub use quantize::{Progress, Quantizer};
pub use records::{BoundsRecord, EntropyRecord, SweepRecord};
pub use scan::{
    CastRecord, CastTotal, FitRecord, Scan, ScanReport, SkippedRecord, TensorRecord, TotalRecord,
};
pub use spec::{
    DistributionSpec, parse_dtype, parse_format, parse_overflow, parse_raw_type, parse_rounding,
    parse_scaling, parse_scheme, parse_schemes,
};
pub use sweep::Sweep;
pub use table::{TableRow, table};
pub use tensor_files::{Message, Phrase, Setting, phrase};
pub use variation::Variation;
pub use {
    closed_forms, fp_distributions as distributions, fp_empirical as empirical,
    fp_numerics as numerics, fp_schemes as schemes, fpformat, kl_bounds, quantize, tensor_files,
};

/// The entropy of `distribution` in `format`, both written as on the command line.
///
/// [`DistributionSpec::entropy`] offers other roundings and a view of the progress.
///
/// # Errors
/// If a spec is not understood, or the result cannot be had to full accuracy.
pub fn entropy(distribution: &str, format: &str) -> Result<EntropyRecord, Error> {
    distribution.parse::<DistributionSpec>()?.entropy(&parse_format(format)?, &())
}

/// The entropy with D, its bounds and the ledger of the approximation's error.
///
/// # Errors
/// As [`entropy`].
pub fn bounds(distribution: &str, format: &str) -> Result<BoundsRecord, Error> {
    distribution.parse::<DistributionSpec>()?.bounds(&parse_format(format)?, &())
}
