//! Rounding one value to any target.

use fpformat::{Format, Overflow, Rounding};
use quantize::Quantizer;

use super::kernel::Kernel;

#[derive(Clone, Debug)]
pub(super) enum Rounder {
    Float(Format, Option<Kernel>),
    /// In increasing order, and never empty.
    Levels(Vec<f64>),
}

impl Rounder {
    pub(super) fn new(target: &Quantizer) -> Self {
        match target.format() {
            Some(format) => Self::Float(format, Kernel::new(format)),
            None => Self::Levels((0..).map_while(|index| target.level(index)).collect()),
        }
    }

    pub(super) fn kernel(&self) -> Option<&Kernel> {
        match self {
            Self::Float(_, kernel) => kernel.as_ref(),
            Self::Levels(_) => None,
        }
    }

    fn ends(&self) -> [f64; 2] {
        match self {
            Self::Float(format, _) => [-format.largest(), format.largest()],
            Self::Levels(levels) => [levels[0], levels[levels.len() - 1]],
        }
    }

    /// The largest magnitude of a level.
    pub(super) fn largest(&self) -> f64 {
        self.ends().map(f64::abs).into_iter().fold(0.0, f64::max)
    }

    /// How far rounding moves zero.
    pub(super) fn gap_at_zero(&self) -> f64 {
        self.round(0.0).abs()
    }

    /// Whether `x` is past an outermost level by more than the factor `slack`.
    pub(super) fn clips(&self, x: f64, slack: f64) -> bool {
        let [low, high] = self.ends();
        x < low.min(low * slack) || x > high.max(high * slack)
    }

    /// Values that have different codes come out with different bits. Among levels a tie goes up.
    pub(super) fn round(&self, x: f64) -> f64 {
        match self {
            Self::Float(format, _) => {
                format.round(x, Rounding::Nearest, Overflow::Saturate).unwrap_or(f64::NAN)
            }
            Self::Levels(_) if x.is_nan() => f64::NAN,
            Self::Levels(levels) => {
                let above = levels.partition_point(|&level| level < x).min(levels.len() - 1);
                let (low, high) = (levels[above.saturating_sub(1)], levels[above]);
                if x - low < high - x { low } else { high }
            }
        }
    }
}
