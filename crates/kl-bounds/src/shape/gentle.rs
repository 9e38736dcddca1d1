//! A bin in which the density is continuous and changes by a modest factor.

use fp_distributions::internal::{Measure, Tolerance, adaptive, find_root};
use fp_distributions::{Distribution, LandmarkKind, Point, Wide};

use super::{cuts, has_pole, ln_ratio, ratio_noise};
use crate::superlevel::{LevelSets, excess};

/// The most that ln f may fall within a gentle bin.
const GREATEST_DROP: f64 = 12.0;

/// Places are shares of the width, measured from the highest point.
pub(super) struct Gentle<'a> {
    distribution: &'a dyn Distribution,
    summit: Point,
    width: Wide,
    /// The ends of the monotone pieces, each with ln f less its value at the summit.
    stops: Vec<(f64, f64)>,
    /// ln R at the summit.
    top: f64,
}

impl<'a> Gentle<'a> {
    /// The bin, its D per unit of mass and the noise in its levels, unless it is steep.
    pub(super) fn new(
        measure: &Measure<'a>,
        low: Point,
        high: Point,
        mass: f64,
    ) -> Option<(Self, f64, f64)> {
        let continuous = |kind| matches!(kind, LandmarkKind::Turn | LandmarkKind::Kink);
        let unbroken = measure.landmarks_within(low, high).all(|mark| continuous(mark.kind));
        (unbroken && !has_pole(measure, low, high)).then_some(())?;

        let (distribution, width) = (measure.distribution, high - low);
        // A sliver is left off each end, where the density may jump.
        let mut places = cuts(measure, low, high);
        let last = places.len() - 1;
        (places[0], places[last]) = (low.beside(width), high.beside(-width));
        let centre = low + width * 0.5;
        let heights = places.iter().map(|&x| (x, ln_ratio(distribution, centre, x - centre)));
        let (summit, rise) = heights.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (rise.abs() <= GREATEST_DROP).then_some(())?;

        let mut bin = Self { distribution, summit, width, stops: Vec::new(), top: 0.0 };
        let shares: Vec<f64> = places.iter().map(|&x| ((x - summit) / width).to_f64()).collect();
        bin.stops = shares.iter().map(|&share| (share, bin.drop_at(share))).collect();
        bin.stops.iter().all(|stop| stop.1.abs() <= GREATEST_DROP).then_some(())?;

        // At a turn of a mixture the slopes of its parts cancel, and leave their rounding error.
        let narrowness = (width / centre.to_wide()).to_f64().abs().min(1.0);
        let noise = ratio_noise(distribution, centre) + 1e-14 * narrowness;
        let tolerance = Tolerance { relative: 1e-9, absolute: noise, first_order: 2 };
        let terms = |share: f64| {
            let drop = bin.drop_at(share);
            [drop.exp_m1(), excess(drop)]
        };
        let [shortfall, mean_excess] = adaptive(terms, &shares, tolerance)?;
        bin.top = -shortfall.ln_1p();

        // A rule that missed a narrow peak does not reproduce the mass.
        let unit = width.exponent();
        let ln_height = distribution.ln_density(summit, unit) - bin.top;
        let found = ln_height.exp() * width.times_power_of_two(-unit).to_f64();
        let matches = |mass: f64| (found - mass).abs() <= (1e-9 + 1e3 * measure.accuracy()) * mass;
        (matches(mass) || matches(measure.mass_between(low, high))).then_some(())?;
        let divergence = (mean_excess - excess(-bin.top)) / (1.0 + shortfall);
        Some((bin, divergence.max(0.0), noise))
    }

    fn drop_at(&self, share: f64) -> f64 {
        if share == 0.0 {
            0.0
        } else {
            ln_ratio(self.distribution, self.summit, self.width * share)
        }
    }
}

impl LevelSets for Gentle<'_> {
    fn ln_size(&self, level: f64) -> f64 {
        let above = |drop: f64| (drop + self.top) - level;
        let lengths = self.stops.windows(2).map(|piece| {
            let ends = [piece[0], piece[1]].map(|(share, drop)| (share, above(drop)));
            let [peak, foot] = if ends[0].1 >= ends[1].1 { ends } else { [ends[1], ends[0]] };
            let end = match (peak.1, foot.1) {
                (_, 0.0..) => foot.0,
                (..=0.0, _) => peak.0,
                _ => {
                    let residual = 1e-11 * peak.1.min(-foot.1);
                    find_root(|share| above(self.drop_at(share)), ends, 1e-13, residual)
                }
            };
            (end - peak.0).abs()
        });
        level + lengths.sum::<f64>().ln()
    }

    fn critical_levels(&self) -> Vec<f64> {
        self.stops.iter().map(|stop| stop.1 + self.top).collect()
    }

    fn is_plain(&self) -> bool {
        self.stops.len() == 2 && self.top < 0.1
    }
}
