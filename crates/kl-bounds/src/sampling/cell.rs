//! What the cell of one draw adds to each mean.

use nalgebra::DVector;

use super::model::{Model, Random, Side, seeded};
use super::points::{Region, SET, Weighted};
use super::truncated;
use crate::divergence::Terms;
use crate::superlevel::excess_over_ratio;

/// Where ln f changes by less than this across a cell, it is linear there to four digits. Its
/// divergences, which would be lost in rounding, then have closed forms.
const FINE: f64 = 1e-4;

/// In nats.
pub(super) struct Found {
    /// T.
    pub(super) coupling: f64,
    /// What has been added to it against the bias of a finite set of points.
    pub(super) correction: f64,
    /// D and its bounds. They are zero outside U.
    pub(super) terms: Terms,
}

pub(super) fn sample(model: &Model, seed: u64) -> Found {
    let mut random = seeded(seed);
    let [draw, _] = model.draw(&mut random);
    let (symbols, bins): (Vec<Side>, Vec<Option<Side>>) =
        draw.iter().enumerate().map(|(j, &z)| model.sides(j, z)).unzip();
    let slope = -(&model.precision * &draw);
    let region = |sides| Region { precision: &model.precision, slope: &slope, sides };

    let whole = Filled::new(region(&symbols), &mut random);
    let (coupling, correction) = whole.coupling(&draw);
    let ln_volume: Option<f64> = draw.iter().enumerate().map(|(j, &z)| model.ln_width(j, z)).sum();
    let bins: Option<Vec<Side>> = bins.into_iter().collect();
    let terms = match (&bins, ln_volume) {
        (Some(bins), Some(ln_volume)) if *bins == symbols => whole.terms(ln_volume),
        // D is over the outermost bins without their tails.
        (Some(bins), Some(ln_volume)) => Filled::new(region(bins), &mut random).terms(ln_volume),
        _ => [0.0; 5],
    };
    Found { coupling, correction, terms }
}

/// A box with two independent sets of points.
struct Filled<'a> {
    region: Region<'a>,
    points: Vec<Weighted>,
    is_fine: bool,
}

/// ln of the mass that `points` find, over the density at the draw, and each one's share of it.
fn weigh(points: &[Weighted]) -> (f64, Vec<f64>) {
    let ln_weights = || points.iter().map(|point| point.ln_density + point.ln_volume);
    let top = ln_weights().fold(f64::NEG_INFINITY, f64::max);
    let total: f64 = ln_weights().map(|ln| (ln - top).exp()).sum();
    (
        top + (total / points.len() as f64).ln(),
        ln_weights().map(|ln| (ln - top).exp() / total).collect(),
    )
}

impl<'a> Filled<'a> {
    fn new(region: Region<'a>, random: &mut Random) -> Self {
        let proposal = region.proposal();
        let points = (0..2).flat_map(|_| region.points(&proposal, random)).collect();
        let change = |(j, &[low, high]): (usize, &Side)| {
            (high - low) * (region.slope[j].abs() + region.precision[(j, j)].sqrt())
        };
        let is_fine = region.sides.iter().enumerate().map(change).all(|change| change < FINE);
        Self { region, points, is_fine }
    }

    /// Half the variance of a linear function with these `slopes`: the divergence in a fine cell.
    fn half_variance(&self, slopes: impl Iterator<Item = f64>) -> f64 {
        slopes
            .zip(self.region.sides)
            .map(|(slope, [low, high])| (slope * (high - low)).powi(2) / 24.0)
            .sum()
    }

    /// E `ln_density` − ln(mass), with its bias removed, and what that added. The bias is inversely
    /// proportional to the number of points, so each set alone has twice that of both.
    fn divergence(&self, ln_density: impl Fn(&Weighted) -> f64) -> (f64, f64) {
        let of_set = |points: &[Weighted]| {
            let (ln_mass, weights) = weigh(points);
            points
                .iter()
                .zip(weights)
                .map(|(point, weight)| weight * ln_density(point))
                .sum::<f64>()
                - ln_mass
        };
        let both = of_set(&self.points);
        let correction = both - of_set(&self.points[..SET]).midpoint(of_set(&self.points[SET..]));
        (both + correction, correction)
    }

    /// T, and its correction.
    fn coupling(&self, draw: &DVector<f64>) -> (f64, f64) {
        if self.is_fine {
            return (
                self.half_variance(self.region.slope.iter().zip(draw).map(|(slope, z)| slope + z)),
                0.0,
            );
        }
        let ln_masses: f64 =
            draw.iter().zip(self.region.sides).map(|(&z, &side)| truncated::ln_mass(z, side)).sum();
        let of_marginals = |point: &Weighted| -> f64 {
            draw.iter().zip(&point.offset).map(|(&z, &offset)| truncated::ln_ratio(z, offset)).sum()
        };
        let (divergence, correction) =
            self.divergence(|point| point.ln_density - of_marginals(point));
        (divergence + ln_masses, correction)
    }

    /// D, Theorem 1's two bounds, and those of Remark 1 and Proposition 1.
    fn terms(&self, ln_volume: f64) -> Terms {
        let (ln_mass, _) = weigh(&self.points);
        let (divergence, ln_mean) = if self.is_fine {
            let centre = DVector::from_iterator(
                self.region.sides.len(),
                self.region.sides.iter().map(|[low, high]| low.midpoint(*high)),
            );
            (self.half_variance(self.region.slope.iter().copied()), self.region.ln_density(&centre))
        } else {
            (self.divergence(|point| point.ln_density).0 + ln_volume, ln_mass - ln_volume)
        };
        let levels = |points: &[Weighted]| {
            let mut levels: Vec<Level> = points
                .iter()
                .map(|point| point.ln_density - ln_mean)
                .zip(weigh(points).1)
                .collect();
            levels.sort_by(|a, b| b.0.total_cmp(&a.0));
            levels
        };
        let [both, first, second] =
            [&self.points[..], &self.points[..SET], &self.points[SET..]].map(levels);

        // The upper bound is the mean of (ln R)⁺, and D that of ln R.
        let upper =
            divergence - both.iter().map(|&(level, weight)| weight * level.min(0.0)).sum::<f64>();
        let lower = lower_bound(&first, &second).midpoint(lower_bound(&second, &first));

        let top = (self.region.top() - ln_mean).max(both[0].0).max(0.0);
        let above = both.iter().filter(|&&(level, _)| level > 0.0);
        let one_peak =
            top * above.map(|&(level, weight)| weight * (top - level).exp()).sum::<f64>();
        [divergence, lower, upper, one_peak, top * (0.5 * top + 1.0)]
    }
}

/// ln R at a point, and the point's share of the mass.
type Level = (f64, f64);

/// The greatest (λ ln λ − λ + 1)·L(λ), from two independent sets of levels in decreasing order.
///
/// The best λ for `own` flatters it, and does less than the true best for the `other`. For a smooth
/// maximum the first error is three times the second.
fn lower_bound(own: &[Level], other: &[Level]) -> f64 {
    // λ·L(λ) = Σ weight·λ/R over the points at or above λ.
    let bound = |points: &[Level], at: f64| {
        let above = points.iter().take_while(|&&(level, _)| level >= at);
        excess_over_ratio(at)
            * above.map(|&(level, weight)| weight * (at - level).exp()).sum::<f64>()
    };
    let candidates = own.iter().take_while(|&&(level, _)| level > 0.0);
    let best =
        candidates.map(|&(level, _)| (bound(own, level), level)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or(0.0, |(flattered, level)| 0.25 * flattered + 0.75 * bound(other, level))
}
