//! A tensor's finite values in order, with running sums over them.

use std::ops::Range;

use fp_numerics::Wide;

/// Σ 1, Σ x and Σ x² over some values.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    pub(super) count: f64,
    pub(super) first: f64,
    second: f64,
}

impl Sums {
    /// Σ (x − `centre`)².
    pub(super) fn squared_distance(self, centre: f64) -> f64 {
        (self.second - centre * (2.0 * self.first - centre * self.count)).max(0.0)
    }
}

/// The values of a tensor, in the form that the search for its [best](crate::Scheme::best) scale
/// needs. Searches for several schemes can share it.
#[derive(Clone, Debug)]
pub struct SortedValues {
    /// A power of two that brings the absmax near 1, so that squares neither overflow nor underflow.
    unit: f64,
    /// In increasing order, times the unit.
    values: Vec<f64>,
    /// The sums over the values before each one, and then those over all.
    before: Vec<Sums>,
}

impl SortedValues {
    /// From values, each with the number of times that it occurs. Only the finite ones count.
    pub fn new(counted: impl IntoIterator<Item = (f64, u64)>) -> Self {
        let mut counted: Vec<_> = counted.into_iter().filter(|(x, _)| x.is_finite()).collect();
        counted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let absmax = counted.iter().fold(0.0, |absmax: f64, (x, _)| absmax.max(x.abs()));
        let unit = Wide::new(1.0, (-Wide::from(absmax).exponent()).clamp(-1022, 1023)).to_f64();

        let (mut values, mut sums) = (Vec::with_capacity(counted.len()), Sums::default());
        let mut before = vec![sums];
        for (x, count) in counted {
            let (x, count) = (x * unit, count as f64);
            sums.count += count;
            sums.first += count * x;
            sums.second += count * x * x;
            values.push(x);
            before.push(sums);
        }
        Self { unit, values, before }
    }

    /// What the values have been multiplied by.
    pub(super) fn unit(&self) -> f64 {
        self.unit
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(super) fn absmax(&self) -> f64 {
        self.values.iter().fold(0.0, |absmax, x| absmax.max(x.abs()))
    }

    /// The sums over the values at these positions.
    pub(super) fn sums(&self, positions: Range<usize>) -> Sums {
        let (low, high) = (self.before[positions.start], self.before[positions.end]);
        Sums {
            count: high.count - low.count,
            first: high.first - low.first,
            second: high.second - low.second,
        }
    }
}
