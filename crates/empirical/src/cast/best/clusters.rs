//! A tensor's finite values in order, with running sums. Those of a large tensor are merged where
//! they nearly coincide.

use std::ops::Range;

use crate::Error;
use crate::cast::Subject;
use crate::cast::matrix::{Loaded, Matrix};
use crate::moments::unit_near;
use crate::stream::Watch;

/// Values merge if they share this many bits of mantissa. A bin of an 8-bit element then still
/// holds sixteen clusters.
const MANTISSA_BITS: u32 = 11;

/// All values this many binades below the largest merge, as their errors are nothing beside its own.
const BINADES: u64 = 32;

/// The clusters of one sign. A tensor with no more elements keeps every value.
const PER_SIGN: usize = (BINADES as usize + 1) << MANTISSA_BITS;

/// Σ 1, Σ x and Σ x² over some values.
#[derive(Clone, Copy, Default)]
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

pub(in crate::cast) struct Clusters {
    unit: f64,
    /// The mean of each, times the unit.
    values: Vec<f64>,
    /// The sums over the clusters before each, and then over all.
    before: Vec<Sums>,
}

impl Clusters {
    /// For a tensor with a finite value other than zero.
    pub(super) fn of(subject: &Subject, watch: Watch) -> Result<Self, Error> {
        let (dtype, unit) =
            (subject.source.dtype(), unit_near(subject.census.survey.moments.largest, 0));
        let mut weighted: Vec<(f64, f64)> = match subject.census.codes.counts() {
            Some(counts) => counts
                .iter()
                .map(|(code, count)| (dtype.decode(code) * unit, count as f64))
                .collect(),
            None => read(&Matrix::flat(subject), unit, watch)?,
        };
        weighted.retain(|(x, _)| x.is_finite());
        weighted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut before = vec![Sums::default()];
        for &(x, weight) in &weighted {
            let Sums { count, first, second } = before[before.len() - 1];
            before.push(Sums {
                count: count + weight,
                first: first + weight * x,
                second: second + weight * x * x,
            });
        }
        Ok(Self { unit, values: weighted.into_iter().map(|(x, _)| x).collect(), before })
    }

    /// What the values have been multiplied by.
    pub(super) fn unit(&self) -> f64 {
        self.unit
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(super) fn largest(&self) -> f64 {
        self.values.iter().fold(0.0, |most, x| most.max(x.abs()))
    }

    pub(super) fn sums(&self, clusters: Range<usize>) -> Sums {
        let (low, high) = (self.before[clusters.start], self.before[clusters.end]);
        Sums {
            count: high.count - low.count,
            first: high.first - low.first,
            second: high.second - low.second,
        }
    }
}

/// Values times `unit`, or the means of their clusters, each with its count.
fn read(matrix: &Matrix, unit: f64, watch: Watch) -> Result<Vec<(f64, f64)>, Error> {
    let (whole, windows) = (matrix.whole(), matrix.windows());
    if whole.columns.end <= 2 * PER_SIGN as u64 {
        let mut loaded = Loaded::default();
        matrix.read(&whole, &mut loaded)?;
        return Ok(loaded.values.into_iter().map(|x| (x * unit, 1.0)).collect());
    }
    let of_span = |span: Range<u64>| {
        let (mut totals, mut loaded) = (vec![[0.0; 2]; 2 * PER_SIGN], Loaded::default());
        for index in span {
            matrix.read(&windows.get(index), &mut loaded)?;
            for x in loaded.values.iter().map(|x| x * unit).filter(|x| x.is_finite()) {
                let [count, sum] = &mut totals[cluster_of(x)];
                (*count, *sum) = (*count + 1.0, *sum + x);
            }
        }
        Ok(totals)
    };
    let merge = |mut first: Vec<[f64; 2]>, second: Vec<[f64; 2]>| {
        first.iter_mut().zip(second).for_each(|(a, b)| *a = [a[0] + b[0], a[1] + b[1]]);
        first
    };
    let totals = watch.fold(windows.count(), of_span, merge)?;
    Ok(totals
        .into_iter()
        .filter(|[count, _]| *count > 0.0)
        .map(|[count, sum]| (sum / count, count))
        .collect())
}

fn cluster_of(x: f64) -> usize {
    let least = (1023 - BINADES) << MANTISSA_BITS;
    let by_size = (x.abs().to_bits() >> (52 - MANTISSA_BITS)).saturating_sub(least) as usize;
    2 * by_size.min(PER_SIGN - 1) + usize::from(x < 0.0)
}
