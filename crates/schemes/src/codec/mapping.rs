//! Between values and levels: what a group's scale and shift do.

use std::ops::{Add, Mul, Sub};

use fearless_simd::prelude::*;
use quantize::Quantizer;

use super::vector::Floats;
use crate::rule::{Anchor, Choice};
use crate::scheme::level_range;

/// How a value is placed among the levels, and what a level stands for. Beside its scale, a group
/// may have a *shift*: an offset or a zero point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mapping {
    /// x ≈ level·scale.
    Symmetric,
    /// x ≈ (level − `origin`)·scale + offset. The scale may be zero.
    Offset { origin: f64 },
    /// x ≈ (level − zero point)·scale.
    ZeroPoint,
}

impl Mapping {
    pub(super) fn new(choice: &Choice, element: &Quantizer) -> Self {
        match choice {
            Choice::Absmax(_) | Choice::LeastError(_) | Choice::Signed { .. } => Self::Symmetric,
            Choice::Range { anchor: Anchor::Min | Anchor::Edge, .. } => {
                Self::Offset { origin: level_range(element)[0] }
            }
            Choice::Range { anchor: Anchor::ZeroPoint, .. } => Self::ZeroPoint,
            // Even a search that fits no offset can store a scale of zero.
            Choice::Search(_) => Self::Offset { origin: 0.0 },
        }
    }

    /// Where `x` lies on the axis of the levels.
    #[inline(always)]
    pub(super) fn scaled<S: Simd>(self, x: Floats<S>, scale: f64, shift: f64) -> Floats<S> {
        match self {
            Self::Symmetric => x / scale,
            // Under a scale of zero all levels stand for the offset, and the origin is chosen.
            Self::Offset { origin } => {
                (x - shift) / if scale == 0.0 { f64::INFINITY } else { scale } + origin
            }
            Self::ZeroPoint => (x / scale).round_ties_even() + shift,
        }
    }

    /// The value that `level` stands for, which is one number or a vector.
    #[inline(always)]
    pub(super) fn dequantize<T>(self, level: T, scale: f64, shift: f64) -> T
    where
        T: Add<f64, Output = T> + Sub<f64, Output = T> + Mul<f64, Output = T>,
    {
        match self {
            Self::Symmetric => level * scale,
            Self::Offset { origin } => (level - origin) * scale + shift,
            Self::ZeroPoint => (level - shift) * scale,
        }
    }
}
