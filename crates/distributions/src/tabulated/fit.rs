//! Halves intervals until a polynomial follows ln f on each. A round of halving is one batch.

use std::f64::consts::PI;

use super::piece::{Form, Piece, TERMS};
use crate::Error;

/// The density is sampled at four places more than there are terms, and the terms that this adds
/// show the error.
const SAMPLES: usize = TERMS + 4;

/// The error that is wanted in ln f, beyond its own rounding.
const TOLERANCE: f64 = 1e-14;

/// ln f may vary by this much on a piece, and one Gauss rule still gives its mass.
const MAX_LN_DENSITY_RANGE: f64 = 5.0;

/// An interval with less mass than e⁻¹⁶⁰ is empty. That is well below where a tail is left.
const LN_NOTHING: f64 = -160.0;

/// An interval that no polynomial follows is taken as flat if it holds less than e⁻⁴⁶ = 1e-20.
const LN_NEGLIGIBLE: f64 = -46.0;

/// An interval is also taken as flat if it spans only some tens of binary64 values.
const SLIVER: f64 = 64.0 * f64::EPSILON;

/// Halving lowers the error at a kink by 2, and on a smooth stretch by far more. If it lowers
/// neither half's by this factor, the error is noise in the density.
const MIN_ERROR_REDUCTION: f64 = 1.7;

/// An error above this is not taken for noise, as it may be detail that is yet to be resolved.
const MAX_NOISE: f64 = 1e-4;

/// Two heavy tails and a few poles need a tenth of this; a histogram needs fifty for each bar.
const MAX_PIECES: usize = 1 << 16;

struct Trial {
    ends: [f64; 2],
    /// The error on the interval that this is half of.
    error_before: f64,
}

struct Fit {
    terms: [f64; TERMS],
    /// Infinite unless the density is positive and finite at every sample.
    error: f64,
    /// The least and the greatest sample.
    range: [f64; 2],
    /// ln of the mean of the samples' densities.
    ln_mean: f64,
}

/// The pieces from the first of `cuts` to the last.
pub(super) fn pieces<E: From<Error>>(
    cuts: &[f64],
    ln_densities_at: &mut impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
) -> Result<Vec<Piece>, E> {
    let first =
        cuts.windows(2).map(|pair| Trial { ends: [pair[0], pair[1]], error_before: f64::INFINITY });
    let (mut trials, mut pieces): (Vec<Trial>, _) = (first.collect(), Vec::new());
    while !trials.is_empty() {
        if pieces.len() + trials.len() > MAX_PIECES {
            return Err(Error::Inconsistent(format!(
                "is too rough to follow with {MAX_PIECES} polynomials"
            ))
            .into());
        }
        let places: Vec<f64> = trials.iter().flat_map(Trial::places).collect();
        let fits: Vec<Fit> =
            ln_densities_at(&places)?.as_chunks().0.iter().map(Fit::through).collect();
        let has_stalled = |index: usize| {
            let error = trials.get(index).map(|trial| (fits[index].error, trial.error_before));
            error.is_some_and(|(now, before)| now < MAX_NOISE && now * MIN_ERROR_REDUCTION > before)
        };
        let mut halves = Vec::new();
        for (index, (trial, fit)) in trials.iter().zip(&fits).enumerate() {
            // After the first round, the two halves of an interval are neighbours.
            match trial.settle(fit, has_stalled(index) && has_stalled(index ^ 1)) {
                Some(piece) => pieces.push(piece),
                None => {
                    let ([low, high], error_before) = (trial.ends, fit.error);
                    let middle = low.midpoint(high);
                    halves.extend(
                        [[low, middle], [middle, high]].map(|ends| Trial { ends, error_before }),
                    );
                }
            }
        }
        trials = halves;
    }
    pieces.sort_by(|a, b| a.low().total_cmp(&b.low()));
    Ok(pieces)
}

fn angle(sample: usize) -> f64 {
    PI * (sample as f64 + 0.5) / SAMPLES as f64
}

impl Trial {
    fn half_width(&self) -> f64 {
        0.5 * self.ends[1] - 0.5 * self.ends[0]
    }

    /// The Chebyshev points.
    fn places(&self) -> [f64; SAMPLES] {
        let middle = self.ends[0].midpoint(self.ends[1]);
        std::array::from_fn(|sample| middle + self.half_width() * angle(sample).cos())
    }

    /// The piece, unless the interval must be halved.
    fn settle(&self, fit: &Fit, is_noisy: bool) -> Option<Piece> {
        let ([least, most], half) = (fit.range, self.half_width());
        let ln_most_mass = most + (2.0 * half).ln();
        if ln_most_mass < LN_NOTHING {
            return Some(Piece::new(self.ends, Form::Empty, 0.0));
        }
        // A place is rounded by this share of the interval, and ln f by as much of its range.
        let blur = (f64::EPSILON * self.ends[0].abs().max(self.ends[1].abs()))
            .max(f64::MIN_POSITIVE)
            / half;
        let rounding = 2.0 * f64::EPSILON * most.abs().max(least.abs()) + blur * (most - least);
        let is_sliver = blur * SLIVER > 2.0 * f64::EPSILON;
        if most - least <= MAX_LN_DENSITY_RANGE
            && !is_sliver
            && (fit.error <= TOLERANCE + rounding || is_noisy)
        {
            return Some(Piece::new(self.ends, Form::Series(fit.terms), fit.error));
        }
        let is_hopeless = ln_most_mass < LN_NEGLIGIBLE && (fit.error > MAX_NOISE || is_noisy);
        (is_sliver || is_hopeless).then(|| {
            let flat = std::array::from_fn(|k| if k == 0 { fit.ln_mean } else { 0.0 });
            let form = if fit.ln_mean.is_finite() { Form::Series(flat) } else { Form::Empty };
            Piece::new(self.ends, form, (most - least).min(1.0))
        })
    }
}

impl Fit {
    fn through(ln_densities: &[f64; SAMPLES]) -> Self {
        let range = [
            ln_densities.iter().copied().fold(f64::INFINITY, f64::min),
            ln_densities.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        ];
        let bounded =
            || ln_densities.iter().copied().filter(|&ln_density| ln_density < f64::INFINITY);
        let top = bounded().fold(f64::NEG_INFINITY, f64::max);
        let ln_mean = top
            + (bounded().map(|ln_density| (ln_density - top).exp()).sum::<f64>() / SAMPLES as f64)
                .ln();
        if !range.iter().all(|ln_density| ln_density.is_finite()) {
            return Self { terms: [0.0; TERMS], error: f64::INFINITY, range, ln_mean };
        }
        // The top is subtracted, so that a large ln f adds no rounding to the higher terms.
        let term = |k: usize| {
            let sum: f64 = (0..SAMPLES)
                .map(|sample| (ln_densities[sample] - top) * (k as f64 * angle(sample)).cos())
                .sum();
            if k == 0 { top + sum / SAMPLES as f64 } else { 2.0 * sum / SAMPLES as f64 }
        };
        let error = (TERMS..SAMPLES).map(|k| term(k).abs()).fold(0.0, f64::max);
        Self { terms: std::array::from_fn(term), error, range, ln_mean }
    }
}
