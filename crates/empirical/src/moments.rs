//! The mean and the deviation, in a form that merges and does not overflow.

use fp_distributions::Wide;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub(crate) count: u64,
    pub(crate) mean: f64,
    /// The root mean square distance from the mean.
    pub(crate) deviation: f64,
    /// The largest magnitude.
    pub(crate) absmax: f64,
}

impl Moments {
    /// From finite values, each with its count.
    pub(crate) fn of_weighted(values: impl Iterator<Item = (f64, u64)> + Clone) -> Self {
        let (count, absmax) = values
            .clone()
            .fold((0, 0.0f64), |(n, absmax), (x, count)| (n + count, absmax.max(x.abs())));
        let (unit, each) = (unit_near(absmax, 0), (count as f64).recip());
        let shares = values.map(|(x, times)| (x * unit, times as f64 * each));
        // Summing about the first value gives a constant its exact mean, and no deviation.
        let pivot = shares.clone().next().map_or(0.0, |(x, _)| x);
        let mean = pivot + shares.clone().map(|(x, share)| (x - pivot) * share).sum::<f64>();
        let variance: f64 = shares.map(|(x, share)| (x - mean).powi(2) * share).sum();
        Self { count, mean: mean / unit, deviation: variance.abs().sqrt() / unit, absmax }
    }

    /// By the update of Chan, Golub and LeVeque. For shares p and q of the elements,
    /// σ² = p σ₁² + q σ₂² + p q (μ₂ − μ₁)².
    pub(crate) fn merge(self, other: Self) -> Self {
        if self.count == 0 || other.count == 0 {
            return if self.count == 0 { other } else { self };
        }
        let (count, absmax) = (self.count + other.count, self.absmax.max(other.absmax));
        let unit = unit_near(absmax, 0);
        let [own, others] = [self.count, other.count].map(|n| n as f64 / count as f64);
        let gap = other.mean * unit - self.mean * unit;
        let within =
            own * (self.deviation * unit).powi(2) + others * (other.deviation * unit).powi(2);
        Self {
            count,
            mean: (self.mean * unit + others * gap) / unit,
            deviation: (within + own * others * gap * gap).sqrt() / unit,
            absmax,
        }
    }
}

/// The power of two that brings `absmax` as near to 2^`exponent` as a normal factor can.
pub(crate) fn unit_near(absmax: f64, exponent: i64) -> f64 {
    Wide::new(1.0, (exponent - Wide::from(absmax).exponent()).clamp(-1022, 1023)).to_f64()
}

/// The sum of `term` over each of `first` and its counterpart in `second`.
#[inline(always)]
pub(crate) fn sum_over_pairs(first: &[f64], second: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    // A compiler may not reorder a sum of floats, so the terms go into this many sums side by side.
    const LANES: usize = 16;
    let ((first, first_rest), (second, second_rest)) =
        (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (first, second) in first.iter().zip(second) {
        for k in 0..LANES {
            sums[k] += term(first[k], second[k]);
        }
    }
    let rest = first_rest.iter().zip(second_rest).map(|(&x, &y)| term(x, y));
    sums.into_iter().chain(rest).sum()
}
