//! The density ratio R = f/g of a Gaussian pair across one rectangular cell.
//!
//! Write f = f(summit)·eᵘ, where u ≤ 0 is the drop, and let A(u) be the share of the cell above u.
//! The mean of any φ(u) over the cell is then φ(lowest) + ∫ φ′(u)·A(u) du. The means of eᵘ and of
//! u·eᵘ give ln Λ = −ln mean(eᵘ), and D = mean(u·eᵘ)/mean(eᵘ) + ln Λ per unit of mass.

mod contour;

use contour::Rectangle;
use fp_distributions::GaussianPair;
use fp_numerics::quadrature::Tolerance;
use quantize::Error;
use quantize::summation::Bin;

use crate::superlevel::{LevelSets, excess, integrate_levels};

/// Beyond this many deviations the density is zero in binary64.
const REACH: f64 = 39.0;

/// Drops past this hold 1e-19 of the mass or less.
const DEPTH: f64 = 45.0;

/// The drops are also cut here. Each span is as long as a rule can follow eᵘ to the digits that
/// still matter at its depth, so quadrature seldom has to bisect.
const EXTRA_CUTS: [f64; 3] = [-3.0, -10.0, -22.0];

/// A cell is gentle if ln f falls by less than this, so that the two means nearly cancel in D.
const GENTLE_DROP: f64 = 1.0;

pub(crate) struct Cell {
    /// The part of the cell that is within reach.
    rectangle: Rectangle,
    /// The log of that part's share of the cell.
    ln_share: f64,
    /// ln Λ, which is ln R at the summit.
    top: f64,
    /// D per unit of mass, in nats.
    pub(crate) divergence: f64,
}

impl Cell {
    /// The cell of X's and Y's `bins`, with its D to the `relative` accuracy.
    pub(crate) fn new(pair: &GaussianPair, bins: [&Bin; 2], relative: f64) -> Result<Self, Error> {
        let (rectangle, ln_share) = within_reach(pair, bins);
        let lowest = rectangle.critical_drops().fold(0.0, f64::min);
        let means = Means { rectangle: &rectangle, lowest, relative };
        let is_gentle = lowest > -GENTLE_DROP && ln_share == 0.0;
        let (top, divergence) = if is_gentle { means.gentle()? } else { means.steep(ln_share)? };
        Ok(Self { rectangle, ln_share, top, divergence })
    }
}

/// The part of a cell within [`REACH`], and the log of its share.
fn within_reach(pair: &GaussianPair, bins: [&Bin; 2]) -> (Rectangle, f64) {
    let (mut low, mut size, mut ln_share) = ([0.0; 2], [0.0; 2], 0.0);
    for (k, bin) in bins.into_iter().enumerate() {
        let deviation = pair.deviations()[k].into();
        let width = bin.width() / deviation;
        let [from, to] = bin.edges().map(|x| (x.to_wide() / deviation).to_f64());
        (low[k], size[k]) = (from.max(-REACH), width.to_f64());
        if from < -REACH || to > REACH {
            size[k] = to.min(REACH) - low[k];
            ln_share += size[k].ln() - width.ln();
        }
    }
    (Rectangle::new(pair, low, size), ln_share)
}

/// The two ways to ln Λ and D.
struct Means<'a> {
    rectangle: &'a Rectangle,
    /// The drop at the lowest corner.
    lowest: f64,
    relative: f64,
}

impl Means<'_> {
    /// Integrates over the share 1 − A that lies below each drop, which keeps small terms exact:
    /// mean(eᵘ) − 1 = −∫ eᵘ(1 − A), and mean(u·eᵘ − eᵘ + 1) = −∫ u·eᵘ(1 − A).
    fn gentle(&self) -> Result<(f64, f64), Error> {
        let lowest = self.lowest;
        // D is a few hundredths of the square of the whole drop. The first integral is multiplied
        // by that drop, so that one tolerance suits both.
        let [scaled_shortfall, mean_excess] =
            self.integrate(0.01 * lowest * lowest, |drop, above| {
                let (height, below) = (drop.exp(), 1.0 - above);
                [height * below * -lowest, -drop * height * below]
            })?;
        let shortfall = if lowest < 0.0 { scaled_shortfall / lowest } else { 0.0 };
        let top = -shortfall.ln_1p();
        Ok((top, (mean_excess - excess(-top)) / (1.0 + shortfall)))
    }

    fn steep(&self, ln_share: f64) -> Result<(f64, f64), Error> {
        // The part above a drop of 1 alone gives mean(eᵘ) over a third of its share.
        let least_mean = self.rectangle.share_above(-1.0) / 3.0;
        let [height, weighted_drop] = self.integrate(least_mean, |drop, above| {
            let height = drop.exp();
            [height * above, (1.0 + drop) * height * above]
        })?;
        let lowest_height = if self.lowest > -DEPTH { self.lowest.exp() } else { 0.0 };
        let mean_height = height + lowest_height;
        let top = -mean_height.ln() - ln_share;
        Ok((top, (weighted_drop + self.lowest * lowest_height) / mean_height + top))
    }

    /// The integrals of `terms`(u, A(u)) over the drops. `size` is about the least that they can be.
    fn integrate(
        &self,
        size: f64,
        terms: impl Fn(f64, f64) -> [f64; 2],
    ) -> Result<[f64; 2], Error> {
        let extra = EXTRA_CUTS.into_iter().filter(|&drop| drop > self.lowest);
        let cuts = self.rectangle.critical_drops().chain(extra);
        let mut cuts: Vec<f64> = cuts.map(|drop| drop.max(-DEPTH)).collect();
        cuts.sort_by(|a, b| b.total_cmp(a));
        cuts.dedup();

        // A span between two corners of nearly one height is all noise, so each of the ten or so
        // spans may also err by its tenth of the whole allowance.
        let tolerance = Tolerance::relative(self.relative).plus(0.1 * self.relative * size);
        let mut sums = [0.0; 2];
        for span in cuts.windows(2) {
            let term = |drop| terms(drop, self.rectangle.share_above(drop));
            let found = integrate_levels([span[1], span[0]], false, tolerance, term)?;
            sums = [sums[0] + found[0], sums[1] + found[1]];
        }
        Ok(sums)
    }
}

impl LevelSets for Cell {
    fn ln_size(&self, level: f64) -> f64 {
        level + self.ln_share + self.rectangle.share_above(level - self.top).ln()
    }

    fn critical_levels(&self) -> Vec<f64> {
        self.rectangle.critical_drops().map(|drop| drop + self.top).collect()
    }
}
