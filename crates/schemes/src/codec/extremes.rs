//! The least and the greatest finite value of each group, from which its scale is chosen.

use multiversion::multiversion;

use super::window::{Groups, Window};

/// Separate minima and maxima are kept for this many neighbours, which fill a vector register.
const LANES: usize = 4;

/// The least and the greatest of some finite values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes {
    min: f64,
    max: f64,
}

impl Extremes {
    /// Those of no values, which any value replaces.
    pub(super) const NONE: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY };

    /// Of the finite ones among `values`.
    #[inline(always)]
    pub(super) fn new(values: &[f64]) -> Self {
        let found = Self {
            min: fold(values, Self::NONE.min, lesser),
            max: fold(values, Self::NONE.max, greater),
        };
        // Infinities are rare, so the loops do not test for them.
        if found.absmax() == f64::INFINITY { Self::without_infinities(values) } else { found }
    }

    #[cold]
    fn without_infinities(values: &[f64]) -> Self {
        values.iter().copied().filter(|x| x.is_finite()).fold(Self::NONE, Self::with)
    }

    #[inline(always)]
    fn with(self, x: f64) -> Self {
        self.merge(Self { min: x, max: x })
    }

    #[inline(always)]
    pub(super) fn merge(self, other: Self) -> Self {
        Self { min: lesser(self.min, other.min), max: greater(self.max, other.max) }
    }

    /// The largest magnitude, or zero if there are no values.
    #[inline(always)]
    pub(super) fn absmax(self) -> f64 {
        greater(greater(0.0, self.max), -self.min)
    }

    /// The minimum and the maximum, or zeros if there are no values.
    pub(super) fn range(self) -> [f64; 2] {
        if self.min <= self.max { [self.min, self.max] } else { [0.0; 2] }
    }

    /// The value of greatest magnitude, with its sign. A tie goes to the positive one.
    pub(super) fn extreme(self) -> f64 {
        let [min, max] = self.range();
        if -min > max { min } else { max }
    }
}

/// The one of `values` and `start` that `pick` prefers to all others.
#[inline(always)]
fn fold(values: &[f64], start: f64, pick: impl Fn(f64, f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let lanes = chunks
        .iter()
        .fold([start; LANES], |known, chunk| std::array::from_fn(|k| pick(known[k], chunk[k])));
    let of_chunks = pick(pick(lanes[0], lanes[2]), pick(lanes[1], lanes[3]));
    rest.iter().copied().fold(of_chunks, pick)
}

/// Unlike `f64::min` this is one instruction. It keeps `known` if `x` is NaN.
#[inline(always)]
fn lesser(known: f64, x: f64) -> f64 {
    if x < known { x } else { known }
}

/// The counterpart of [`lesser`].
#[inline(always)]
fn greater(known: f64, x: f64) -> f64 {
    if x > known { x } else { known }
}

/// The extremes that each of `groups` has among the `values` of `window`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn find(window: &Window, values: &[f64], groups: &Groups) -> Vec<Extremes> {
    let mut extremes = vec![Extremes::NONE; groups.count()];
    groups.for_each_stretch(
        window,
        0..values.len(),
        #[inline(always)]
        |stretch, group| extremes[group] = extremes[group].merge(Extremes::new(&values[stretch])),
    );
    extremes
}
