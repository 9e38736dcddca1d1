//! A seeded random sample of the nonzero elements of a wide tensor.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::stream::{Stream, Watch, code_of};
use crate::{Counts, Error};

/// Takes each element with one chance. A regular stride would follow the tensor's columns.
#[derive(Clone, Copy)]
pub(crate) struct Sampler {
    /// The mean gap scale: −1 / ln(1 − chance), which is zero when every element is taken.
    gap: f64,
}

impl Sampler {
    /// For about `size` of `count` elements.
    pub(crate) fn new(size: u64, count: u64) -> Self {
        Self { gap: -(-(size as f64 / count as f64).min(1.0)).ln_1p().recip() }
    }

    /// Adds codes from piece `index` to `sample`, shifted so that the sign is the top bit.
    pub(crate) fn draw(self, index: u64, bytes: &[u8], width: usize, sample: &mut Vec<u64>) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(index);
        let mut gap = || match self.gap {
            0.0 => 0,
            scale => (-(1.0 - random.random::<f64>()).ln() * scale) as usize,
        };
        let mut elements = bytes.chunks_exact(width);
        let codes = std::iter::from_fn(|| elements.nth(gap())).map(code_of);
        sample.extend(codes.map(|code| code << (64 - 8 * width)).filter(|code| code << 1 != 0));
    }

    /// A pass of its own.
    pub(crate) fn pass(self, stream: &dyn Stream, watch: Watch) -> Result<Counts, Error> {
        let of_span = |span: std::ops::Range<u64>| {
            let (mut sample, mut buffer) = (Vec::new(), Vec::new());
            for index in span {
                let bytes = stream.piece(index, &mut buffer)?;
                self.draw(index, bytes, stream.dtype().bytes(), &mut sample);
            }
            Ok(sample)
        };
        Ok(watch.unplanned().fold(stream.pieces(), of_span, joined)?.into_iter().collect())
    }
}

pub(crate) fn joined(mut first: Vec<u64>, second: Vec<u64>) -> Vec<u64> {
    first.extend(second);
    first
}
