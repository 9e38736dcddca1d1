//! Designed levels: each is the mean of its bin, and the published designs are reproduced.

use anyhow::Result;
use fpentropy::{Design, DesignRecord, parse_scheme};

use super::distortion::{E4M3, FAMILIES};
use crate::budget::{BOF4_LEVEL, CENTROID, MAX_TABLE, SQUARED_ERROR};
use crate::check::{Check, Job};
use crate::reference::centroid::{best_place, bin_means};
use crate::reference::law::Family::{self, Laplace, Normal};
use crate::reference::law::Law;
use crate::reference::moments::Rounded;
use crate::reference::scheme::{Scales, listed};
use crate::reference::{Real, real, signed};

/// The squared error for N(0, 1) at each number of levels, from J. Max, "Quantizing for minimum
/// distortion" (1960). The true value of the last is 0.009501.
const MAX_ERRORS: [(u64, f64); 3] = [(4, 0.1175), (8, 0.03454), (16, 0.009497)];

/// BOF4-S for the squared error in blocks of 64, to seven decimals. From Blumenberg, Graave and
/// Fingscheidt, "Improving Block-Wise LLM Quantization by 4-bit Block-Wise Optimal Float (BOF4)"
/// (arXiv 2505.06653), Table 7.
#[rustfmt::skip]
const BOF4_S: [f64; 16] = [
    -0.8568464, -0.6692874, -0.5235266, -0.4004883, -0.2910638, -0.1900093, -0.0938530, 0.0,
    0.0887672, 0.1794803, 0.2743096, 0.3760197, 0.4886530, 0.6188604, 0.7791396, 1.0,
];

/// The elements that share a scale in the scaled designs.
const GROUP: u32 = 8;

pub(super) fn jobs() -> Vec<Job> {
    let mut jobs: Vec<Job> =
        FAMILIES.into_iter().flat_map(|family| [3, 16].map(|count| plain(family, count))).collect();
    jobs.push(plain(Normal(0.0, 1.0), 256));
    jobs.extend([false, true].map(|is_signed| scaled(Laplace(0.3, 2.0), is_signed)));
    jobs.extend([Job::new("design Max's table".into(), max_table), bof4_s()]);
    jobs
}

fn run(design: &Design, family: Family) -> Result<(DesignRecord, Vec<Real>)> {
    let record = design.run(&family.to_string().parse()?, &())?;
    let levels = record.levels.iter().map(real).collect();
    Ok((record, levels))
}

/// How far the level at `index` lies from `place`, as a share of the span of its neighbours.
fn centred(levels: &[Real], index: usize, place: &Real) -> Check {
    let [below, above] = [index.saturating_sub(1), (index + 1).min(levels.len() - 1)];
    let share = real(&levels[index] - place) / real(&levels[above] - &levels[below]);
    Check::equal(&format!("level {index}"), &share, &real(0), CENTROID)
}

fn plain(family: Family, count: u64) -> Job {
    Job::new(format!("design {family} with {count} levels"), move || {
        let ((ours, levels), law) = (run(&Design::lloyd_max(count), family)?, Law::new(family));
        let error = Rounded::all(&law, &levels, &real(1))?.error;
        let means = bin_means(&law, &levels)?;
        let checks = means.iter().enumerate().map(|(index, mean)| centred(&levels, index, mean));
        Ok(checks.chain([Check::ours("mse", ours.figures.mse, &error, SQUARED_ERROR)]).collect())
    })
}

/// Neither the density nor the start is symmetric, so that a wrong sign would show.
fn scaled(family: Family, is_signed: bool) -> Job {
    let rule = if is_signed { "+signed" } else { "" };
    let start = format!("levels:-0.9,-0.3,0,0.6,1@{GROUP}/{E4M3}{rule}");
    Job::new(format!("design {family} from {start}"), move || {
        let (ours, levels) = run(&Design::from_scheme(parse_scheme(&start)?), family)?;
        let (law, scales) = (Law::new(family), Scales::nearest(E4M3, &real(1)));
        let sum = if is_signed { signed::listed } else { listed };
        let error =
            |levels: &[Real]| -> Result<Real> { Ok(sum(&law, levels, GROUP, &scales)?.0.error) };
        let mut checks =
            vec![Check::ours("mse", ours.figures.mse, &error(&levels)?, SQUARED_ERROR)];
        let free: &[usize] = if is_signed { &[0, 1, 3] } else { &[1, 3] };
        for &index in free {
            checks.push(centred(&levels, index, &best_place(&levels, index, error)?));
        }
        Ok(checks)
    })
}

fn max_table() -> Result<Vec<Check>> {
    let check = |&(count, printed): &(u64, f64)| {
        let (ours, _) = run(&Design::lloyd_max(count), Normal(0.0, 1.0))?;
        Ok(Check::ours(&format!("{count} levels"), ours.figures.mse, &real(printed), MAX_TABLE))
    };
    MAX_ERRORS.iter().map(check).collect()
}

fn bof4_s() -> Job {
    Job::new("design BOF4-S".into(), || {
        let (ours, _) =
            run(&Design::from_scheme(parse_scheme("nf4@64+signed")?), Normal(0.0, 1.0))?;
        let check = |(index, &printed): (usize, &f64)| {
            let level = ours.levels.get(index).copied();
            Check::ours(&format!("level {index}"), level, &real(printed), BOF4_LEVEL)
        };
        Ok(BOF4_S.iter().enumerate().map(check).collect())
    })
}
