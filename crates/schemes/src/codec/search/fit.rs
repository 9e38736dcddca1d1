//! Fits a scale, and perhaps an offset, to each of some blocks.
//!
//! Each target gives trial codes q, and weighted least squares fits x ≈ scale·q + offset to them.
//! The blocks stand side by side, one in each lane of a vector, so no sum crosses lanes. A block is
//! first divided by its absmax, which lets all this run in float32 whatever the size of its values.

use std::array::from_fn;
use std::hint::select_unpredictable;

use multiversion::multiversion;
use quantize::Quantizer;

use crate::codec::extremes::Extremes;
use crate::scheme::level_range;
use crate::search::{Norm, Search, Weight};

/// The blocks that are fitted together.
pub(super) const LANES: usize = 16;

/// No block of a search is longer.
const MAX_BLOCK: usize = 32;

/// The elements of a search are integers, or else this many listed levels.
const LISTED: usize = 16;

/// One number for each block.
type Vector = [f32; LANES];

/// Some blocks, each divided by its absmax. A value that is missing or not finite is 0, and has no
/// weight.
pub(super) struct Lanes {
    values: [Vector; MAX_BLOCK],
    /// 1 for a finite value, and else 0.
    presence: [Vector; MAX_BLOCK],
    min: Vector,
    max: Vector,
    /// The sign of the element of greatest magnitude: ±1, or 0 in a block of zeros.
    sign: Vector,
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
    pub(super) scale: Vector,
    pub(super) offset: Vector,
    error: Vector,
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
        best_fit_dispatched(self, lanes, usize::MAX)
    }
}

/// The best fit after the first `trials` targets.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn best_fit_dispatched(fitter: &Fitter, lanes: &Lanes, trials: usize) -> Fit {
    let blocks = Weighted::new(fitter.search, lanes);
    let mut codes = [[0.0; LANES]; MAX_BLOCK];
    let codes = &mut codes[..blocks.values.len()];

    let mut best = Fit { scale: [0.0; LANES], offset: [0.0; LANES], error: [f32::INFINITY; LANES] };
    if fitter.search.has_offset() {
        // The fit to beat spreads the range, widened down to zero, over the levels.
        best.offset = lanes.min.map(|min| min.min(0.0));
        best.scale = from_fn(|k| (lanes.max[k] - best.offset[k]) / fitter.top);
        blocks.trial_codes(
            &fitter.levels,
            best.offset,
            best.scale.map(|scale| ratio(1.0, scale)),
            codes,
        );
        best.error = blocks.error(codes, best.scale, best.offset);
    }
    for target in fitter.search.targets().take(trials) {
        let (scale, offset) = if fitter.search.has_offset() {
            let factor = from_fn(|k| ratio(target, lanes.max[k] - best.offset[k]));
            blocks.trial_codes(&fitter.levels, best.offset, factor, codes);
            blocks.fit_scale_and_offset(codes)
        } else {
            // The extreme element is ±1, so to multiply by it is to divide by it.
            blocks.trial_codes(
                &fitter.levels,
                [0.0; LANES],
                lanes.sign.map(|sign| target * sign),
                codes,
            );
            (blocks.fit_scale(codes), [0.0; LANES])
        };
        let error = blocks.error(codes, scale, offset);
        for k in 0..LANES {
            let is_better = error[k] < best.error[k];
            best.scale[k] = if is_better { scale[k] } else { best.scale[k] };
            best.offset[k] = if is_better { offset[k] } else { best.offset[k] };
            best.error[k] = if is_better { error[k] } else { best.error[k] };
        }
    }
    best
}

/// `numerator` over `denominator`, or zero unless that is positive, as in a constant block.
#[inline(always)]
fn ratio(numerator: f32, denominator: f32) -> f32 {
    if denominator > 0.0 { numerator / denominator } else { 0.0 }
}

/// The blocks with the weight w of each value x.
struct Weighted<'a> {
    values: &'a [Vector],
    weights: [Vector; MAX_BLOCK],
    norm: Norm,
    /// Σ w.
    sum_w: Vector,
    /// Σ w·x.
    sum_wx: Vector,
}

impl<'a> Weighted<'a> {
    #[inline(always)]
    fn new(search: &Search, lanes: &'a Lanes) -> Self {
        let values = &lanes.values[..search.block as usize];
        let (mut squares, mut count) = ([0.0f32; LANES], [0.0f32; LANES]);
        for (x, presence) in values.iter().zip(&lanes.presence) {
            squares = from_fn(|k| squares[k] + x[k] * x[k]);
            count = from_fn(|k| count[k] + presence[k]);
        }
        let rms: Vector = from_fn(|k| ratio(squares[k], count[k]).sqrt());

        let (mut weights, mut sum_w, mut sum_wx) = (lanes.presence, [0.0; LANES], [0.0; LANES]);
        for (x, w) in values.iter().zip(&mut weights) {
            *w = match search.weight {
                Weight::Magnitude => x.map(f32::abs),
                Weight::Square => x.map(|x| x * x),
                Weight::MagnitudePlusRms => from_fn(|k| (x[k].abs() + rms[k]) * w[k]),
            };
            sum_w = from_fn(|k| sum_w[k] + w[k]);
            sum_wx = from_fn(|k| sum_wx[k] + w[k] * x[k]);
        }
        Self { values, weights, norm: search.norm, sum_w, sum_wx }
    }

