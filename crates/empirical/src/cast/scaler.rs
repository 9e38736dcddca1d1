//! From the largest magnitude a of each group to its scale, as [`Scale`] defines it.

use fp_schemes::Scale;
use fpformat::{Format, Overflow, Rounding};

use super::rounder::Rounder;

/// A power-of-two scale stays within 2^±127, the range of E8M0.
const MX_EXPONENTS: i64 = 127;

#[derive(Clone, Debug)]
pub(super) struct Scaler {
    scale: Scale,
    /// T.
    top: f64,
    /// Where scales are floats, their format and its rounder.
    float: Option<(Format, Rounder)>,
}

/// Some groups' scales, with the low 16 bits of their codes.
#[derive(Default)]
pub(super) struct Scales {
    pub(super) values: Vec<f64>,
    pub(super) codes: Vec<u16>,
}

impl Scaler {
    pub(super) fn new(scale: Scale, top: f64) -> Self {
        let float = match scale {
            Scale::Float(format) | Scale::TwoLevel(format) => {
                Some((format, Rounder::new(&format.into())))
            }
            _ => None,
        };
        Self { scale, top, float }
    }

    /// The factor by which the rounding of a scale may carry a past T.
    pub(super) fn slack(&self) -> f64 {
        let of_format = |format: Format| {
            let rounding = 0.5f64.powi(format.precision() as i32);
            // The two divisions round as well.
            (1.0 - rounding).recip() + 4.0 * f64::EPSILON
        };
        self.float.as_ref().map_or(1.0, |(format, _)| of_format(*format))
    }

    /// The scale of the scales, in a tensor whose largest magnitude is `largest`.
    pub(super) fn outer(&self, largest: f64) -> f64 {
        let Scale::TwoLevel(inner) = self.scale else { return 1.0 };
        let wanted =
            (largest / self.top / inner.largest()).max(Format::FLOAT32.smallest_positive());
        Format::FLOAT32.round(wanted, Rounding::Nearest, Overflow::Saturate).unwrap_or(1.0)
    }

    /// Fills `scales` from the `largest` magnitudes, which it uses up.
    pub(super) fn apply(&self, largest: &mut [f64], outer: f64, scales: &mut Scales) {
        let Scales { values, codes } = scales;
        values.resize(largest.len(), 0.0);
        codes.resize(largest.len(), 0);
        if let Some((format, rounder)) = &self.float {
            let least = format.smallest_positive();
            largest.iter_mut().for_each(|a| *a = (*a / self.top / outer).max(least));
            rounder.round(largest, codes, values);
            // Under an outer scale, the least of a wide format may underflow.
            values.iter_mut().for_each(|scale| *scale = (*scale * outer).max(0.0f64.next_up()));
            return;
        }
        let floor_log = |x: f64| i64::from(libm::ilogb(x));
        let of_top = floor_log(self.top);
        for ((&a, value), code) in largest.iter().zip(values).zip(codes) {
            let exponent = match self.scale {
                Scale::MxUp => floor_log((a / self.top).next_down()) + 1,
                _ => floor_log(a) - of_top,
            };
            let exponent = exponent.clamp(-MX_EXPONENTS, MX_EXPONENTS);
            *value = f64::from_bits(((exponent + 1023) as u64) << 52);
            *code = (exponent + MX_EXPONENTS) as u16;
        }
    }
}
