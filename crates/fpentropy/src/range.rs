//! `KEY=LO..HI`, and the points along it.

use fp_numerics::shortest;

use crate::spec::{parse_number, power, quoted};
use crate::{Error, phrase, setting};

const MAX_ROWS: u64 = 1_000_000;
const USUAL_POINTS: u64 = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Range {
    pub(crate) key: &'static str,
    pub(crate) ends: [f64; 2],
    pub(crate) points: u64,
    pub(crate) spacing: Spacing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spacing {
    Logarithmic,
    Linear,
    /// Linear, and rounded to whole numbers.
    Whole,
}

/// The key as it is typed, and the text of the two ends.
pub(crate) fn split(vary: &str) -> Result<(&str, [&str; 2]), Error> {
    let parts = vary.split_once('=').and_then(|(key, range)| Some((key, range.split_once("..")?)));
    let (word, (low, high)) = parts.filter(|_| !vary.contains("...")).ok_or_else(|| {
        let vary = quoted(vary);
        Error::argument(format!("{vary} is not KEY=LO..HI"))
            .with_remedy("write it as in sigma=1e-3..1e3")
    })?;
    Ok((word, [low, high.trim().trim_end_matches(',')]))
}

impl Range {
    /// The range of `key` between two ends, each of which must pass `check`.
    pub(crate) fn new(
        key: &'static str,
        [low, high]: [&str; 2],
        spacing: Spacing,
        check: impl Fn(f64) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let ends = [parse_number(key, low)?, parse_number(key, high)?];
        ends.into_iter().try_for_each(check)?;
        if ends[0] > ends[1] {
            let [low, high] = ends.map(shortest);
            return Err(Error::argument(format!("{key}={low}..{high} runs backwards"))
                .with_remedy(format!("write {key}={high}..{low}")));
        }
        Ok(Self { key, ends, points: USUAL_POINTS, spacing })
    }

    pub(crate) fn set_linear(&mut self, linear: bool) {
        if self.spacing != Spacing::Whole {
            self.spacing = if linear { Spacing::Linear } else { Spacing::Logarithmic };
        }
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.spacing != Spacing::Logarithmic
    }

    /// The points, in increasing order. Each gives a row for each of `formats`.
    pub(crate) fn values(&self, formats: usize) -> Result<Vec<f64>, Error> {
        let (Self { key, ends: [low, high], points, .. }, most) =
            (*self, MAX_ROWS / formats as u64);
        if !(1..=most).contains(&points) {
            let remedy = format!(
                "a sweep has at most {MAX_ROWS} rows, so with {formats} format(s) use 1 to {most}"
            );
            return Err(
                Error::argument(format!("points = {points} is out of range")).with_remedy(remedy)
            );
        }
        if !self.is_linear() && low <= 0.0 && high >= 0.0 {
            let [low, high] = self.ends.map(shortest);
            return Err(Error::argument(format_args!(
                "{key}={low}..{high} holds zero, so it cannot be log-spaced"
            ))
            .with_remedy(phrase!["add ", setting::LINEAR]));
        }
        let mut values: Vec<f64> =
            (0..points).map(|k| self.point(k as f64).clamp(low, high)).collect();
        if self.spacing == Spacing::Whole {
            values.dedup();
        }
        Ok(values)
    }

    fn point(&self, k: f64) -> f64 {
        let ([low, high], last) = (self.ends, (self.points - 1) as f64);
        let blend = |[a, b]: [f64; 2]| match (a * (last - k) + b * k) / last {
            exact if exact.is_finite() => exact,
            _ => a * (1.0 - k / last) + b * (k / last),
        };
        // In the base of its ends, a range passes exactly through the powers between them.
        let is_binary = self.ends.iter().all(|end| end.to_bits() << 12 == 0);
        let (base, log): (f64, fn(f64) -> f64) =
            if is_binary { (2.0, f64::log2) } else { (10.0, f64::log10) };
        match self.spacing {
            _ if k == 0.0 => low,
            _ if k == last => high,
            Spacing::Whole => blend(self.ends).round(),
            Spacing::Linear => blend(self.ends),
            Spacing::Logarithmic => {
                power(base, blend(self.ends.map(|end| log(end.abs())))).copysign(low)
            }
        }
    }
}
