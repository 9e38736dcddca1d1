//! The census of a float32 or float64 tensor.
//!
//! An ordinary tensor takes one pass, which gives the sample for an estimate. A tensor with few
//! distinct values is counted exactly instead. That takes a further pass, which is tried only if the
//! sample shows repeats, or the tensor has many zeros or little precision.

use std::ops::Range;

use fpformat::Format;

use super::exact::{count_below_top, count_by_hashing};
use super::{Census, Codes, MAX_COUNTED, holds, sizes};
use crate::estimate::{Evidence, TOP_BITS};
use crate::histogram::Histogram;
use crate::sample::{Sampler, aligned_nonzero, codes_with_zeros, concatenate};
use crate::stream::{Stream, Watch};
use crate::survey::Survey;
use crate::{Counts, Error};

/// Counts the tensor's codes if they are few, and otherwise gathers the evidence for an estimate.
pub(super) fn census(stream: &dyn Stream, format: Format, watch: Watch) -> Result<Census, Error> {
    let count = stream.count();
    let FirstPass { top, survey, mut sample } = first_pass(stream, format, watch)?;
    let nonzero = count - survey.zeros;
    let is_sample_complete = sample.total() == nonzero;

    let counts = if is_sample_complete {
        Some(codes_with_zeros(&sample, survey.signed_zeros(), format))
    } else if may_be_counted(&sample, survey, count) {
        match count_below_top(stream, format, &top, survey, watch)? {
            Some(counts) => Some(counts),
            None => count_by_hashing(stream, MAX_COUNTED, watch)?,
        }
    } else {
        None
    };
    let counts = match counts {
        Some(counts) if is_counted(&counts, format) => {
            return Ok(Census { codes: Codes::Counted(counts), survey });
        }
        undersampled => undersampled,
    };

    if !is_sample_complete && let Some(size) = sizes::second(&sample, count, format) {
        sample = match counts {
            // Exact counts that were too sparse to report still make the largest possible sample.
            Some(counts) => aligned_nonzero(&counts, format),
            None => Sampler::new(size, nonzero).pass(stream, watch)?,
        };
    }
    Ok(Census { codes: Codes::Sampled(Evidence::new(format, &top, sample, survey)), survey })
}

/// What one read of the tensor gives.
struct FirstPass {
    /// The [`TOP_BITS`] of every element.
    top: Counts,
    survey: Survey,
    /// Aligned codes of some nonzero elements.
    sample: Counts,
}

fn first_pass(stream: &dyn Stream, format: Format, watch: Watch) -> Result<FirstPass, Error> {
    let sampler = Sampler::new(sizes::first(stream.count()), stream.count());
    let width = stream.dtype().bytes();
    let read_span = |span: Range<u64>| {
        let (mut histogram, mut buffer) = (Histogram::new(TOP_BITS), Vec::new());
        let (mut survey, mut sample) = (Survey::default(), Vec::new());
        for index in span {
            let bytes = stream.piece(index, &mut buffer)?;
            survey = survey.merge(Survey::of_piece(format, bytes));
            sampler.draw(index, bytes, width, &mut sample);
            match width {
                4 => histogram.add(bytes.as_chunks().0, |x| (u32::from_ne_bytes(x) >> 16) as u16),
                _ => histogram.add(bytes.as_chunks().0, |x| (u64::from_ne_bytes(x) >> 48) as u16),
            }
        }
        Ok((histogram.into_counts(), survey, sample))
    };
    let (top, survey, sample) = watch.fold(stream.pieces(), read_span, |a, b| {
        (a.0.merge(&b.0), a.1.merge(b.1), concatenate(a.2, b.2))
    })?;
    Ok(FirstPass { top, survey, sample: sample.into_iter().collect() })
}

/// Whether the entropy of the exact `counts` is reported, and not an estimate: they are few and well
/// sampled, or the tensor is a widened 16-bit one, which would be counted as stored.
fn is_counted(counts: &Counts, format: Format) -> bool {
    let fits = |narrow| holds(narrow, counts.iter().map(|(code, _)| format.decode(code)));
    (counts.distinct() <= MAX_COUNTED && !counts.is_undersampled())
        || fits(Format::BFLOAT16)
        || fits(Format::FLOAT16)
}

/// Whether the first pass leaves it open that [`is_counted`] holds for the `count` elements.
fn may_be_counted(sample: &Counts, survey: Survey, count: u64) -> bool {
    // Of all tensors that are counted, one that holds 2¹⁶ values twice each has the fewest repeats.
    // A sample of n from it shows n²/2¹⁸ on average. The test asks for an eighth of that.
    let drawn = sample.total();
    let has_repeats = drawn - sample.distinct() as u64 > (drawn * drawn) >> 21;
    // Zeros are not sampled, and enough of them make a tensor counted though nothing else repeats.
    // Up to a tenth of zeros changes the mean number of repeats by less than 1%.
    let has_many_zeros = 10 * survey.zeros > count;
    let may_fit_16_bits = survey.precision <= Format::FLOAT16.precision();
    has_repeats || has_many_zeros || may_fit_16_bits
}
