//! How often draws overflow or underflow, and the integrals of the ledger over those regions.

use std::f64::consts::{LN_2, LOG2_E};

use fp_numerics::special::LN_SQRT_2PI;
use rayon::prelude::*;

use super::Turn;
use super::model::{Model, seeded};

/// The components drawn for a whole vector, which take some tenths of a second.
const WORK: usize = 1 << 21;

/// The draws under one seed.
const BATCH: usize = 1024;

/// The seeds of cells lie below this.
const FIRST_SEED: u64 = 1 << 31;

/// Means over the draws, with zero for those outside the region in question. Integrals are in bits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Frequencies {
    /// The chance that any component is outside U.
    pub(crate) overflow_probability: f64,
    /// The chance that all are in S.
    pub(crate) underflow_probability: f64,
    /// H̃.
    pub(crate) binned: f64,
    /// s and u.
    pub(crate) smoothing: f64,
    pub(crate) underflow: f64,
    /// ∫ f log(fΔs) over Sᵈ.
    pub(crate) over_small: f64,
}

pub(super) fn frequencies(model: &Model, turn: Turn) -> Frequencies {
    let batches = (WORK / model.dimension() / turn.parts).div_ceil(BATCH) as u64;
    let of_batch = |batch: u64| {
        let mut random = seeded(turn.seed << 32 | FIRST_SEED | batch);
        (0..BATCH).map(|_| terms_of_draw(model, model.draw(&mut random))).fold([0.0; 6], add)
    };
    let sums: Vec<[f64; 6]> = (0..batches).into_par_iter().map(of_batch).collect();
    let [overflow_probability, underflow_probability, integrals @ ..] =
        sums.into_iter().fold([0.0; 6], add).map(|sum| sum / (batches as f64 * BATCH as f64));
    let [binned, smoothing, underflow, over_small] = integrals.map(|nats| nats * LOG2_E);
    Frequencies {
        overflow_probability,
        underflow_probability,
        binned,
        smoothing,
        underflow,
        over_small,
    }
}

fn add(a: [f64; 6], b: [f64; 6]) -> [f64; 6] {
    std::array::from_fn(|k| a[k] + b[k])
}

/// The terms of [`Frequencies`] in their order, in nats.
fn terms_of_draw(model: &Model, [draw, noise]: [nalgebra::DVector<f64>; 2]) -> [f64; 6] {
    let quantizer = model.quantizer;
    let ln_density =
        -0.5 * (noise.norm_squared() + model.ln_determinant) - LN_SQRT_2PI * draw.len() as f64;
    let ln_factor =
        quantizer.format().map_or(0.0, |format| (0.5 - f64::from(format.precision())) * LN_2);
    let small = quantizer.underflow_ends();

    let (mut binned, mut smooth, mut widths, mut is_small) =
        (ln_density, ln_density, [0.0; 2], true);
    for (j, &z) in draw.iter().enumerate() {
        let x = model.place(j, z);
        let Some((run, ln_width)) =
            quantizer.run_holding(x).map(|run| (run, model.in_deviations(j, run.width()).ln()))
        else {
            return [1.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        };
        let ln_smooth_width = z.abs().ln() + ln_factor;
        (binned, smooth) = (binned + ln_width, smooth + ln_smooth_width);
        widths[usize::from(run.is_underflow())] += ln_smooth_width - ln_width;
        is_small &= small.is_some_and(|[low, high]| x >= low && x <= high);
    }
    [0.0, f64::from(is_small), -binned, widths[0], widths[1], if is_small { smooth } else { 0.0 }]
}
