//! Fits a scale, and perhaps an offset, to each of some blocks.
//!
//! Each target gives trial codes q, and weighted least squares fits x ≈ scale·q + offset to them.
//! The blocks stand side by side, one in each lane of a vector, so no sum crosses lanes. A block is
//! first divided by its absmax, which lets all this run in float32 whatever the size of its values.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};
use quantize::Quantizer;

use crate::codec::extremes::Extremes;
use crate::scheme::level_range;
use crate::search::{Norm, Search, Weight};

/// The blocks that are fitted together.
pub(super) const LANES: usize = 8;

/// No block of a search is longer.
const MAX_BLOCK: usize = 32;

/// The elements of a search are integers, or else this many listed levels.
const LISTED: usize = 16;

/// One number for each block, in memory and in a register.
type Row = [f32; LANES];
type Vector<S> = f32x8<S>;

/// Some blocks, each divided by its absmax. A value that is missing or not finite is 0, and has no
/// weight.
pub(super) struct Lanes {
    values: [Row; MAX_BLOCK],
    /// 1 for a finite value, and else 0.
    presence: [Row; MAX_BLOCK],
    min: Row,
    max: Row,
    /// The sign of the element of greatest magnitude: ±1, or 0 in a block of zeros.
    sign: Row,
}

impl Lanes {
    /// Of up to [`LANES`] `blocks`, which have these `extremes`.
    pub(super) fn new(blocks: &[&[f64]], extremes: &[Extremes]) -> Self {
        let (zeros, all_zeros) = ([0.0; LANES], [[0.0; LANES]; MAX_BLOCK]);
        let mut lanes =
            Self { values: all_zeros, presence: all_zeros, min: zeros, max: zeros, sign: zeros };
        for (lane, (block, extremes)) in blocks.iter().zip(extremes).enumerate() {
            // The floor keeps the reciprocal finite. Below it, any scale is stored as zero anyway.
            let per_absmax = extremes.absmax().max(f64::MIN_POSITIVE).recip();
            let normalised = |x: f64| (x * per_absmax) as f32;
            for (row, &x) in block.iter().enumerate().filter(|(_, x)| x.is_finite()) {
                (lanes.values[row][lane], lanes.presence[row][lane]) = (normalised(x), 1.0);
            }
            [lanes.min[lane], lanes.max[lane]] = extremes.range().map(normalised);
            lanes.sign[lane] = normalised(extremes.extreme()).round();
        }
        lanes
    }
}

/// x ≈ scale·q + offset for each block, with its weighted error.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) scale: Row,
    pub(super) offset: Row,
    #[cfg_attr(not(test), expect(dead_code, reason = "only a test needs the error"))]
    error: Row,
}

/// The levels of an element, in float32.
enum Levels {
    Integers {
        lowest: f32,
        highest: f32,
    },
    /// A value has the last level whose threshold it reaches. The first threshold is not used.
    Listed {
        levels: [f32; LISTED],
        thresholds: [f32; LISTED],
    },
}

pub(super) struct Fitter<'a> {
    search: &'a Search,
    levels: Levels,
    top: f32,
}

impl<'a> Fitter<'a> {
    pub(super) fn new(search: &'a Search, element: &Quantizer) -> Self {
        let [lowest, highest] = level_range(element).map(|level| level as f32);
        let levels = if element.is_integer() {
            Levels::Integers { lowest, highest }
        } else {
            let levels: [f32; LISTED] =
                from_fn(|k| element.level(k as u64).map_or(highest, |level| level as f32));
            let thresholds = from_fn(|k| levels[k.saturating_sub(1)].midpoint(levels[k]));
            Levels::Listed { levels, thresholds }
        };
        Self { search, levels, top: highest }
    }

    /// For each block, the first fit that has the least error.
    pub(super) fn best_fit(&self, lanes: &Lanes) -> Fit {
        self.best_fit_within(lanes, usize::MAX)
    }

    /// The best fit after the first `trials` targets.
    fn best_fit_within(&self, lanes: &Lanes, trials: usize) -> Fit {
        dispatch!(Level::new(), simd => self.try_targets(simd, lanes, trials))
    }

