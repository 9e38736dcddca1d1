//! Levels given by a list or by an even grid, and the edges between them.

use std::fmt;
use std::sync::Arc;

use fp_numerics::{Double, Point, Wide, shortest};
use fpformat::Rounding;

use crate::Error;

/// The most levels in a list, each of which is stored.
const MAX_LISTED_LEVELS: usize = 1 << 24;
/// The most levels in a grid, so that the index of each is exact in `f64`.
const MAX_GRID_LEVELS: u64 = 1 << 53;

/// Finite levels in increasing order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Levels {
    Grid { min: f64, max: f64, count: u64 },
    Listed(Arc<[f64]>),
}

fn refuse(reason: String) -> Result<Levels, Error> {
    Err(Error::Levels(reason))
}

impl Levels {
    pub(crate) fn grid(min: f64, max: f64, count: u64) -> Result<Self, Error> {
        if !(1..=MAX_GRID_LEVELS).contains(&count) {
            return refuse(format!("grid: count = {count} is out of range; use 1 to 2^53"));
        }
        if !(min.is_finite() && max.is_finite()) {
            return refuse(format!("grid: min = {min:?} and max = {max:?} must be finite"));
        }
        if count == 1 && min != max {
            return refuse(format!("grid: count = 1 needs min = max, not {min:?} and {max:?}"));
        }
        if count == 1 {
            return Self::listed(vec![min]);
        }
        if min >= max {
            return refuse(format!("grid: max = {max:?} must be greater than min = {min:?}"));
        }
        // Edges are placed to 106 bits, and a width needs 53 of them.
        let span = (Wide::from(max) - min.into()) / min.abs().max(max.abs()).into();
        if span.to_f64() * (MAX_GRID_LEVELS as f64) < (count - 1) as f64 {
            return refuse(format!(
                "grid: {count} levels from {min:?} to {max:?} lie closer than float64 values do; \
                 lower the count"
            ));
        }
        Ok(Self::Grid { min, max, count })
    }

    pub(crate) fn listed(mut levels: Vec<f64>) -> Result<Self, Error> {
        if !(1..=MAX_LISTED_LEVELS).contains(&levels.len()) {
            return refuse(format!("levels: {} are listed; give 1 to 2^24", levels.len()));
        }
        if let Some(level) = levels.iter().find(|level| !level.is_finite()) {
            return refuse(format!("levels: {level} is listed; every level must be finite"));
        }
        levels.sort_unstable_by(f64::total_cmp);
        if let Some(pair) = levels.windows(2).find(|pair| pair[0] == pair[1]) {
            return refuse(format!("levels: {} is listed twice; give each once", pair[1]));
        }
        Ok(Self::Listed(levels.into()))
    }

    pub(crate) fn count(&self) -> u64 {
        match self {
            Self::Grid { count, .. } => *count,
            Self::Listed(levels) => levels.len() as u64,
        }
    }

    /// The place `halves`/2 levels above the first. The outermost gaps repeat past the ends.
    pub(crate) fn place(&self, halves: i64) -> Point {
        match *self {
            Self::Grid { min, max, count } => blend(min, max, halves, 2 * (count as i64 - 1)),
            Self::Listed(ref levels) if levels.len() == 1 => levels[0].into(),
            Self::Listed(ref levels) => {
                let below = (halves / 2).clamp(0, levels.len() as i64 - 2);
                blend(levels[below as usize], levels[below as usize + 1], halves - 2 * below, 2)
            }
        }
    }

    /// The lower edge of the bin of level `index`; for the count, the top of the last bin.
    pub(crate) fn edge(&self, index: u64, rounding: Rounding) -> Point {
        let halves = 2 * index as i64;
        let (below, above) = (|| self.place(halves - 2), || self.place(halves));
        match rounding {
            Rounding::Down => above(),
            Rounding::Up => below(),
            Rounding::TowardZero if below() >= Point::ZERO => above(),
            Rounding::TowardZero if above() <= Point::ZERO => below(),
            // As in the paper's format, a gap around zero keeps the sign.
            Rounding::TowardZero => Point::ZERO,
            _ => self.place(halves - 1),
        }
    }
}

/// (`a`·(`whole` − `part`) + `b`·`part`) / `whole`, a form that is exact where it should be 0 or 1.
fn blend(a: f64, b: f64, part: i64, whole: i64) -> Point {
    match part {
        0 => return a.into(),
        _ if part == whole => return b.into(),
        _ => {}
    }
    let unit = Wide::from(a.abs().max(b.abs())).exponent();
    let [a, b] = [a, b].map(|end| Double::from(Wide::new(end, -unit).to_f64()));
    Point::from_double((a * (whole - part).into() + b * part.into()) / whole.into(), unit)
}

impl fmt::Display for Levels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Grid { min, max, count } => {
                write!(f, "grid:min={},max={},count={count}", shortest(min), shortest(max))
            }
            Self::Listed(ref levels) => levels.iter().enumerate().try_for_each(|(i, &level)| {
                write!(f, "{}{}", if i == 0 { "levels:" } else { "," }, shortest(level))
            }),
        }
    }
}