    /// Fills `codes` with the levels nearest to (x − `offset`)·`factor`.
    #[inline(always)]
    fn trial_codes(&self, levels: &Levels, offset: Vector, factor: Vector, codes: &mut [Vector]) {
        for (x, q) in self.values.iter().zip(&mut *codes) {
            *q = from_fn(|k| (x[k] - offset[k]) * factor[k]);
        }
        let scaled = codes.as_flattened_mut().iter_mut();
        match *levels {
            Levels::Integers { lowest, highest } => {
                for q in scaled {
                    let raised = if *q > lowest { *q } else { lowest };
                    *q = if raised < highest { raised } else { highest }.round_ties_even();
                }
            }
            Levels::Listed { levels, thresholds } => {
                for q in scaled {
                    let mut nearest = levels[0];
                    for next in 1..LISTED {
                        nearest =
                            select_unpredictable(*q >= thresholds[next], levels[next], nearest);
                    }
                    *q = nearest;
                }
            }
        }
    }

    /// For each block, the sum of `term` over its weights w, codes q and values x. Each sum has a loop
    /// of its own, as the compiler vectorises several in one loop badly.
    #[inline(always)]
    fn sum(&self, codes: &[Vector], term: impl Fn(usize, [f32; 3]) -> f32) -> Vector {
        let rows = self.weights.iter().zip(codes).zip(self.values);
        rows.fold([0.0; LANES], |sums, ((w, q), x)| {
            from_fn(|k| sums[k] + term(k, [w[k], q[k], x[k]]))
        })
    }

    /// Σ w·q² and Σ w·q·x.
    #[inline(always)]
    fn code_products(&self, codes: &[Vector]) -> [Vector; 2] {
        [self.sum(codes, |_, [w, q, _]| w * q * q), self.sum(codes, |_, [w, q, x]| w * q * x)]
    }

    /// The scale of x ≈ scale·q by weighted least squares.
    #[inline(always)]
    fn fit_scale(&self, codes: &[Vector]) -> Vector {
        let [wqq, wqx] = self.code_products(codes);
        from_fn(|k| ratio(wqx[k], wqq[k]))
    }

    /// The scale and the offset of x ≈ scale·q + offset by weighted least squares. An offset cannot be
    /// positive, so where it would be, the fit has none.
    #[inline(always)]
    fn fit_scale_and_offset(&self, codes: &[Vector]) -> (Vector, Vector) {
        let ([wqq, wqx], w, wx) = (self.code_products(codes), self.sum_w, self.sum_wx);
        let wq = self.sum(codes, |_, [w, q, _]| w * q);
        let (mut scale, mut offset) = ([0.0; LANES], [0.0; LANES]);
        for k in 0..LANES {
            // The normal equations, by Cramer's rule.
            let determinant = w[k] * wqq[k] - wq[k] * wq[k];
            let free_offset = ratio(wqq[k] * wx[k] - wq[k] * wqx[k], determinant);
            let free_scale = ratio(w[k] * wqx[k] - wq[k] * wx[k], determinant);
            let is_allowed = free_offset <= 0.0;
            scale[k] = if is_allowed { free_scale } else { ratio(wqx[k], wqq[k]) };
            offset[k] = if is_allowed { free_offset } else { 0.0 };
        }
        (scale, offset)
    }

    /// Σ w·|x − x̂| or Σ w·(x − x̂)², where x̂ = `scale`·q + `offset`.
    #[inline(always)]
    fn error(&self, codes: &[Vector], scale: Vector, offset: Vector) -> Vector {
        let error = |k: usize, q: f32, x: f32| scale[k] * q + offset[k] - x;
        match self.norm {
            Norm::Absolute => self.sum(codes, |k, [w, q, x]| w * error(k, q, x).abs()),
            Norm::Squared => self.sum(codes, |k, [w, q, x]| w * error(k, q, x).powi(2)),
        }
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
                let start = best_fit_dispatched(&fitter, &lanes, usize::from(!search.has_offset()));
                let end = plain_error(search, scheme.element(), &block, &fitter.best_fit(&lanes));
                // Float32 puts each of 32 errors off by some 1e-7, and a weight is at most 2.
                prop_assert!(end <= f64::from(start.error[0]) + 1e-5, "{scheme}: {end} {}", start.error[0]);
            }
        }
    }
}