    #[inline(always)]
    fn try_targets<S: Simd>(&self, simd: S, lanes: &Lanes, trials: usize) -> Fit {
        let (blocks, zero) = (Weighted::new(simd, self.search, lanes), Vector::splat(simd, 0.0));
        let (max, sign) =
            (Vector::load_array(simd, lanes.max), Vector::load_array(simd, lanes.sign));
        let codes = &mut [zero; MAX_BLOCK][..blocks.count];

        let (mut best, mut least_error) =
            (Line { scale: zero, offset: zero }, zero + f32::INFINITY);
        if self.search.has_offset() {
            // The fit to beat spreads the range, widened down to zero, over the levels.
            best.offset = Vector::load_array(simd, lanes.min).min(0.0);
            best.scale = (max - best.offset) / self.top;
            blocks.trial_codes(&self.levels, best.offset, ratio(zero + 1.0, best.scale), codes);
            least_error = blocks.error(codes, best);
        }
        for target in self.search.targets().take(trials) {
            let line = if self.search.has_offset() {
                let factor = ratio(zero + target, max - best.offset);
                blocks.fit_scale_and_offset(blocks.trial_codes(
                    &self.levels,
                    best.offset,
                    factor,
                    codes,
                ))
            } else {
                // The extreme element is ±1, so to multiply by it is to divide by it.
                let sums = blocks.trial_codes(&self.levels, zero, sign * target, codes);
                Line { scale: ratio(sums.wqx, sums.wqq), offset: zero }
            };
            let error = blocks.error(codes, line);
            let is_better = error.simd_lt(least_error);
            best.scale = is_better.select(line.scale, best.scale);
            best.offset = is_better.select(line.offset, best.offset);
            least_error = is_better.select(error, least_error);
        }
        Fit { scale: *best.scale, offset: *best.offset, error: *least_error }
    }
}

impl Levels {
    #[inline(always)]
    fn nearest<S: Simd>(&self, x: Vector<S>) -> Vector<S> {
        match self {
            Self::Integers { lowest, highest } => x.max(*lowest).min(*highest).round_ties_even(),
            Self::Listed { levels, thresholds } => {
                let mut nearest = Vector::splat(x.simd, levels[0]);
                for next in 1..LISTED {
                    let level = Vector::splat(x.simd, levels[next]);
                    nearest = x.simd_ge(thresholds[next]).select(level, nearest);
                }
                nearest
            }
        }
    }
}

/// `numerator` over `denominator`, or zero unless that is positive, as in a constant block.
#[inline(always)]
fn ratio<S: Simd>(numerator: Vector<S>, denominator: Vector<S>) -> Vector<S> {
    denominator.simd_gt(0.0).select(numerator / denominator, Vector::splat(numerator.simd, 0.0))
}

/// x ≈ scale·q + offset.
#[derive(Clone, Copy)]
struct Line<S: Simd> {
    scale: Vector<S>,
    offset: Vector<S>,
}

/// Σ w·q, Σ w·q² and Σ w·q·x, over the trial codes q of each block.
struct CodeSums<S: Simd> {
    wq: Vector<S>,
    wqq: Vector<S>,
    wqx: Vector<S>,
}

/// The blocks, with the weight w of each value x.
struct Weighted<S: Simd> {
    values: [Vector<S>; MAX_BLOCK],
    weights: [Vector<S>; MAX_BLOCK],
    /// The length of a block.
    count: usize,
    norm: Norm,
    /// Σ w.
    sum_w: Vector<S>,
    /// Σ w·x.
    sum_wx: Vector<S>,
}

impl<S: Simd> Weighted<S> {
    #[inline(always)]
    fn new(simd: S, search: &Search, lanes: &Lanes) -> Self {
        let (zero, count) = (Vector::splat(simd, 0.0), search.block as usize);
        let (mut values, mut weights) = ([zero; MAX_BLOCK], [zero; MAX_BLOCK]);
        let (mut squares, mut present) = (zero, zero);
        for (x, (row, &presence)) in values.iter_mut().zip(lanes.values.iter().zip(&lanes.presence))
        {
            *x = Vector::load_array_ref(simd, row);
            squares += *x * *x;
            present += Vector::load_array(simd, presence);
        }
        let rms = ratio(squares, present).sqrt();

        let (mut sum_w, mut sum_wx) = (zero, zero);
        for ((w, &x), &presence) in weights.iter_mut().zip(&values).zip(&lanes.presence) {
            *w = match search.weight {
                Weight::Magnitude => x.abs(),
                Weight::Square => x * x,
                Weight::MagnitudePlusRms => (x.abs() + rms) * Vector::load_array(simd, presence),
            };
            sum_w += *w;
            sum_wx += *w * x;
        }
        Self { values, weights, count, norm: search.norm, sum_w, sum_wx }
    }

