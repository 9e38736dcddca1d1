//! Carries out a rule: from the values of some groups to their scales, offsets and zero points.

use fp_numerics::Wide;
use fpformat::Format;

use super::batch::{Buffers, Scaled};
use super::extremes::Extremes;
use super::scales::{GroupScales, store, store_scales};
use super::window::{Groups, Window};
use super::{Codec, search};
use crate::rule::{Anchor, Choice};
use crate::scale::ScaleRounding;
use crate::scheme::level_range;

/// MLX lets no step be smaller than this.
pub(crate) const MIN_EDGE_STEP: f64 = 1e-7;

/// Errors are scaled so that the tensor's absmax is near this power of two. Their squares then
/// leave room for a sum, and those of far smaller groups do not underflow.
const ERROR_EXPONENT: i64 = 450;

/// A rule, with what it needs of one tensor as a whole.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chooser<'a> {
    codec: &'a Codec,
    choice: &'a Choice,
    /// The absmax of the tensor.
    absmax: f64,
}

/// Gives a visitor, in a fixed order, windows that together cover the groups in question.
pub(super) type Replay<'a, E> = &'a dyn Fn(&mut dyn FnMut(&Window, &[f64])) -> Result<(), E>;

impl<'a> Chooser<'a> {
    pub(super) fn new(codec: &'a Codec, choice: &'a Choice, absmax: f64) -> Self {
        Self { codec, choice, absmax }
    }

    /// The scales of `groups`, which have these `extremes`. A rule that needs all their values asks
    /// `replay` for them.
    pub(super) fn choose<E>(
        &self,
        groups: &Groups,
        extremes: &[Extremes],
        replay: Replay<E>,
        buffers: &mut Buffers,
    ) -> Result<GroupScales, E> {
        let absmaxes = || extremes.iter().map(|group| group.absmax());
        Ok(match *self.choice {
            Choice::Absmax(rounding) => rounding.scales(self.outer_scale(&[rounding]), absmaxes()),
            Choice::LeastError(ref roundings) => {
                let outer = self.outer_scale(roundings);
                let candidates =
                    roundings.iter().map(|rounding| rounding.scales(outer, absmaxes()));
                self.least_error(candidates.collect(), groups, replay, buffers)?
            }
            Choice::Signed { format, level } => {
                let mut scales: Vec<f64> =
                    extremes.iter().map(|group| group.extreme() / level).collect();
                let codes = store_scales(format, &mut scales);
                GroupScales { scales, shifts: Vec::new(), lists: vec![codes] }
            }
            Choice::Range { format, anchor } => self.by_range(format, anchor, extremes),
            Choice::Search(row) => {
                search::choose(row, self.codec.scheme().element(), groups, extremes, replay)?
            }
        })
    }

    /// The scale of the tensor, if its elements are one group and only their absmax matters.
    pub(super) fn scale_from_absmax(&self) -> Option<f64> {
        match *self.choice {
            Choice::Absmax(_) => Some(self.max_scale()),
            Choice::LeastError(_)
            | Choice::Signed { .. }
            | Choice::Range { .. }
            | Choice::Search(_) => None,
        }
    }

    /// About the largest magnitude that a scale has in this tensor.
    pub(super) fn max_scale(&self) -> f64 {
        let roundings = absmax_roundings(self.choice, self.codec.scheme().top_level());
        let outer = self.outer_scale(&roundings);
        let scale =
            |rounding: &ScaleRounding| rounding.scales(outer, [self.absmax].into_iter()).scales[0];
        roundings.iter().map(scale).fold(0.0, f64::max)
    }

    /// The outer scale, which is that of the least target so that no inner scale saturates.
    fn outer_scale(&self, roundings: &[ScaleRounding]) -> f64 {
        roundings.iter().map(|rounding| rounding.outer_scale(self.absmax)).fold(0.0, f64::max)
    }

