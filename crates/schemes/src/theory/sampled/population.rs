//! What the draws are made from: a density, point masses or both, in units near their size.

use fp_distributions::{Mixed, Wide};
use quantize::Distortion;

use super::{MAX_UNIT_BINADES, NEGLIGIBLE_SHARE};
use crate::Error;
use crate::theory::budget::Budget;
use crate::theory::table::{Interval, Table};

/// A part with less mass is drawn under ten times in a million, so a sample may miss it, and the
/// scatter of the batches then does not show that.
const RARE_MASS: f64 = 1e-5;

/// Parts that a sample may miss can hold this share of the error. That is 0.004 dB.
const MAX_MISSED_SHARE: f64 = 1e-3;

const RARE_PART: Error = Error::Inaccurate(
    "the error comes from values too rare to sample; give the rarest part more weight, or use a \
     format with no scale",
);

pub(in crate::theory) struct Population<'a> {
    /// The density, with its mass.
    pub(super) density: Option<(&'a Table<'a>, f64)>,
    /// The place and the mass of each point, in order.
    pub(super) points: Vec<(f64, f64)>,
    /// Places are in units of 2 to this power.
    pub(super) unit: i64,
    /// E X², in the distribution's own units.
    signal: Wide,
}

impl<'a> Population<'a> {
    pub(in crate::theory) fn from_table(table: &'a Table<'a>) -> Self {
        let (unit, signal) = (table.unit(), table.mean_square());
        Self { density: Some((table, 1.0)), points: Vec::new(), unit, signal }
    }

    /// `table` is that of the density of `mixed`, if it has one.
    pub(in crate::theory) fn from_mixed(
        mixed: &Mixed,
        table: Option<&'a Table<'a>>,
    ) -> Result<Self, Error> {
        let signal = mixed.mean_square()?;
        let unit = if signal.is_finite() && signal.is_positive() {
            signal.exponent().div_euclid(2)
        } else {
            table.map_or(0, Table::unit)
        };
        if table.is_some_and(|table| (table.unit() - unit).abs() > MAX_UNIT_BINADES) {
            return Err(Error::TOO_WIDE);
        }
        let mut points = Vec::new();
        for &(at, mass) in mixed.points() {
            let place = Wide::new(at, -unit);
            if mass.to_f64() > 0.0 && (place * place).to_f64().is_finite() {
                points.push((place.to_f64(), mass.to_f64()));
            } else if (mass * place * place).to_f64() > f64::EPSILON.powi(2) {
                // A point that cannot be drawn may be left out only if its power is far below the
                // error of any element of 16 bits.
                return Err(Error::TOO_WIDE);
            }
        }
        let density = table.zip(mixed.density().map(|(_, mass)| mass.to_f64()));
        Ok(Self { density, points, unit, signal })
    }

    pub(in crate::theory) fn has_variance(&self) -> bool {
        self.signal.is_finite()
    }

    /// The distortion whose squared error is `noise` in these units.
    pub(in crate::theory) fn distortion(&self, noise: f64) -> Distortion {
        let noise = if self.has_variance() { Wide::new(noise, 2 * self.unit) } else { self.signal };
        Distortion::new(self.signal, noise)
    }

    /// The unit of `table`, in these units.
    pub(super) fn stretch(&self, table: &Table) -> f64 {
        Wide::new(1.0, table.unit() - self.unit).to_f64()
    }

    /// The density's part of E X². `None` where there is no variance.
    pub(super) fn density_power(&self) -> Option<f64> {
        let Some((table, mass)) = self.density else { return Some(0.0) };
        table.signal().map(|signal| signal * mass * self.stretch(table).powi(2))
    }

    /// The part of E X² from magnitudes above `magnitude`.
    pub(super) fn power_beyond(&self, magnitude: f64) -> Result<f64, Error> {
        let beyond = self.points.iter().filter(|(at, _)| at.abs() > magnitude);
        let of_points: f64 = beyond.map(|(at, mass)| mass * at * at).sum();
        let Some((table, mass)) = self.density else { return Ok(of_points) };
        let stretch = self.stretch(table);
        let sides = Interval::between(magnitude / stretch, f64::INFINITY).both_signs();
        let [positive, negative] = sides.map(|side| table.moments(side, &Budget::default()));
        Ok(of_points + (positive?.second + negative?.second) * mass * stretch.powi(2))
    }

    /// Whether groups with the `chance` of an absmax past `magnitude` are too few to count. If a
    /// point has that magnitude, they must also be few beside the groups whose absmax it is.
    pub(super) fn is_negligible(&self, chance: f64, magnitude: f64) -> bool {
        let tied = self.points.iter().filter(|(at, _)| at.abs() == magnitude);
        chance < NEGLIGIBLE_SHARE * tied.map(|(_, mass)| *mass).fold(1.0, f64::min)
    }

    /// Whether every value is zero or has one magnitude, so that a scheme may lose nothing at all.
    pub(super) fn has_one_magnitude(&self) -> bool {
        let mut magnitudes = self.points.iter().map(|(at, _)| at.abs()).filter(|&at| at > 0.0);
        let first = magnitudes.next();
        self.density.is_none() && magnitudes.all(|magnitude| Some(magnitude) == first)
    }

    /// Refuses a sampled `noise` that a rare part could have changed unseen.
    ///
    /// The strata follow rare values that are a group's absmax, but not those that lie inside a
    /// common point. These matter if that point is cast with next to no error, and each loses at
    /// most about its own square.
    pub(super) fn check_rare_parts(&self, noise: f64) -> Result<(), Error> {
        let common = self.points.iter().filter(|(_, mass)| *mass >= RARE_MASS);
        let reach = common.map(|(at, _)| at.abs()).fold(0.0, f64::max);
        let hidden = self.points.iter().filter(|(at, mass)| *mass < RARE_MASS && at.abs() < reach);
        let mut missed: f64 = hidden.map(|(at, mass)| mass * at * at).sum();
        if let Some((_, mass)) = self.density.filter(|(_, mass)| *mass < RARE_MASS) {
            missed += self.density_power().unwrap_or(f64::INFINITY).min(mass * reach * reach);
        }
        let is_blind = noise == 0.0 && !self.points.is_empty() && !self.has_one_magnitude();
        if missed > MAX_MISSED_SHARE * noise || is_blind { Err(RARE_PART) } else { Ok(()) }
    }
}
