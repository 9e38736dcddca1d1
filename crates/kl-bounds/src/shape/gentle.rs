//! A bin in which the density is continuous and changes by a modest factor.

use fp_distributions::{Distribution, LandmarkKind, Measure, Point, Wide};
use fp_numerics::quadrature::{Tolerance, integrate};
use fp_numerics::search::find_root;

use super::density::{cuts, has_pole, ln_ratio, ratio_noise};
use crate::superlevel::{LevelSets, excess};

/// The most that ln f may fall within a gentle bin. Sixteen nodes still follow e⁻¹² in one panel.
const GREATEST_DROP: f64 = 12.0;

/// The accuracy of the means over the bin, and so of its D: that to which the ledger must close.
const MEAN_ACCURACY: f64 = 1e-9;

/// At a turn of a mixture the slopes of its parts cancel, and leave this much rounding error for
/// each unit of relative width.
const SLOPE_NOISE: f64 = 1e-14;

/// The end of a superlevel set is placed to this share of the bin, or to [`LEVEL_ACCURACY`].
const END_ACCURACY: f64 = 1e-13;

/// As a share of the level's distance from the ends of its piece. Both are far below the bounds'
/// own accuracy, so that L(λ) looks smooth to the quadrature over the levels.
const LEVEL_ACCURACY: f64 = 1e-11;

/// With ln Λ below this, a monotone bin is so nearly linear that L has no square root to speak of.
const NEARLY_LINEAR: f64 = 0.1;

/// Positions are shares of the width, measured from the highest point, the summit. A drop is ln f
/// less its value there.
pub(super) struct Gentle<'a> {
    distribution: &'a dyn Distribution,
    summit: Point,
    width: Wide,
    /// The ends of the monotone pieces, each with its drop.
    stops: Vec<(f64, f64)>,
    /// ln R at the summit.
    top: f64,
}

impl<'a> Gentle<'a> {
    /// The bin, its D per unit of mass and the noise in its levels, unless it is steep.
    ///
    /// With u the drop, ln Λ = −ln mean(eᵘ), and D·mean(eᵘ) = mean(excess(u)) − excess(−ln Λ).
    pub(super) fn new(
        measure: &Measure<'a>,
        low: Point,
        high: Point,
        mass: f64,
    ) -> Option<(Self, f64, f64)> {
        let mut bin = Self::laid_out(measure, low, high)?;
        let centre = low + bin.width * 0.5;
        let relative_width = (bin.width / centre.to_wide()).to_f64().abs().min(1.0);
        let noise = ratio_noise(bin.distribution, centre) + SLOPE_NOISE * relative_width;

        let shares: Vec<f64> = bin.stops.iter().map(|stop| stop.0).collect();
        let tolerance = Tolerance::relative(MEAN_ACCURACY).plus(noise).starting_at_order(2);
        let terms = |share: f64| {
            let drop = bin.drop_at(share);
            [drop.exp_m1(), excess(drop)]
        };
        let [shortfall, mean_excess] = integrate(terms, &shares, tolerance)?;
        bin.top = -shortfall.ln_1p();

        // A rule that missed a narrow peak does not reproduce the mass. The mass given may itself
        // come from a rule of low order, so the exact one has the last word.
        let accuracy = measure.accuracy();
        if !(bin.holds(mass, accuracy) || bin.holds(measure.mass_between(low, high), accuracy)) {
            return None;
        }
        let divergence = (mean_excess - excess(-bin.top)) / (1.0 + shortfall);
        Some((bin, divergence.max(0.0), noise))
    }

    /// The summit and the monotone pieces, unless the density breaks or falls too far.
    fn laid_out(measure: &Measure<'a>, low: Point, high: Point) -> Option<Self> {
        let continuous = |kind| matches!(kind, LandmarkKind::Turn | LandmarkKind::Kink);
        let is_unbroken = measure.landmarks_within(low, high).all(|mark| continuous(mark.kind));
        if !is_unbroken || has_pole(measure, low, high) {
            return None;
        }
        let (distribution, width) = (measure.distribution(), high - low);
        // A sliver is left off each end, where the density may jump.
        let mut places = cuts(measure, low, high);
        let last = places.len() - 1;
        (places[0], places[last]) = (low.beside(width), high.beside(-width));
        let centre = low + width * 0.5;
        let heights = places.iter().map(|&x| (x, ln_ratio(distribution, centre, x - centre)));
        let (summit, rise) = heights.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_modest = |change: f64| change.abs() <= GREATEST_DROP;
        if !is_modest(rise) {
            return None;
        }
        let mut bin = Self { distribution, summit, width, stops: Vec::new(), top: 0.0 };
        let shares = places.iter().map(|&x| ((x - summit) / width).to_f64());
        bin.stops = shares.map(|share| (share, bin.drop_at(share))).collect();
        bin.stops.iter().all(|stop| is_modest(stop.1)).then_some(bin)
    }

    /// Whether the mean height times the width is `mass`. A mass from the distribution function
    /// may have lost a factor of a thousand of the density's `accuracy`.
    fn holds(&self, mass: f64, accuracy: f64) -> bool {
        let unit = self.width.exponent();
        let ln_height = self.distribution.ln_density(self.summit, unit) - self.top;
        let found = ln_height.exp() * self.width.times_power_of_two(-unit).to_f64();
        (found - mass).abs() <= (MEAN_ACCURACY + 1e3 * accuracy) * mass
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
                    let residual = LEVEL_ACCURACY * peak.1.min(-foot.1);
                    find_root(|share| above(self.drop_at(share)), ends, END_ACCURACY, residual)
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
        self.stops.len() == 2 && self.top < NEARLY_LINEAR
    }
}
