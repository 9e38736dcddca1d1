//! The entropy of a source whose values repeat, though no bit of theirs shows why.
//!
//! Integers that were unpacked with a step and an offset look random in every bit. But how many
//! values are seen once, f₁, and twice, f₂, shows how many are unseen. The estimate is that of Chao, Wang
//! and Jost (2013), applied stretch by stretch so that it follows the density.

use std::f64::consts::LOG2_E;

use super::is_short;
use crate::Counts;

/// Fewer values seen twice, beyond chance, are no evidence.
const MIN_DOUBLES: f64 = 8.0;

/// A stretch ends after this many, which give its number of values to a fifth.
const DOUBLES_PER_STRETCH: u64 = 24;

/// f₁f₃/f₂² is ⅔ where all values are equally likely, 0.77 under a Gaussian and about 1 under heavy
/// tails. Above this, some of the single values may never repeat, and so hold far more.
const MAX_FOR_ONE_KIND: f64 = 1.3;

/// Above this, most of them do. Below the last, the repeats are copies and not chance.
const MAX_TAKEN: f64 = 3.0;
const MIN_TAKEN: f64 = 0.5;

/// Until this many triples are expected, copies cannot be told from chance.
const MIN_TRIPLES: f64 = 5.0;

/// An estimate from the bits stands unless this one is lower by so many bits, beyond three of its
/// standard errors.
const MIN_GAIN: f64 = 0.3;

/// What the repeats in a sample say of an estimate from its bits.
pub(super) struct Verdict {
    /// A better one.
    pub(super) entropy: Option<f64>,
    pub(super) is_unsettled: bool,
}

/// `sample` holds aligned codes of `bits` bits, whose bits give the estimate `from_bits`.
pub(super) fn judge(sample: &Counts, bits: u32, binade_bits: u32, from_bits: f64) -> Verdict {
    let stands = Verdict { entropy: None, is_unsettled: false };
    if sample.total() - (sample.distinct() as u64) < MIN_DOUBLES as u64 {
        return stands;
    }
    // Short values repeat for a reason that the bits do show.
    let long = || sample.iter().filter(|&(code, _)| !is_short(code, binade_bits));
    let [singles, doubles, triples] =
        [1, 2, 3].map(|times| long().filter(|&(_, count)| count == times).count() as f64);
    // Under a smooth density, two values are neighbours twice as often as they are equal.
    let neighbours = sample
        .entries()
        .windows(2)
        .filter(|pair| pair[1].0 - pair[0].0 == 1 << (64 - bits))
        .count();
    let entropy = estimate(sample);
    let standard_error = LOG2_E / doubles.sqrt();
    let is_lower = entropy < from_bits - MIN_GAIN - 3.0 * standard_error;
    if doubles < MIN_DOUBLES + 1.5 * neighbours as f64 || !is_lower {
        return stands;
    }

    // Whether the triples exceed, or fall short of, a ratio f₁f₃/f₂² by two standard deviations.
    let expected = |ratio: f64| ratio * doubles * doubles / singles.max(1.0);
    let exceeds = |ratio: f64| triples > expected(ratio) + 2.0 * expected(ratio).sqrt() + 1.0;
    let falls_short = |ratio: f64| triples < expected(ratio) - 2.0 * expected(ratio).sqrt();
    if exceeds(MAX_TAKEN) || falls_short(MIN_TAKEN) {
        return Verdict { entropy: None, is_unsettled: true };
    }
    Verdict {
        entropy: Some(entropy),
        is_unsettled: exceeds(MAX_FOR_ONE_KIND) || expected(1.0) < MIN_TRIPLES,
    }
}

/// In bits. A value seen k times in n has the surprise ψ(n) − ψ(k), and one seen once has more.
fn estimate(sample: &Counts) -> f64 {
    let total = sample.total() as f64;
    let digamma = |count: f64| count.ln() - fp_numerics::special::digamma_gap(count);
    let (of_total, of_one) = (digamma(total), digamma(1.0));
    let surprise = |count: u64| of_total - if count == 1 { of_one } else { digamma(count as f64) };
    let seen: f64 = sample.iter().map(|(_, count)| count as f64 * surprise(count)).sum();

    // Each stretch has its singles and its doubles. The last, which is not full, joins the one before.
    let mut stretches = vec![[0, 0]];
    for (_, count) in sample.iter().filter(|&(_, count)| count <= 2) {
        let last = stretches.len() - 1;
        stretches[last][count as usize - 1] += 1;
        if stretches[last][1] == DOUBLES_PER_STRETCH {
            stretches.push([0, 0]);
        }
    }
    if let [.., before, last] = &mut stretches[..] {
        (*before, *last) = ([before[0] + last[0], before[1] + last[1]], [0, 0]);
    }
    let unseen: f64 = stretches
        .into_iter()
        .filter(|&[singles, _]| singles > 0)
        .map(|[singles, doubles]| {
            singles as f64 * excess_surprise(2.0 * doubles.max(1) as f64 / singles as f64)
        })
        .sum();
    (seen + unseen) / total * LOG2_E
}

/// eᵃ·E₁(a), for values that are each expected `a` times.
fn excess_surprise(a: f64) -> f64 {
    // A stretch has so few doubles that eᵃ stays in range.
    a.exp() * xsf::exp1(a)
}
