//! The levels that give a density the least squared error, alone or under a scheme's scales.

mod centroids;
mod compander;
mod descent;

use fp_distributions::Wide;
use quantize::{Progress, Quantizer};

use self::centroids::Scaler;
use self::descent::{Descent, Settled};
use super::Theory;
use super::absmax::AbsmaxLaw;
use super::budget::Budget;
use super::table::Table;
use crate::rule::ExactRule;
use crate::scheme::{Grouping, Scaling};
use crate::{Error, Rule, Scale, Scheme};

/// The most levels under a scale for each group, where each step is a sum over all the scales.
const MAX_GROUPED_LEVELS: u64 = 256;

/// Where a density may have several optima, the start is also moved by these shares of a bin. That
/// breaks its symmetry, and gives the peaks of a mixture other numbers of levels.
const START_SHIFTS: [f64; 4] = [0.2, -0.2, 0.4, -0.4];

/// An edge within this share of a gap of a corner may belong on it. The search leaves such an edge
/// about the square root of its tolerance away, times the number of levels.
const NEAR_CORNER: f64 = 0.01;

/// Levels that are each the mean of their bin, but for those that must stay.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// The scheme with the designed levels.
    pub scheme: Scheme,
    /// The scheme that the search began with. It has no less error.
    pub start: Scheme,
    /// Whether theory shows that no other levels of this number are as good.
    pub is_unique: bool,
    /// How many levels get no values to speak of, and so have no mean to move to.
    pub unused_levels: usize,
}

impl Design {
    /// The most levels that can be designed. Under a scale for each group, the limit is 256.
    pub const MAX_LEVELS: u64 = 4096;
}

/// A scheme's scales on a table.
struct Frame<'a> {
    scaler: Scaler<'a>,
    /// A level of 1 in the scaler's units, in those of the scheme.
    unit: Wide,
}

impl Frame<'_> {
    fn to_scaler(&self, level: f64) -> f64 {
        (Wide::from(level) / self.unit).to_f64()
    }

    /// The list of `levels`, which are in the scaler's units.
    fn element(&self, levels: &[f64]) -> Result<Quantizer, Error> {
        let levels: Vec<f64> = levels.iter().map(|&level| (self.unit * level).to_f64()).collect();
        // A subnormal level would have lost the digits that were designed.
        if levels.iter().any(|&level| level != 0.0 && !level.is_normal()) {
            return Err(Error::TOO_WIDE);
        }
        Quantizer::levels(levels).map_err(|_| descent::CROWDED)
    }
}

/// `levels` shifted so that an edge near a corner of the density lies on it, if there is such an edge.
///
/// With an edge at the peak of a Laplace density, a shift of all levels changes the error only in
/// the third order. The search cannot resolve that, and would leave the levels six digits.
fn on_corner(table: &Table, levels: &[f64]) -> Option<Vec<f64>> {
    let shift = table.corners().chain([0.0]).find_map(|corner| {
        let above = levels.partition_point(|&level| level < corner);
        let (low, high) = (levels[above.checked_sub(1)?], *levels.get(above)?);
        Some(corner - low.midpoint(high)).filter(|shift| shift.abs() < NEAR_CORNER * (high - low))
    })?;
    Some(levels.iter().map(|level| level + shift).collect())
}

