//! Where each level would have to lie to be the mean of its bin.

use anyhow::Result;

use super::law::Law;
use super::moments::{up_to, whole_line};
use super::{Real, real};

/// The mean of the values that round to each of `levels`.
pub(crate) fn bin_means(law: &Law, levels: &[Real]) -> Result<Vec<Real>> {
    let [bottom, top] = whole_line();
    let midpoints = levels.windows(2).map(|pair| real(&pair[0] + &pair[1]) / 2u32);
    let edges = [bottom].into_iter().chain(midpoints).chain([top]);
    let moments: Vec<[Real; 3]> = edges.map(|edge| up_to(law, &edge)).collect::<Result<_>>()?;
    let mean =
        |ends: &[[Real; 3]]| real(&ends[1][1] - &ends[0][1]) / real(&ends[1][0] - &ends[0][0]);
    Ok(moments.windows(2).map(mean).collect())
}

/// The place of the level at `index` that gives the least `error` while the others stay. It is the
/// vertex of a parabola through three errors, so it owes nothing to a formula for the mean.
pub(crate) fn best_place(
    levels: &[Real],
    index: usize,
    error: impl Fn(&[Real]) -> Result<Real>,
) -> Result<Real> {
    // The vertex is off by about the square of this step.
    let step: Real = real(1) >> 18u32;
    let moved_by = |steps: i32| {
        let mut moved = levels.to_vec();
        moved[index] += real(&step * steps);
        error(&moved)
    };
    let (below, at, above) = (moved_by(-1)?, moved_by(0)?, moved_by(1)?);
    let curvature = real(&above + &below) - at * 2u32;
    anyhow::ensure!(curvature > 0, "the error has no minimum near level {index}");
    Ok(&levels[index] - (above - below) * step / (curvature * 2u32))
}
