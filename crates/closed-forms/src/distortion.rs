//! The error of a float format, under the paper's smoothing.
//!
//! A bin of width Δ errs by Δ²/12, and Δ/Δs is log-uniform from 1/√2 to √2 under a wide density.

use std::f64::consts::{E, LN_2, LOG2_E, TAU};

use fp_distributions::{Distribution, Error, Measure};

use crate::LogMoments;

/// E(Δ/Δs)².
const MEAN_SQUARE_RATIO: f64 = 3.0 / (4.0 * LN_2);

/// The SQNR of any wide density in a format of `precision` bits: 6.02·p + 7.44 dB.
pub fn smooth_sqnr_db(precision: u32) -> f64 {
    // Δs² = x²·2^(1−2p).
    let noise_at_no_precision = 2.0 * MEAN_SQUARE_RATIO / 12.0;
    20.0 * f64::from(precision) * 2f64.log10() - 10.0 * noise_at_no_precision.log10()
}

/// The bits that an entropy-coded float of any precision spends above Shannon's lower bound:
/// 0.3115 + ½ log E X² − E log|X|. Infinite where there is no variance.
///
/// ```
/// use closed_forms::{fp_distributions::Normal, smooth_gap};
///
/// assert!((smooth_gap(&Normal::new(0.0, 0.02)?)? - 1.228).abs() < 1e-3);
/// # Ok::<(), closed_forms::Error>(())
/// ```
///
/// # Errors
/// If the quadrature does not converge.
pub fn smooth_gap(distribution: &dyn Distribution) -> Result<f64, Error> {
    let of_bins = 0.5 * (TAU * E * MEAN_SQUARE_RATIO / 12.0).log2();
    let log_mean_square = Measure::new(distribution).mean_square()?.ln() * LOG2_E;
    Ok(of_bins + 0.5 * log_mean_square - LogMoments::of(distribution)?.mean_log_magnitude)
}