    /// Fills `codes` with the levels nearest to (x − `offset`)·`factor`.
    #[inline(always)]
    fn trial_codes(
        &self,
        levels: &Levels,
        offset: Vector<S>,
        factor: Vector<S>,
        codes: &mut [Vector<S>],
    ) -> CodeSums<S> {
        let zero = Vector::splat(factor.simd, 0.0);
        let mut sums = CodeSums { wq: zero, wqq: zero, wqx: zero };
        for ((q, &x), &w) in codes.iter_mut().zip(&self.values).zip(&self.weights) {
            *q = levels.nearest((x - offset) * factor);
            let wq = w * *q;
            sums = CodeSums { wq: sums.wq + wq, wqq: sums.wqq + wq * *q, wqx: sums.wqx + wq * x };
        }
        sums
    }

    /// The line by weighted least squares. An offset cannot be positive, so where it would be, the
    /// line has none.
    #[inline(always)]
    fn fit_scale_and_offset(&self, CodeSums { wq, wqq, wqx }: CodeSums<S>) -> Line<S> {
        let (w, wx) = (self.sum_w, self.sum_wx);
        // The normal equations, by Cramer's rule.
        let determinant = w * wqq - wq * wq;
        let free_offset = ratio(wqq * wx - wq * wqx, determinant);
        let free_scale = ratio(w * wqx - wq * wx, determinant);
        let is_allowed = free_offset.simd_le(0.0);
        Line {
            scale: is_allowed.select(free_scale, ratio(wqx, wqq)),
            offset: is_allowed.select(free_offset, Vector::splat(w.simd, 0.0)),
        }
    }

    /// Σ w·|x − x̂| or Σ w·(x − x̂)², where x̂ is on the `line`.
    #[inline(always)]
    fn error(&self, codes: &[Vector<S>], line: Line<S>) -> Vector<S> {
        let mut sum = Vector::splat(line.scale.simd, 0.0);
        for ((&q, &x), &w) in codes.iter().zip(&self.values).zip(&self.weights) {
            let error = line.scale * q + line.offset - x;
            sum += w * match self.norm {
                Norm::Absolute => error.abs(),
                Norm::Squared => error * error,
            };
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::strategies::seeded;
    use crate::{Rule, Scheme};

    /// The weighted error of `block` under a fit, with the nearest codes, in binary64.
    fn plain_error(search: &Search, element: &Quantizer, block: &[f64], fit: &Fit) -> f64 {
        let absmax = Extremes::new(block).absmax();
        let [scale, offset] = [fit.scale[0], fit.offset[0]].map(|x| f64::from(x) * absmax);
        let rms = (block.iter().map(|x| x * x).sum::<f64>() / block.len() as f64).sqrt();
        let term = |&x: &f64| {
            let level =
                if scale == 0.0 { 0.0 } else { element.round((x - offset) / scale).unwrap() };
            let error = (level * scale + offset - x).abs() / absmax;
            let weight = match search.weight {
                Weight::Magnitude => x.abs() / absmax,
                Weight::Square => (x / absmax).powi(2),
                Weight::MagnitudePlusRms => (x.abs() + rms) / absmax,
            };
            weight * if search.norm == Norm::Squared { error * error } else { error }
        };
        block.iter().map(term).sum()
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn a_search_never_ends_worse_than_its_start(
            values in prop::collection::vec(-1.0..1.0f64, 1..=32),
            (shift, power, twos) in (-2.0..2.0f64, 1..6, -200..200),
        ) {
            for scheme in Scheme::standard() {
                let Some(Rule::Search(search)) = scheme.rule() else { continue };
                let block = values.iter().take(search.block as usize);
                let block: Vec<f64> = block.map(|x| (x.powi(power) + shift) * 2f64.powi(twos)).collect();
                let fitter = Fitter::new(search, scheme.element());
                let lanes = Lanes::new(&[&block], &[Extremes::new(&block)]);
                // With an offset there is a fit before any trial, and else the first trial is the start.
                let start = fitter.best_fit_within(&lanes, usize::from(!search.has_offset()));
                let end = plain_error(search, scheme.element(), &block, &fitter.best_fit(&lanes));
                // Float32 puts each of 32 errors off by some 1e-7, and a weight is at most 2.
                prop_assert!(end <= f64::from(start.error[0]) + 1e-5, "{scheme}: {end} {}", start.error[0]);
            }
        }
    }
}
