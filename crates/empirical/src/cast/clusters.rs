//! A tensor's values for the search of a best scale. In a large tensor, values that nearly coincide
//! merge into clusters, so that memory does not grow with it.

use std::ops::Range;

use fp_schemes::codec::SortedValues;

use crate::census::Census;
use crate::matrix::Matrix;
use crate::moments::unit_near;
use crate::stream::{Stored, Stream, Watch};
use crate::windows::Windows;
use crate::{Error, Source};

/// Values merge if they share this many bits of mantissa. A bin of an 8-bit element then still
/// holds sixteen clusters.
const MANTISSA_BITS: u32 = 11;

/// All values this many binades below the absmax merge, as their errors are nothing beside its own.
const BINADES: u64 = 32;

const CLUSTERS_PER_SIGN: usize = (BINADES as usize + 1) << MANTISSA_BITS;

/// A tensor with no more elements than there are clusters keeps every value.
const CLUSTERS: usize = 2 * CLUSTERS_PER_SIGN;

#[derive(Clone, Copy, Default)]
struct Cluster {
    count: u64,
    sum: f64,
}

pub(super) fn sorted_values(
    source: &dyn Source,
    census: &Census,
    watch: Watch,
) -> Result<SortedValues, Error> {
    if let Some(counts) = census.codes.counts() {
        let decoded = counts.iter().map(|(code, count)| (source.dtype().decode(code), count));
        return Ok(SortedValues::new(decoded));
    }
    let windows = Windows::new(Matrix::flat(source));
    if Stored(source).count() <= CLUSTERS as u64 {
        let mut all = Vec::new();
        windows.read_in_order(watch, |_, values| all.extend(values.iter().map(|&x| (x, 1))))?;
        return Ok(SortedValues::new(all));
    }

    // In this unit the absmax is from 1 to 2, so no sum overflows.
    let unit = unit_near(census.survey.moments.absmax, 0);
    let cluster_span = |span: Range<u64>| {
        let mut clusters = vec![Cluster::default(); CLUSTERS];
        windows.read_span(span, |_, values| {
            for x in values.iter().map(|x| x * unit).filter(|x| x.is_finite()) {
                let cluster = &mut clusters[cluster_of(x)];
                cluster.count += 1;
                cluster.sum += x;
            }
        })?;
        Ok(clusters)
    };
    let merge = |mut first: Vec<Cluster>, second: Vec<Cluster>| {
        for (own, other) in first.iter_mut().zip(second) {
            own.count += other.count;
            own.sum += other.sum;
        }
        first
    };
    let clusters = watch.fold(windows.count(), cluster_span, merge)?;
    let filled = clusters.into_iter().filter(|cluster| cluster.count > 0);
    Ok(SortedValues::new(filled.map(|Cluster { count, sum }| (sum / count as f64 / unit, count))))
}

/// The number of the cluster of `x`: its exponent and leading mantissa bits, and then its sign.
fn cluster_of(x: f64) -> usize {
    let lowest = (1023 - BINADES) << MANTISSA_BITS;
    let by_size = (x.abs().to_bits() >> (52 - MANTISSA_BITS)).saturating_sub(lowest) as usize;
    2 * by_size.min(CLUSTERS_PER_SIGN - 1) + usize::from(x < 0.0)
}
