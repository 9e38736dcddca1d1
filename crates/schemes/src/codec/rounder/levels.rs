//! Rounding to a grid or a list, through a table.
//!
//! The quantizer itself says where each level takes over. Even buckets between the outermost of
//! these thresholds then leave one comparison for a value, unless the levels are very uneven.

use quantize::Quantizer;

use super::RoundingLoop;

/// Up to this many levels, trying all is faster than a table.
const FEW: usize = 16;

/// With this many, no bucket holds two thresholds unless a gap is under a quarter of the mean gap.
const BUCKETS_PER_LEVEL: usize = 4;

#[derive(Clone, Debug)]
pub(in crate::codec) struct LevelTable {
    levels: Vec<f64>,
    /// The least value that rounds past each level. Nothing passes the last, which is NaN.
    thresholds: Vec<f64>,
    buckets: Buckets,
    /// The number of thresholds before each bucket, and then that of all.
    passed: Vec<u16>,
    /// Whether any bucket holds two thresholds.
    is_crowded: bool,
}

/// Even intervals from the first threshold to the last.
#[derive(Clone, Copy, Debug)]
struct Buckets {
    start: f64,
    per_unit: f64,
    last: f64,
}

impl Buckets {
    /// The bucket of `x`. It never falls as `x` grows, even where the arithmetic rounds or
    /// overflows. A NaN is in the first.
    #[inline(always)]
    fn index_of(self, x: f64) -> usize {
        let place = (x - self.start) * self.per_unit;
        let place = if place > 0.0 { place } else { 0.0 };
        // A whole number below 2³² stands in the low bits of this sum.
        let shifted = super::INTEGER_SHIFTER + if place < self.last { place } else { self.last };
        shifted.to_bits() as u32 as usize
    }
}

impl LevelTable {
    /// For up to 65,536 levels.
    pub(super) fn new(element: &Quantizer) -> Self {
        let levels: Vec<f64> = (0..).map_while(|index| element.level(index)).collect();
        let edges =
            element.runs().flat_map(|run| (1..=run.count()).map(move |k| run.edge(k).to_f64()));
        let threshold = |(edge, &next): (f64, &f64)| {
            if element.round(edge) >= Some(next) { edge } else { edge.next_up() }
        };
        let mut thresholds: Vec<f64> = edges.zip(&levels[1..]).map(threshold).collect();

        let count = BUCKETS_PER_LEVEL * levels.len();
        let [start, end] =
            [thresholds.first(), thresholds.last()].map(|at| at.copied().unwrap_or(0.0));
        let last = (count - 1) as f64;
        let buckets = Buckets { start, per_unit: last / (end - start), last };
        let before =
            |bucket| thresholds.partition_point(|&at| buckets.index_of(at) < bucket) as u16;
        let passed: Vec<u16> = (0..=count).map(before).collect();
        let is_crowded = passed.windows(2).any(|pair| pair[1] - pair[0] > 1);
        thresholds.push(f64::NAN);
        Self { levels, thresholds, buckets, passed, is_crowded }
    }

    /// The thresholds and the levels, padded with NaNs, if they are few.
    fn few(&self) -> Option<([f64; FEW], [f64; FEW])> {
        let padded =
            |list: &[f64]| std::array::from_fn(|k| list.get(k).copied().unwrap_or(f64::NAN));
        (self.levels.len() <= FEW).then(|| (padded(&self.thresholds), padded(&self.levels)))
    }

    #[inline(always)]
    pub(super) fn drive<L: RoundingLoop>(&self, task: L) -> L::Output {
        let Self { levels: own, thresholds, buckets, passed, is_crowded } = self;
        let (own, thresholds, passed, buckets) = (&own[..], &thresholds[..], &passed[..], *buckets);
        if let Some((thresholds, own)) = self.few() {
            // Comparing with each threshold is branch-free, and so fills vectors.
            task.run(
                #[inline(always)]
                move |x| {
                    let (mut index, mut level) = (0, own[0]);
                    for k in 1..FEW {
                        let passes = thresholds[k - 1] <= x;
                        index += u64::from(passes);
                        level = std::hint::select_unpredictable(passes, own[k], level);
                    }
                    (index, level)
                },
            )
        } else if *is_crowded {
            task.run(move |x| {
                let [first, end] = [0, 1].map(|k| usize::from(passed[buckets.index_of(x) + k]));
                let index = first + thresholds[first..end].partition_point(|&at| at <= x);
                (index as u64, own[index])
            })
        } else {
            task.run(
                #[inline(always)]
                move |x| {
                    let first = usize::from(passed[buckets.index_of(x)]);
                    let index = first + usize::from(thresholds[first] <= x);
                    (index as u64, own[index])
                },
            )
        }
    }
}
