//! A seeded random sample of the nonzero elements of a float32 or float64 tensor.
//!
//! Its codes are aligned: shifted so that the sign is the top bit of 64, whatever the format.

use fpformat::Format;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::stream::{Stream, Watch, code_of};
use crate::{Counts, Error};

/// Takes each element independently, with the same chance. A regular stride could keep hitting the
/// same few columns of a matrix.
#[derive(Clone, Copy)]
pub(crate) struct Sampler {
    /// −1 / ln(1 − chance), which is zero when every element is taken. An exponential variable of
    /// this scale, rounded down, is the geometric number of elements to skip.
    gap_scale: f64,
}

impl Sampler {
    /// A sampler that takes about `size` of `count` elements.
    pub(crate) fn new(size: u64, count: u64) -> Self {
        let chance = (size as f64 / count as f64).min(1.0);
        Self { gap_scale: -(-chance).ln_1p().recip() }
    }

    /// Samples the piece `index` of a tensor, whose `bytes` hold elements of `width` bytes each, and
    /// adds the nonzero codes to `sample`. The index is the seed, so any thread draws the same.
    pub(crate) fn draw(self, index: u64, bytes: &[u8], width: usize, sample: &mut Vec<u64>) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(index);
        let mut gap = || match self.gap_scale {
            0.0 => 0,
            scale => (-(1.0 - random.random::<f64>()).ln() * scale) as usize,
        };
        let mut elements = bytes.chunks_exact(width);
        let codes = std::iter::from_fn(|| elements.nth(gap())).map(code_of);
        sample.extend(codes.map(|code| code << (64 - 8 * width)).filter(|code| code << 1 != 0));
    }

    /// Reads the whole tensor just to sample it, and counts the sampled codes.
    pub(crate) fn pass(self, stream: &dyn Stream, watch: Watch) -> Result<Counts, Error> {
        let sample_span = |span: std::ops::Range<u64>| {
            let (mut sample, mut buffer) = (Vec::new(), Vec::new());
            for index in span {
                let bytes = stream.piece(index, &mut buffer)?;
                self.draw(index, bytes, stream.dtype().bytes(), &mut sample);
            }
            Ok(sample)
        };
        Ok(watch.unplanned().fold(stream.pieces(), sample_span, concatenate)?.into_iter().collect())
    }
}

/// The samples of two spans as one.
pub(crate) fn concatenate(mut first: Vec<u64>, second: Vec<u64>) -> Vec<u64> {
    first.extend(second);
    first
}

/// The counts of the aligned `nonzero` codes and of `zeros`, +0 and −0, as codes of `format`.
pub(crate) fn codes_with_zeros(nonzero: &Counts, zeros: [u64; 2], format: Format) -> Counts {
    let all = nonzero.iter().chain([(0, zeros[0]), (1 << 63, zeros[1])]);
    Counts::of_weighted(all.map(|(code, count)| (code >> (64 - format.bits()), count)))
}

/// The counts of the `codes` of `format` as a sample holds them: aligned, and without the zeros.
pub(crate) fn aligned_nonzero(codes: &Counts, format: Format) -> Counts {
    let aligned = codes.iter().map(|(code, count)| (code << (64 - format.bits()), count));
    Counts::of_weighted(aligned.filter(|(code, _)| code << 1 != 0))
}
