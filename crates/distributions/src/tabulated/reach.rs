//! How far a table must reach, and where it is first cut.

use super::piece::{Form, Piece};
use crate::Error;

/// A tail is followed until a binade of it holds e⁻¹³⁸ = 1e-60. By then a heavy one is a power law.
const LN_FAR: f64 = -138.0;

/// Below e⁻³⁶ = 2e-16, a formula that subtracts gives noise, and a tail that stops falling has ended.
const LN_NOISE: f64 = -36.0;

/// The binades that are tried at a time. Few, as many formulas fail far out.
const BATCH: usize = 8;

pub(super) struct Reach {
    /// In increasing order, from end to end.
    pub(super) cuts: Vec<f64>,
    centre: f64,
    /// For each side that goes on as a power law, ln f at its end and the index of the tail.
    tails: [Option<(f64, f64)>; 2],
}

pub(super) fn find<E: From<Error>>(
    support: [f64; 2],
    known: &[(f64, f64)],
    ln_densities_at: &mut impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
) -> Result<Reach, E> {
    let mut cuts: Vec<f64> =
        known.iter().map(|&(x, _)| x).filter(|&x| x > support[0] && x < support[1]).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let [first, .., last] = cuts[..] else {
        return Err(Error::Inconsistent(
            "has fewer than two distinct quantiles inside its support".into(),
        )
        .into());
    };
    let (centre, mut tails) = (cuts[cuts.len() / 2], [None; 2]);
    for (side, (start, direction)) in [(first, -1.0), (last, 1.0)].into_iter().enumerate() {
        if support[side].is_finite() {
            cuts.push(support[side]);
        } else {
            let distance = if start == centre { last - first } else { (start - centre).abs() };
            tails[side] = march(centre, direction * distance, &mut cuts, ln_densities_at)?;
        }
    }
    // Floats are finest at zero, and so are the bins of a float format.
    if support[0] < 0.0
        && support[1] > 0.0
        && cuts.iter().any(|&x| x < 0.0)
        && cuts.iter().any(|&x| x > 0.0)
    {
        cuts.push(0.0);
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    Ok(Reach { cuts, centre, tails })
}

/// Adds cuts at doubling `offset`s from `centre` until the tail is spent, and gives its power law.
fn march<E>(
    centre: f64,
    offset: f64,
    cuts: &mut Vec<f64>,
    ln_densities_at: &mut impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
) -> Result<Option<(f64, f64)>, E> {
    let offsets = std::iter::successors(Some(offset), |offset| Some(2.0 * offset));
    let places: Vec<f64> =
        offsets.map(|offset| centre + offset).take_while(|x| x.is_finite()).collect();
    // ln of the mass in a binade, and the tail that the last two such imply.
    let (mut previous, mut tail) = (f64::INFINITY, None);
    for batch in places.chunks(BATCH) {
        for (&x, ln_density) in batch.iter().zip(ln_densities_at(batch)?) {
            let per_binade = ln_density + (x - centre).abs().ln();
            if previous < LN_NOISE && !(per_binade.is_finite() && per_binade < previous) {
                return Ok(tail);
            }
            cuts.push(x);
            let index = (previous - per_binade) / std::f64::consts::LN_2;
            (previous, tail) =
                (per_binade, (index > 0.0 && index.is_finite()).then_some((ln_density, index)));
            if per_binade < LN_FAR {
                return Ok(tail);
            }
        }
    }
    Ok(tail)
}

impl Reach {
    /// `inner`, which lie between the cuts, with a piece for the rest of the line on each side.
    pub(super) fn with_tails(&self, inner: Vec<Piece>) -> Vec<Piece> {
        let outer = |side: usize, neighbour: Option<&Piece>, ends: [f64; 2]| {
            let tail =
                self.tails[side].filter(|_| neighbour.is_some_and(|piece| !piece.is_empty()));
            let form = tail.map_or(Form::Empty, |(ln_density, index)| Form::Tail {
                centre: self.centre,
                ln_density,
                index,
            });
            // Nothing has checked it, so all of it is in doubt.
            Piece::new(ends, form, 1.0)
        };
        let below = outer(0, inner.first(), [f64::NEG_INFINITY, self.cuts[0]]);
        let above = outer(1, inner.last(), [self.cuts[self.cuts.len() - 1], f64::INFINITY]);
        [below].into_iter().chain(inner).chain([above]).collect()
    }
}