    /// For each group, the first of the `candidates` that gives it the least squared error.
    fn least_error<E>(
        &self,
        mut candidates: Vec<GroupScales>,
        groups: &Groups,
        replay: Replay<E>,
        buffers: &mut Buffers,
    ) -> Result<GroupScales, E> {
        let exponent = ERROR_EXPONENT - Wide::from(self.absmax).exponent();
        let unit = Wide::new(1.0, exponent.clamp(-1022, 1023)).to_f64();
        let mut errors = vec![vec![0.0; groups.count()]; candidates.len()];
        replay(&mut |window, values| {
            for (candidate, errors) in candidates.iter().zip(&mut errors) {
                let mut first = 0;
                let scaled =
                    Scaled { codec: self.codec, scales: candidate, groups, window, values };
                scaled.quantize(buffers, |batch| {
                    let elements = first..first + batch.values.len();
                    groups.for_each_stretch(window, elements, |stretch, group| {
                        let own = stretch.start - first..stretch.end - first;
                        errors[group] += squared_error(
                            &batch.values[own.clone()],
                            &batch.dequantized[own],
                            unit,
                        );
                    });
                    first += batch.values.len();
                });
            }
        })?;

        let (mut best, mut least) = (candidates.remove(0), errors.remove(0));
        for (candidate, errors) in candidates.iter().zip(errors) {
            for (group, error) in errors.into_iter().enumerate() {
                if error < least[group] {
                    least[group] = error;
                    best.scales[group] = candidate.scales[group];
                    best.lists[0][group] = candidate.lists[0][group];
                }
            }
        }
        Ok(best)
    }

    /// Spreads the range of each group over the levels.
    fn by_range(&self, format: Format, anchor: Anchor, extremes: &[Extremes]) -> GroupScales {
        let [lowest, highest] = level_range(self.codec.scheme().element());
        let step = |[min, max]: [f64; 2]| (max - min) / (highest - lowest);
        // The scale, and the value that the lowest level should stand for.
        let fit = |group: &Extremes| {
            let [min, max] = group.range();
            match anchor {
                Anchor::Min => (step([min, max]), min),
                Anchor::Edge => fit_edge(step([min, max]), group.extreme()),
                Anchor::ZeroPoint => (step([min.min(0.0), max.max(0.0)]), min.min(0.0)),
            }
        };
        let (mut scales, mut shifts): (Vec<f64>, Vec<f64>) = extremes.iter().map(fit).unzip();
        let scale_codes = store_scales(format, &mut scales);
        let shift_codes = match anchor {
            Anchor::Min | Anchor::Edge => store(format, &mut shifts),
            Anchor::ZeroPoint => {
                for (shift, scale) in shifts.iter_mut().zip(&scales) {
                    *shift = lowest - *shift / scale;
                }
                let mut codes = vec![0; shifts.len()];
                self.codec.rounder.round(&mut shifts, &mut codes);
                codes
            }
        };
        GroupScales { scales, shifts, lists: vec![scale_codes, shift_codes] }
    }
}

/// The ways from an absmax to a scale that `choice` has. A rule that needs more than the absmax
/// gets one that gives scales of the same size as its own, among levels that reach `top`.
pub(super) fn absmax_roundings(choice: &Choice, top: f64) -> Vec<ScaleRounding> {
    let float = |format, target| vec![ScaleRounding::Float { format, target }];
    match *choice {
        Choice::Absmax(rounding) => vec![rounding],
        Choice::LeastError(ref roundings) => roundings.clone(),
        Choice::Signed { format, level } => float(format, level.abs()),
        Choice::Range { format, .. } => float(format, top),
        Choice::Search(_) => float(Format::FLOAT16, top),
    }
}

/// MLX's scale and offset. The levels start at the `extreme` element and run toward zero, and the
/// `step` is stretched so that a whole number of steps reaches zero exactly.
fn fit_edge(step: f64, extreme: f64) -> (f64, f64) {
    let step = step.max(MIN_EDGE_STEP) * if extreme < 0.0 { 1.0 } else { -1.0 };
    let steps_to_zero = (extreme / step).round_ties_even();
    if steps_to_zero == 0.0 { (step, 0.0) } else { (extreme / steps_to_zero, extreme) }
}

/// The sum over the finite `values` of their squared errors, each first multiplied by `unit`.
fn squared_error(values: &[f64], dequantized: &[f64], unit: f64) -> f64 {
    let square =
        |(&x, &y): (&f64, &f64)| if x.is_finite() { ((x - y) * unit).powi(2) } else { 0.0 };
    values.iter().zip(dequantized).map(square).sum()
}
