//! An axis over any range of binary64. Those of plotters overflow on the widest.

use std::ops::Range;

use fpentropy::text::significant;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    logarithmic: bool,
    /// The ends, as [`Self::place`] gives them.
    ends: [f64; 2],
}

impl Axis {
    /// Holds `values`, with the share `margin` to spare at each end.
    pub(super) fn holding(
        values: impl Iterator<Item = f64>,
        logarithmic: bool,
        margin: f64,
    ) -> Self {
        let axis = Self { logarithmic, ends: [0.0; 2] };
        let places = values.map(|x| axis.place(x)).filter(|place| place.is_finite());
        let ends = places.map(|x| [x, x]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        let [low, high] = ends.unwrap_or_default();
        let least = 1e-12 * low.abs().max(high.abs()) + 1e-300;
        let spare = if high - low > least { margin * (high - low) } else { 0.01 * low.abs() + 0.1 };
        Self { ends: [low - spare, high + spare], ..axis }
    }

    /// The logarithm; or a quarter of the value, so that any two can be subtracted.
    fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { 0.25 * value }
    }

    fn value(&self, place: f64) -> f64 {
        (if self.logarithmic { 10f64.powf(place) } else { 4.0 * place }).clamp(f64::MIN, f64::MAX)
    }

    /// How far along the axis `value` lies, from 0 to 1. NaN if it has no place.
    pub(super) fn share(&self, value: f64) -> f64 {
        (self.place(value) - self.ends[0]) / (self.ends[1] - self.ends[0])
    }
}

/// At most `most` multiples of 1, 2 or 5 times a power of ten, no closer than `least`.
fn round_numbers([low, high]: [f64; 2], most: usize, least: f64) -> impl Iterator<Item = f64> {
    let wanted = (high / most as f64 - low / most as f64).max(least);
    let decade = 10f64.powf(wanted.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|m| m * decade).into_iter().find(|&step| step >= wanted);
    let step = step.unwrap_or(10.0 * decade);
    let first = (low / step - 1e-9).ceil();
    (0..=most).map(move |k| (first + k as f64) * step).filter(move |&x| x - high <= 1e-9 * step)
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (most, Range { start, end }) = (hint.max_num_points(), self.range());
        let decades = round_numbers(self.ends, most.max(1), 1.0).map(|place| self.value(place));
        match self.ends[1] - self.ends[0] {
            _ if most == 0 => Vec::new(),
            2.5.. if self.logarithmic => decades.collect(),
            0.8.. if self.logarithmic => {
                let first = 10f64.powf(self.ends[0].floor());
                let steps = (0..4).flat_map(|k| [1.0, 2.0, 5.0].map(|m| m * first * 10f64.powi(k)));
                steps.filter(|&x| (-1e-9..=1.0 + 1e-9).contains(&self.share(x))).collect()
            }
            _ => round_numbers([start, end], most, 0.0).collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.value(self.ends[0])..self.value(self.ends[1])
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let text = match self.logarithmic && self.ends[1] - self.ends[0] >= 5.0 {
            true => format!("1e{}", value.log10().round() + 0.0),
            false => significant(*value, 14),
        };
        let Some((digits, exponent)) = text.split_once('e') else {
            return text.replace('-', "−");
        };
        let raised = exponent.chars().map(|c| match c.to_digit(10) {
            Some(digit) => ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'][digit as usize],
            None => '⁻',
        });
        let factor = if digits == "1" { String::new() } else { digits.replace('-', "−") + "×" };
        format!("{factor}10{}", raised.collect::<String>())
    }
}
