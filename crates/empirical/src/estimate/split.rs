//! The entropy of one bit, from how it splits a few elements.
//!
//! The entropy of the observed shares of ones and zeros is biased low: two fair bits agree half the
//! time. So it is divided by the mean that it has for a fair bit. That removes the bias in the two
//! cases that matter in a float, a fair bit and a fixed one, and leaves a large sample's value alone.

use std::f64::consts::LOG2_E;
use std::sync::LazyLock;

/// Up to this many elements the mean for a fair bit is tabulated. Beyond, its series is within
/// 1.5e-5 of it.
const MAX_TABULATED_COUNT: u64 = 32;

/// From this many expected ones, Miller and Madow's series gives the mean of [`observed`] for a
/// biased bit to within 0.01 bit.
const MANY_ONES: f64 = 20.0;

/// With fewer than [`MANY_ONES`] expected, more ones than this have a chance below 2e-24.
const MAX_ONES: u64 = 80;

/// [`bits`] and [`variance`] for one count of elements.
struct Row {
    /// By the number of ones.
    bits: [f64; MAX_TABULATED_COUNT as usize + 1],
    variance: f64,
}

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| (0..=MAX_TABULATED_COUNT).map(row).collect());

/// The table's row for `count` elements.
fn row(count: u64) -> Row {
    if count < 2 {
        return Row { bits: [0.0; _], variance: 0.0 };
    }
    let fair = binomial_mean(count, 0.5, |ones| observed(ones, count)) / count as f64;
    let bits = std::array::from_fn(|ones| observed(count.min(ones as u64), count) / fair);
    let variance = binomial_mean(count, 0.5, |ones| (bits[ones as usize] - count as f64).powi(2));
    Row { bits, variance }
}

/// `count` times the entropy of a bit that is set in `ones` of `count` elements. It is zero for
/// fewer than two elements.
#[inline]
pub(super) fn bits(ones: u64, count: u64) -> f64 {
    if let Some(row) = ROWS.get(count as usize) {
        return row.bits[ones as usize];
    }
    // The shares of n fair bits have a mean entropy of 1 − (1/2n + 1/4n² + …) log₂ e.
    let inverse = (count as f64).recip();
    let fair = 1.0 - 0.5 * LOG2_E * inverse * (1.0 + 0.5 * inverse);
    observed(ones, count) / fair
}

/// The variance of [`bits`] for a fair bit, which tends to that of a χ² variable over 2 ln 2.
#[inline]
pub(super) fn variance(count: u64) -> f64 {
    ROWS.get(count as usize).map_or(0.5 * LOG2_E * LOG2_E, |row| row.variance)
}

/// The entropy of a bit that is set in `share` of all elements, given the node that an element is
/// in. Each of `nodes` is a pair: how many of its elements have the bit set, and how many it has.
///
/// The estimate is unbiased for a bit that is independent of the node, and for one that the node
/// fixes.
pub(super) fn biased_bit_entropy(nodes: impl Iterator<Item = (u64, u64)>, share: f64) -> f64 {
    let share = share.min(1.0 - share);
    let unconditional = -share * share.log2() - (1.0 - share) * (1.0 - share).log2();
    let (mut seen, mut if_independent) = (0.0, 0.0);
    for (ones, count) in nodes {
        seen += observed(ones, count);
        if_independent += if count as f64 * share < MANY_ONES {
            binomial_mean(count, share, |ones| observed(ones, count))
        } else {
            // Miller and Madow's series: n H − ½ log₂ e.
            count as f64 * unconditional - 0.5 * LOG2_E
        };
    }
    unconditional * (seen / if_independent).min(1.0)
}

/// The mean of `f` over the number of ones among `count` bits, each set with a chance of `share`.
/// No more than [`MANY_ONES`] may be expected.
fn binomial_mean(count: u64, share: f64, f: impl Fn(u64) -> f64) -> f64 {
    let (mut mean, mut chance) = (0.0, (1.0 - share).powf(count as f64));
    for ones in 0..=count.min(MAX_ONES) {
        mean += chance * f(ones);
        // P(k + 1) = P(k) · (n − k)/(k + 1) · p/(1 − p)
        chance = chance * (count - ones) as f64 / (ones + 1) as f64 * share / (1.0 - share);
    }
    mean
}

/// `count` times the entropy of the observed shares: n log₂ n − k log₂ k − (n − k) log₂(n − k).
#[inline]
fn observed(ones: u64, count: u64) -> f64 {
    // Most nodes are small, and 32 kB of table spares them three logarithms each.
    static SMALL: LazyLock<Vec<f64>> = LazyLock::new(|| (0..4096).map(n_log_n).collect());
    fn n_log_n(n: u64) -> f64 {
        n as f64 * (n.max(1) as f64).log2()
    }
    let term = |n: u64| SMALL.get(n as usize).copied().unwrap_or_else(|| n_log_n(n));
    term(count) - term(ones) - term(count - ones)
}
