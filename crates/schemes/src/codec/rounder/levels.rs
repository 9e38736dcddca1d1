//! Rounding to a grid or a list, through a table.
//!
//! The quantizer itself says where each level takes over. Even buckets between the outermost of
//! these thresholds then leave one comparison for a value, unless the levels are very uneven.

use fearless_simd::prelude::*;
use quantize::Quantizer;

use super::{INTEGER_SHIFTER, Rounded};
use crate::codec::vector::{Floats, Words};

/// The numbers of buckets for each level that are tried. With the last, no bucket holds two
/// thresholds unless a gap is under an eighth of the mean gap.
const BUCKETS_PER_LEVEL: [usize; 3] = [2, 4, 8];

/// Levels in increasing order, with the least value that rounds past each but the last.
#[derive(Clone, Debug)]
pub(in crate::codec) struct Thresholds {
    levels: Vec<f64>,
    thresholds: Vec<f64>,
}

impl Thresholds {
    /// For up to 65,536 levels.
    pub(super) fn new(element: &Quantizer) -> Self {
        let levels: Vec<f64> = (0..).map_while(|index| element.level(index)).collect();
        let edges =
            element.runs().flat_map(|run| (1..=run.count()).map(move |k| run.edge(k).to_f64()));
        let threshold = |(edge, &next): (f64, &f64)| {
            if element.round(edge) >= Some(next) { edge } else { edge.next_up() }
        };
        Self { thresholds: edges.zip(&levels[1..]).map(threshold).collect(), levels }
    }

    /// The code and the level of `x`, by a binary search.
    pub(super) fn round(&self, x: f64) -> (u64, f64) {
        let index = self.thresholds.partition_point(|&at| at <= x);
        (index as u64, self.levels[index])
    }
}

/// Even buckets from the first threshold to the last, none of which holds two.
#[derive(Clone, Debug)]
pub(in crate::codec) struct BucketTable {
    start: f64,
    per_unit: f64,
    buckets: Vec<Bucket>,
}

#[derive(Clone, Copy, Debug)]
struct Bucket {
    /// The first threshold that is not in an earlier bucket. NaN, which nothing passes, if there is none.
    threshold: f64,
    /// The code below the threshold.
    code: u64,
    /// The levels below the threshold and from it on.
    levels: [f64; 2],
}

impl BucketTable {
    /// `None` if the levels are too uneven.
    pub(super) fn new(list: &Thresholds) -> Option<Self> {
        BUCKETS_PER_LEVEL.iter().find_map(|each| Self::with_buckets(list, each * list.levels.len()))
    }

    fn with_buckets(Thresholds { levels, thresholds }: &Thresholds, count: usize) -> Option<Self> {
        let (start, last) = (*thresholds.first()?, (count - 1) as f64);
        let per_unit = Some(last / (thresholds.last()? - start)).filter(|x| x.is_normal())?;
        // As in `round`. It never falls as x grows, even where the arithmetic rounds or overflows.
        let bucket_of =
            |x: f64| ((x - start) * per_unit).clamp(0.0, last).round_ties_even() as usize;
        if thresholds.windows(2).any(|pair| bucket_of(pair[0]) == bucket_of(pair[1])) {
            return None;
        }
        let bucket = |index: usize| {
            let passed = thresholds.partition_point(|&at| bucket_of(at) < index);
            Bucket {
                threshold: thresholds.get(passed).copied().unwrap_or(f64::NAN),
                code: passed as u64,
                levels: [passed, passed + 1].map(|index| levels[index.min(levels.len() - 1)]),
            }
        };
        Some(Self { start, per_unit, buckets: (0..count).map(bucket).collect() })
    }

    /// The kernel. It holds its own copy of the numbers, so that they stay in registers.
    #[inline(always)]
    pub(super) fn kernel<S: Simd>(&self, simd: S) -> impl Fn(Floats<S>) -> Rounded<S> {
        let (start, per_unit, buckets) = (self.start, self.per_unit, &self.buckets[..]);
        let last = (buckets.len() - 1) as f64;
        #[inline(always)]
        move |x| {
            let shifted = ((x - start) * per_unit).max(0.0).min(last) + INTEGER_SHIFTER;
            let [a, b, c, d] = *shifted.to_bits();
            let bucket = |bits: u64| &buckets[bits as u32 as usize];
            let [a, b, c, d] = [bucket(a), bucket(b), bucket(c), bucket(d)];
            let passes = x.simd_ge([a.threshold, b.threshold, c.threshold, d.threshold]);
            let level = |side: usize| {
                Floats::load_array(
                    simd,
                    [a.levels[side], b.levels[side], c.levels[side], d.levels[side]],
                )
            };
            let code = Words::load_array(simd, [a.code, b.code, c.code, d.code]);
            // A lane that passes is −1 as an integer.
            Rounded {
                code: code - passes.to_vector().cast_unsigned(),
                level: passes.select(level(1), level(0)),
            }
        }
    }
}
