//! The scales of some groups, and how they are rounded for storage.

use fp_numerics::Wide;
use fpformat::{Format, Overflow, Rounding};

use super::rounder::Rounder;
use crate::scale::{MAX_MX_EXPONENT, ScaleRounding};

/// What the elements of each group are quantized with.
#[derive(Clone, Debug, Default)]
pub(super) struct GroupScales {
    /// What each group's values are divided by, with any scale of the scales multiplied in.
    pub(super) scales: Vec<f64>,
    /// Each group's offset or zero point. It is empty under a symmetric mapping.
    pub(super) shifts: Vec<f64>,
    /// The codes in each of the scheme's [scale lists](crate::Scheme::scale_lists).
    pub(super) lists: Vec<Vec<u64>>,
}

/// Rounds each of `values` to `format`, saturating, and gives their codes.
pub(super) fn store(format: Format, values: &mut [f64]) -> Vec<u64> {
    let mut codes = vec![0; values.len()];
    Rounder::for_format(format).round(values, &mut codes);
    codes
}

/// As [`store`], for `scales` of either sign. None becomes smaller in magnitude than the format's
/// smallest positive value, as values will be divided by it.
pub(super) fn store_scales(format: Format, scales: &mut [f64]) -> Vec<u64> {
    let smallest = format.smallest_positive();
    for scale in scales.iter_mut() {
        *scale = if *scale < 0.0 { scale.min(-smallest) } else { scale.max(smallest) };
    }
    store(format, scales)
}

impl ScaleRounding {
    /// The scale of the scales in a tensor with `absmax`. It is 1 unless they have two levels.
    pub(super) fn outer_scale(self, absmax: f64) -> f64 {
        match self {
            Self::TwoLevel { format, target } => {
                let stored = Format::FLOAT32;
                let wanted = (absmax / target / format.largest()).max(stored.smallest_positive());
                stored.round(wanted, Rounding::Nearest, Overflow::Saturate).unwrap_or(1.0)
            }
            Self::Float { .. } | Self::PowerOfTwo { .. } => 1.0,
        }
    }

    /// The factor by which the rounding of a scale may carry the absmax past its target.
    pub(super) fn slack(self) -> f64 {
        match self {
            Self::Float { format, .. } | Self::TwoLevel { format, .. } => {
                let half_step = 0.5f64.powi(format.precision() as i32);
                // The divisions that give the scale and the quotient round as well.
                (1.0 - half_step).recip() + 4.0 * f64::EPSILON
            }
            // A power of two is exact, so what it clips is clipped by design.
            Self::PowerOfTwo { .. } => 1.0,
        }
    }

    /// The scales of groups with these `absmaxes`, under the tensor's `outer` scale.
    pub(super) fn scales(self, outer: f64, absmaxes: impl Iterator<Item = f64>) -> GroupScales {
        let (scales, codes) = match self {
            Self::Float { format, target } | Self::TwoLevel { format, target } => {
                let mut scales: Vec<f64> = absmaxes.map(|absmax| absmax / target / outer).collect();
                let codes = store_scales(format, &mut scales);
                // Times an outer scale, the smallest value of a wide format may underflow.
                for scale in &mut scales {
                    *scale = (*scale * outer).max(0.0f64.next_up());
                }
                (scales, codes)
            }
            Self::PowerOfTwo { start, includes_start } => {
                let first = significand(start);
                let first = if includes_start { first } else { first.next_up() };
                let exponent = |absmax: f64| {
                    if absmax == 0.0 {
                        return -MAX_MX_EXPONENT;
                    }
                    let absmax = Wide::from(absmax);
                    let is_in_cell_below = significand(absmax) < first;
                    let exponent =
                        absmax.exponent() - start.exponent() - i64::from(is_in_cell_below);
                    exponent.clamp(-MAX_MX_EXPONENT, MAX_MX_EXPONENT)
                };
                let stored = |exponent| {
                    (Wide::new(1.0, exponent).to_f64(), (exponent + MAX_MX_EXPONENT) as u64)
                };
                absmaxes.map(exponent).map(stored).unzip()
            }
        };
        GroupScales { scales, shifts: Vec::new(), lists: vec![codes] }
    }
}

/// A positive `x` over its leading power of two, so from 1 up to 2.
fn significand(x: Wide) -> f64 {
    x.times_power_of_two(-x.exponent()).to_f64()
}
