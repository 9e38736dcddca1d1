//! The scales of some groups, as they are stored.

use fp_numerics::Wide;
use fpformat::{Format, Overflow, Rounding};

use super::extremes::Extremes;
use super::rounder::Rounder;
use crate::scale::{MAX_MX_EXPONENT, ScaleRounding};

/// What the elements of each group are quantized with.
#[derive(Clone, Debug, Default)]
pub(super) struct GroupScales {
    /// What each group's values are divided by, with any outer scale multiplied in.
    pub(super) scales: Vec<f64>,
    /// The codes in each of the scheme's [scale lists](crate::Scheme::scale_lists).
    pub(super) lists: Vec<Vec<u64>>,
}

impl GroupScales {
    /// Gives each group the scale that its `extremes` call for.
    pub(super) fn choose(&mut self, rounding: ScaleRounding, outer: f64, extremes: &[Extremes]) {
        self.lists.resize(1, Vec::new());
        self.scales.clear();
        self.scales.extend(extremes.iter().map(|group| group.absmax()));
        rounding.store(outer, &mut self.scales, &mut self.lists[0]);
    }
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

    /// Replaces each absmax in `scales` by its scale, and fills `codes` with the scales' codes.
    pub(super) fn store(self, outer: f64, scales: &mut [f64], codes: &mut Vec<u64>) {
        codes.resize(scales.len(), 0);
        match self {
            Self::Float { format, target } | Self::TwoLevel { format, target } => {
                let smallest = format.smallest_positive();
                for scale in scales.iter_mut() {
                    *scale = (*scale / target / outer).max(smallest);
                }
                Rounder::for_format(format).round(scales, codes);
                // Times an outer scale, the smallest value of a wide format may underflow.
                for scale in scales {
                    *scale = (*scale * outer).max(0.0f64.next_up());
                }
            }
            Self::PowerOfTwo { start, includes_start } => {
                let first = significand(start);
                let first = if includes_start { first } else { first.next_up() };
                for (scale, code) in scales.iter_mut().zip(codes) {
                    let absmax = Wide::from(*scale);
                    let is_in_cell_below = significand(absmax) < first;
                    let exponent = match *scale {
                        0.0 => -MAX_MX_EXPONENT,
                        _ => absmax.exponent() - start.exponent() - i64::from(is_in_cell_below),
                    };
                    let exponent = exponent.clamp(-MAX_MX_EXPONENT, MAX_MX_EXPONENT);
                    *scale = Wide::new(1.0, exponent).to_f64();
                    *code = (exponent + MAX_MX_EXPONENT) as u64;
                }
            }
        }
    }
}

/// A positive `x` over its leading power of two, so from 1 up to 2.
fn significand(x: Wide) -> f64 {
    x.times_power_of_two(-x.exponent()).to_f64()
}