impl Theory<'_> {
    /// The Lloyd–Max quantizer of `count` levels. It starts from levels that are spaced by the cube
    /// root of the density.
    ///
    /// ```
    /// use fp_schemes::{Theory, quantize::fp_distributions::Normal};
    ///
    /// let design = Theory::new(&Normal::new(0.0, 1.0)?).lloyd_max(2, &())?;
    /// let half_normal_mean = (2.0 / std::f64::consts::PI).sqrt();
    /// assert!((design.scheme.element().level(1).unwrap() - half_normal_mean).abs() < 1e-10);
    /// assert!(design.is_unique);
    /// # Ok::<(), fp_schemes::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `count` is from 1 to [`Design::MAX_LEVELS`] and the density has a variance. Also if
    /// the levels cannot be had to full accuracy, or `progress` asks for a stop.
    pub fn lloyd_max(&self, count: u64, progress: &dyn Progress) -> Result<Design, Error> {
        if !(1..=Design::MAX_LEVELS).contains(&count) {
            return Err(Error::Input(format!(
                "levels = {count} is out of range; use 1 to {}",
                Design::MAX_LEVELS
            )));
        }
        let table = self.table_with_variance()?;
        let frame = Frame { scaler: Scaler::Unit(table), unit: Wide::new(1.0, table.unit()) };
        let descent = Descent::new(&frame.scaler, progress);
        let start = compander::levels(table, count as usize, 0.0);
        let mut best = descent.settle(start.clone())?;

        let is_unique = count == 1 || self.distribution.is_log_concave();
        for shift in START_SHIFTS.into_iter().filter(|_| !is_unique) {
            match descent.settle(compander::levels(table, count as usize, shift)) {
                Ok(other) if other.noise < best.noise * (1.0 - table.tolerance()) => best = other,
                // The levels in hand are an optimum already, whatever becomes of another start.
                Ok(_) | Err(Error::Inaccurate(_)) => {}
                Err(error) => return Err(error),
            }
        }
        if let Some(levels) = on_corner(table, &best.levels).filter(|_| is_unique) {
            best = descent.settle(levels)?;
        }
        if self.distribution.is_symmetric() {
            best.restore_symmetry(table.tolerance());
        }
        Ok(Design {
            scheme: Scheme::plain(frame.element(&best.levels)?)?,
            start: Scheme::plain(frame.element(&start)?)?,
            is_unique,
            unused_levels: best.unused,
        })
    }

    /// The best levels near those of `start`, under its groups, scale and rule.
    ///
    /// A level of zero stays, and −0 joins it. So do the levels that set the scale: both ends under
    /// [`Rule::Absmax`], and the one of greatest magnitude under [`Rule::Signed`].
    ///
    /// # Errors
    /// As [`Self::lloyd_max`], if a scheme with groups has more than 256 levels, and if the scheme
    /// [is sampled](Scheme::is_sampled) or has a scale that needs float elements.
    pub fn design(&self, start: &Scheme, progress: &dyn Progress) -> Result<Design, Error> {
        let (element, grouping) = (start.element(), start.as_grouped());
        let limit = if grouping.is_some() { MAX_GROUPED_LEVELS } else { Design::MAX_LEVELS };
        if element.level_count() > limit {
            return Err(Error::Input(format!(
                "{} levels are past the limit of {limit} for a design; use elements of at most {} \
                 bits",
                element.level_count(),
                limit.ilog2()
            )));
        }
        if grouping.is_some_and(|grouping| grouping.scale == Scale::MxEven) {
            return Err(Error::Input(
                "the scale mx-even needs float elements, which designed levels are not; use mx or \
                 mx-up"
                    .to_owned(),
            ));
        }
        let frame = self.frame(start)?;
        // Adding zero turns −0 into 0.
        let mut levels: Vec<f64> = (0..)
            .map_while(|index| element.level(index))
            .map(|level| frame.to_scaler(level) + 0.0)
            .collect();
        levels.dedup();

        let mut descent = Descent::new(&frame.scaler, progress).keeping(0.0);
        if let Some(Grouping { rule, choice, .. }) = grouping {
            if let Some(level) = ExactRule::new(choice).and_then(|rule| rule.signed_level) {
                descent = descent.led_by(frame.to_scaler(level));
            } else if *rule == Rule::Absmax {
                descent = descent.keeping(levels[0]).keeping(levels[levels.len() - 1]);
            }
        }
        let Settled { levels, unused, .. } = descent.settle(levels)?;
        let element = frame.element(&levels)?;
        let scheme = match start.scaling() {
            Scaling::None => Scheme::plain(element),
            Scaling::Best => Scheme::best(element),
            Scaling::Grouped(Grouping { group, scale, rule, .. }) => {
                Scheme::with_rule(element, *group, *scale, rule.clone())
            }
        }?;
        Ok(Design { scheme, start: start.clone(), is_unique: false, unused_levels: unused })
    }

    /// The chance that x/s lies between each two neighbours in `edges`, where s is the scale that
    /// `scheme` gives the value x.
    ///
    /// # Errors
    /// Unless the edges are finite and increasing, and as [`Self::design`].
    pub fn scaled_histogram(&self, scheme: &Scheme, edges: &[f64]) -> Result<Vec<f64>, Error> {
        let frame = self.frame(scheme)?;
        let edges: Vec<f64> = edges.iter().map(|&edge| frame.to_scaler(edge)).collect();
        let is_usable =
            edges.iter().all(|edge| edge.is_finite()) && edges.is_sorted_by(|low, high| low < high);
        if edges.len() < 2 || !is_usable {
            let reason = "the edges make no histogram; give two or more, finite and increasing";
            return Err(Error::Input(reason.to_owned()));
        }
        let levels = [&edges[..1], &edges].concat();
        let masses = frame.scaler.sum(levels, &edges, &Budget::default())?.masses;
        Ok(masses[1..edges.len()].to_vec())
    }

    fn table_with_variance(&self) -> Result<&Table<'_>, Error> {
        let table = self.table()?;
        if table.signal().is_none() {
            return Err(Error::Input(
                "with no variance, all levels have an infinite error; use a lighter tail, or cut \
                 it off with min and max"
                    .to_owned(),
            ));
        }
        Ok(table)
    }

    fn frame(&self, scheme: &Scheme) -> Result<Frame<'_>, Error> {
        let Some(Grouping { group, choice, rule, .. }) = scheme.as_grouped() else {
            let table = self.table_with_variance()?;
            let scale = if scheme.is_plain() { None } else { self.figures(scheme, None)?.scale };
            if scale.is_some_and(|scale| !scale.is_normal()) {
                return Err(Error::TOO_WIDE);
            }
            let unit = Wide::new(1.0, table.unit()) / scale.unwrap_or(1.0).into();
            return Ok(Frame { scaler: Scaler::Unit(table), unit });
        };
        let rule = ExactRule::new(choice).ok_or_else(|| Error::Conflict {
            rule: rule.clone(),
            reason: "has only sampled figures, and a design needs exact ones; use no rule, \
                     +signed, or +to with one target"
                .to_owned(),
        })?;
        let exponent = Wide::from(scheme.top_level()).exponent();
        let scaler = Scaler::Grouped {
            table: self.table_with_variance()?,
            absmax: AbsmaxLaw::new(&group.sizes(group.tiling(None))),
            rule,
            exponent,
        };
        Ok(Frame { scaler, unit: Wide::new(1.0, exponent) })
    }
}
