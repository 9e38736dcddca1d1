//! Block-scaled schemes: scale by scale where the scales can be listed, else by an integral over a
//! group's largest element.

use anyhow::Result;
use rug::ops::Pow;

use super::entropy::{NEGLIGIBLE, surprise};
use super::extrapolate::Extrapolation;
use super::law::Law;
use super::levels::Levels;
use super::moments::{Rounded, whole_line};
use super::quadrature::integrate;
use super::{Real, bits, real, sum};

/// The most levels that [`unrounded`] takes.
const LEVELS: usize = 16;

/// Far below the rounding of a float32 scale, which that integral leaves out.
const INTEGRAL_TOLERANCE: f64 = 1e-16;

/// A chance is a difference of two numbers near 1, so at 256 bits this one has five digits left. A
/// tail of x^−3.5 has 1e-13 of its error beyond.
const MIN_CHANCE: f64 = 1e-72;

/// The precisions from which [`at_float32`] extrapolates. From 5 bits on, no cell of a 4-bit
/// element's scale is wide enough to take the extreme element into a further bin.
const COARSE_PRECISIONS: std::ops::RangeInclusive<u32> = 5..=10;

/// Scales in increasing order, with the largest magnitudes at which each gives way to the next.
pub(crate) struct Scales {
    values: Vec<Real>,
    steps: Vec<Real>,
}

impl Scales {
    /// a/T, rounded to the nearest positive value of a `format`.
    pub(crate) fn nearest(format: Levels, top: &Real) -> Self {
        let values: Vec<Real> = format.values().into_iter().filter(|value| *value > 0).collect();
        let steps = values.windows(2).map(|pair| real(&pair[0] + &pair[1]) * top / 2u32).collect();
        Self { values, steps }
    }

    /// 2^(⌊log a⌋ − ⌊log T⌋).
    pub(crate) fn floor(top: &Real) -> Self {
        Self::powers(&(top.clone().log2().floor() + 1u32).exp2())
    }

    /// As [`Self::floor`], after a is rounded to `precision` bits with ties up. An absmax within
    /// half a step of a power of two then counts as that power.
    pub(crate) fn even(top: &Real, precision: u32) -> Self {
        let power = (top.clone().log2().floor() + 1u32).exp2();
        Self::powers(&(power * (1u32 - (real(1) >> (precision + 1)))))
    }

    /// 2^⌈log(a/T)⌉.
    pub(crate) fn ceiling(top: &Real) -> Self {
        Self::powers(top)
    }

    /// The scale 2ᵏ lasts until `end` times 2ᵏ.
    fn powers(end: &Real) -> Self {
        let values = (-127..=127).map(|k: i32| real(1) << k).collect();
        Self { values, steps: (-127..127).map(|k: i32| end.clone() << k).collect() }
    }

    /// Each scale, with the range of the absmax that gives it.
    pub(super) fn cells(&self) -> impl Iterator<Item = (&Real, [Real; 2])> {
        let lows = [real(0)].into_iter().chain(self.steps.iter().cloned());
        let highs = self.steps.iter().cloned().chain([whole_line()[1].clone()]);
        self.values.iter().zip(lows.zip(highs).map(Into::into))
    }
}

/// −Σ p log₂ p.
pub(crate) fn entropy(masses: &[Real]) -> Real {
    bits(sum(masses.iter().cloned().map(surprise)))
}

/// What becomes of an element in groups of `size`, and the entropy of their scale.
pub(crate) fn listed(
    law: &Law,
    levels: &[Real],
    size: u32,
    scales: &Scales,
) -> Result<(Rounded, Real)> {
    let within = |end: &Real| law.below(end) - law.below(&-end.clone());
    let ends: Vec<Real> = [real(0)]
        .into_iter()
        .chain(scales.steps.clone())
        .chain([whole_line()[1].clone()])
        .collect();
    let inside: Vec<Real> = ends.iter().map(within).collect();
    let (mut total, mut chances) = (Rounded::nothing(levels.len()), Vec::new());
    for (index, scale) in scales.values.iter().enumerate() {
        let chance = inside[index + 1].clone().pow(size) - inside[index].clone().pow(size);
        let most_error = chance.clone() * ends[index].clone().square().max(&real(1));
        if most_error < NEGLIGIBLE || chance < MIN_CHANCE {
            continue;
        }
        // All of a group lie within the upper end, but not all within the lower.
        for (end, sign) in [(index + 1, 1), (index, -1)] {
            let rounded =
                Rounded::within(law, levels, scale, &[-ends[end].clone(), ends[end].clone()])?;
            total.add(rounded, &(inside[end].clone().pow(size - 1) * sign));
        }
        chances.push(chance);
    }
    Ok((total, entropy(&chances)))
}

/// What becomes of an element under float32 scales, from what `under` gives for coarser formats.
///
/// For a smooth density the figures are a power series in the scale's relative step. Its linear term
/// matters where the target puts the extreme element on a tie, which [`unrounded`] cannot show.
pub(crate) fn at_float32(under: impl Fn(Levels) -> Result<Rounded>) -> Result<Rounded> {
    let (mut series, mut figures) = (Extrapolation::new(real(1) >> 24), Vec::new());
    for precision in COARSE_PRECISIONS {
        let Rounded { mut masses, error } = under(Levels::Ideal(6, precision))?;
        masses.push(error);
        figures = series.push(real(1) >> precision, masses);
    }
    let error = figures.pop().expect("the error is the last figure");
    Ok(Rounded { masses: figures, error })
}

/// What becomes of an element under the scale a/T itself, for up to sixteen levels and a smooth density. An element is
/// either the largest of its group, or one of the others and nearer to zero.
pub(crate) fn unrounded(law: &Law, levels: &[Real], size: u32) -> Result<Rounded> {
    let top = &levels[levels.len() - 1];
    let given_largest = |x: &Real| -> Result<Rounded> {
        let (largest, mut given) = (x.clone().abs(), Rounded::nothing(LEVELS));
        let (scale, inside) =
            (real(&largest / top), law.below(&largest) - law.below(&-largest.clone()));
        let others = Rounded::within(law, levels, &scale, &[-largest.clone(), largest])?;
        given.add(others, &(inside.clone().pow(size - 2) * (size - 1)));

        let errors = levels.iter().map(|level| (real(level * &scale) - x).square()).enumerate();
        if let Some((index, error)) = errors.min_by(|a, b| a.1.total_cmp(&b.1)) {
            let others_below = inside.pow(size - 1);
            given.error += error * &others_below;
            given.masses[index] += others_below;
        }
        Ok(given)
    };
    // A family with no moments fails here, so none can below.
    given_largest(&real(1))?;
    let terms = |x: &Real, _: &Real| -> [Real; LEVELS + 1] {
        let given = given_largest(x).unwrap_or_else(|_| Rounded::nothing(LEVELS));
        std::array::from_fn(|k| given.masses.get(k).unwrap_or(&given.error).clone())
    };
    let [masses @ .., error] = integrate(law, whole_line().each_ref(), INTEGRAL_TOLERANCE, terms)?;
    Ok(Rounded { masses: masses.into(), error })
}
