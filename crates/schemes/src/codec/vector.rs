//! The vectors that the kernels work on.
//!
//! They have the same length on every processor, so sums over their lanes do not depend on it. A
//! function that takes one must be inlined into a `dispatch!`, which enables the instructions.

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, mask64x4, u64x4};

pub(super) const LANES: usize = 4;

pub(super) type Floats<S> = f64x4<S>;
pub(super) type Words<S> = u64x4<S>;
pub(super) type Mask<S> = mask64x4<S>;

/// Fills `codes` with what `step` gives for each vector of `values`. `step` also gets the place of
/// the vector, and the lanes that hold values: a last, short vector is filled up with zeros.
#[inline(always)]
pub(super) fn for_each_vector<S: Simd>(
    simd: S,
    values: &[f64],
    codes: &mut [u64],
    mut step: impl FnMut(usize, Floats<S>, Mask<S>) -> Words<S>,
) {
    let ((vectors, rest), (code_vectors, code_rest)) =
        (values.as_chunks::<LANES>(), codes.as_chunks_mut::<LANES>());
    for (index, (x, codes)) in vectors.iter().zip(code_vectors).enumerate() {
        *codes = *step(index * LANES, Floats::load_array_ref(simd, x), Mask::splat(simd, true));
    }
    if !rest.is_empty() {
        let x = Floats::from_fn(simd, |lane| rest.get(lane).copied().unwrap_or(0.0));
        let codes =
            step(values.len() - rest.len(), x, Mask::from_bitmask(simd, (1 << rest.len()) - 1));
        code_rest.iter_mut().zip(*codes).for_each(|(slot, code)| *slot = code);
    }
}

/// For each lane, the number of masks in which that lane was true.
#[derive(Clone, Copy)]
pub(super) struct LaneCounts<S: Simd>(fearless_simd::i64x4<S>);

impl<S: Simd> LaneCounts<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self(SimdBase::splat(simd, 0))
    }

    /// A true lane is −1 as an integer, so subtracting the mask counts it.
    #[inline(always)]
    pub(super) fn add(&mut self, holds: Mask<S>) {
        self.0 -= holds.to_vector();
    }

    #[inline(always)]
    pub(super) fn total(self) -> u64 {
        self.0.reduce_sum().unsigned_abs()
    }
}
