//! Decides whether the repeats in a sample overrule the entropy that its bits suggest.
//!
//! Integers that were unpacked with a step and an offset, as dequantized weights are, look random
//! in every bit. Yet they take few values, which shows in how many are seen once, twice and three
//! times: the f₁ singles, f₂ doubles and f₃ triples. [`chao`] estimates the entropy from f₁ and f₂.
//!
//! That estimate assumes that the singles are values like those that repeat, and the triple ratio
//! f₁f₃/f₂² tests this. For independent draws from equally likely values the counts are Poisson,
//! and the ratio is (1/3!)/(1/2!)² = ⅔. Unequal chances raise it: to 0.77 under a Gaussian, and to
//! about 1 under heavy tails. If only a share s of the singles can ever repeat, it is divided by s.

use std::f64::consts::LOG2_E;

use super::{chao, is_short};
use crate::Counts;

/// Fewer doubles than this, beyond those of chance, are no evidence. Eight give the number of values
/// to about a third. A lower limit would serve smaller samples, with a noisier estimate.
const MIN_DOUBLES: f64 = 8.0;

/// The doubles that are put down to chance, for each pair of values that are one ulp apart. Under a
/// smooth density two values are equal half as often as they are that near; this is three times ½.
const CHANCE_DOUBLES_PER_NEIGHBOUR: f64 = 1.5;

/// The estimate from repeats must be lower than that from bits by this many bits, beyond its noise.
/// It is the noisier of the two, so a smaller gain is given up for a steadier figure.
const MIN_GAIN_BITS: f64 = 0.3;

/// The noise of the estimate from repeats is taken as this many of its standard errors.
const GAIN_STANDARD_ERRORS: f64 = 3.0;

/// If the triple ratio exceeds this, which is a margin above that of heavy tails, some singles may
/// never repeat and so hold far more entropy. The estimate from repeats is used, but is unsettled.
const MAX_SETTLED_RATIO: f64 = 1.3;

/// If the triple ratio exceeds this, two thirds or more of the singles will never repeat, so the
/// estimate from repeats is not used.
const MAX_USABLE_RATIO: f64 = 3.0;

/// Independent draws give a triple ratio of ⅔ or more. If it is below this, the doubles are copies,
/// as of a duplicated row, so the estimate from repeats is not used.
const MIN_USABLE_RATIO: f64 = 0.5;

/// If a ratio of 1 would give fewer triples than this, their absence cannot tell copies from chance,
/// and the estimate is unsettled. Where five are expected, none is seen with a chance of 0.7%.
const MIN_EXPECTED_TRIPLES: f64 = 5.0;

/// The triples must miss a ratio by this many standard deviations to count against it.
const TRIPLE_DEVIATIONS: f64 = 2.0;

/// What the repeats in a sample say of the estimate from its bits.
pub(super) struct Verdict {
    /// The estimate from repeats, if it is to replace the one from bits.
    pub(super) entropy: Option<f64>,
    /// Whether the repeats show the estimate from bits to be too high, but give no sure figure.
    pub(super) is_unsettled: bool,
}

impl Verdict {
    /// The repeats say nothing against the estimate from bits.
    const NO_EVIDENCE: Self = Self { entropy: None, is_unsettled: false };
}

/// Weighs the repeats in `sample` against `entropy_from_bits`.
///
/// The codes have `bits` bits, shifted to the top of 64. The first `binade_bits` of them are the
/// sign and the exponent.
pub(super) fn judge(
    sample: &Counts,
    bits: u32,
    binade_bits: u32,
    entropy_from_bits: f64,
) -> Verdict {
    // An ordinary tensor has too few repeats of any kind, and is spared the passes below.
    let repeats = sample.total() - sample.distinct() as u64;
    if repeats < MIN_DOUBLES as u64 {
        return Verdict::NO_EVIDENCE;
    }

    let rare = RareValues::new(sample, binade_bits);
    let chance_doubles = CHANCE_DOUBLES_PER_NEIGHBOUR * count_neighbours(sample, bits) as f64;
    if rare.doubles < MIN_DOUBLES + chance_doubles {
        return Verdict::NO_EVIDENCE;
    }

    let entropy = chao::entropy(sample);
    let noise = GAIN_STANDARD_ERRORS * rare.standard_error();
    let is_clearly_lower = entropy < entropy_from_bits - MIN_GAIN_BITS - noise;
    if !is_clearly_lower {
        return Verdict::NO_EVIDENCE;
    }

    if rare.ratio_exceeds(MAX_USABLE_RATIO) || rare.ratio_is_below(MIN_USABLE_RATIO) {
        return Verdict { entropy: None, is_unsettled: true };
    }
    let is_unsettled =
        rare.ratio_exceeds(MAX_SETTLED_RATIO) || rare.expected_triples(1.0) < MIN_EXPECTED_TRIPLES;
    Verdict { entropy: Some(entropy), is_unsettled }
}

/// How many pairs of distinct values in `sample` are one ulp apart, for codes of `bits` bits.
fn count_neighbours(sample: &Counts, bits: u32) -> usize {
    let ulp = 1 << (64 - bits);
    sample.entries().windows(2).filter(|pair| pair[1].0 - pair[0].0 == ulp).count()
}

/// f₁, f₂ and f₃: how many values are seen once, twice and three times.
struct RareValues {
    singles: f64,
    doubles: f64,
    triples: f64,
}

impl RareValues {
    /// Values of float16's precision are left out, as their bits already show why they repeat.
    fn new(sample: &Counts, binade_bits: u32) -> Self {
        let long = || sample.iter().filter(|&(code, _)| !is_short(code, binade_bits));
        let [singles, doubles, triples] =
            [1, 2, 3].map(|times| long().filter(|&(_, count)| count == times).count() as f64);
        Self { singles, doubles, triples }
    }

    /// The standard error of the estimate from repeats, in bits. The number of values that it finds
    /// goes as 1/f₂, and a Poisson count has the relative error 1/√f₂.
    fn standard_error(&self) -> f64 {
        LOG2_E / self.doubles.sqrt()
    }

    /// The f₃ at which f₁f₃/f₂² would equal `ratio`.
    fn expected_triples(&self, ratio: f64) -> f64 {
        ratio * self.doubles * self.doubles / self.singles.max(1.0)
    }

    /// Whether there are significantly more triples than `ratio` predicts. One more is allowed, so
    /// that a lone triple proves nothing where next to none is expected.
    fn ratio_exceeds(&self, ratio: f64) -> bool {
        let expected = self.expected_triples(ratio);
        self.triples > expected + TRIPLE_DEVIATIONS * expected.sqrt() + 1.0
    }

    /// Whether there are significantly fewer triples than `ratio` predicts.
    fn ratio_is_below(&self, ratio: f64) -> bool {
        let expected = self.expected_triples(ratio);
        self.triples < expected - TRIPLE_DEVIATIONS * expected.sqrt()
    }
}
