//! The entropy of one bit, from how it splits a few elements.
//!
//! The entropy of the observed shares is biased low: two fair bits agree half the time. Dividing
//! by its mean for a fair bit removes the bias in the two cases that matter in a float, a fair bit
//! and a fixed one, and leaves a large sample's value as it is.

use std::f64::consts::LOG2_E;
use std::sync::LazyLock;

/// Up to this many elements the mean is tabulated. Beyond, a series gives it.
const THIN: u64 = 32;

struct Row {
    /// By the number of ones.
    bits: [f64; THIN as usize + 1],
    variance: f64,
}

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| (0..=THIN).map(row).collect());

fn row(count: u64) -> Row {
    let fair = binomial_mean(count, 0.5, |ones| observed(ones, count)) / count as f64;
    let bits = std::array::from_fn(|ones| observed(count.min(ones as u64), count) / fair);
    let variance = binomial_mean(count, 0.5, |ones| (bits[ones as usize] - count as f64).powi(2));
    Row { bits, variance }
}

/// The mean of `f` over the ones among `count` bits, of which at most twenty are expected.
fn binomial_mean(count: u64, share: f64, f: impl Fn(u64) -> f64) -> f64 {
    let mut chance = (1.0 - share).powf(count as f64);
    let term = |ones: u64| {
        let next = chance * (count - ones) as f64 / (ones + 1) as f64 * share / (1.0 - share);
        std::mem::replace(&mut chance, next) * f(ones)
    };
    (0..=count.min(80)).map(term).sum()
}

/// The entropy, given its node, of a bit that is set in `share` of all elements. Each node gives
/// its ones and its count. The bias is removed for a bit that is independent of the node, and for
/// one that the node fixes.
pub(super) fn lopsided(nodes: impl Iterator<Item = (u64, u64)>, share: f64) -> f64 {
    let share = share.min(1.0 - share);
    let alone = -share * share.log2() - (1.0 - share) * (1.0 - share).log2();
    let (mut seen, mut expected) = (0.0, 0.0);
    for (ones, count) in nodes {
        seen += observed(ones, count);
        expected += match count as f64 * share {
            ..20.0 => binomial_mean(count, share, |ones| observed(ones, count)),
            _ => count as f64 * alone - 0.5 * LOG2_E,
        };
    }
    alone * (seen / expected).min(1.0)
}

/// `count` times the entropy of the observed shares.
#[inline]
fn observed(ones: u64, count: u64) -> f64 {
    static SMALL: LazyLock<Vec<f64>> = LazyLock::new(|| (0..4096).map(n_log_n).collect());
    fn n_log_n(n: u64) -> f64 {
        n as f64 * (n.max(1) as f64).log2()
    }
    let term = |n: u64| SMALL.get(n as usize).copied().unwrap_or_else(|| n_log_n(n));
    term(count) - term(ones) - term(count - ones)
}

/// `count` times the entropy of a bit that is set in `ones` of `count` ≥ 2 elements.
#[inline]
pub(super) fn bits(ones: u64, count: u64) -> f64 {
    match ROWS.get(count as usize) {
        Some(row) => row.bits[ones as usize],
        None => {
            let count_inverse = (count as f64).recip();
            observed(ones, count)
                / (1.0 - 0.5 * LOG2_E * count_inverse * (1.0 + 0.5 * count_inverse))
        }
    }
}

/// The variance of [`bits`] for a fair bit, which tends to that of a χ² variable over 2 ln 2.
#[inline]
pub(super) fn variance(count: u64) -> f64 {
    ROWS.get(count as usize).map_or(0.5 * LOG2_E * LOG2_E, |row| row.variance)
}
