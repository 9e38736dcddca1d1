//! The census of a float32 or float64 tensor.
//!
//! An ordinary one takes one pass. Only if its sample shows repeats, or it has many zeros or
//! little precision, can it be one that is counted, and a further pass then finds out.

use std::ops::Range;

use fpformat::Format;

use super::exact::{count_below_top, count_by_hashing};
use super::{Census, Codes, MOST_COUNTED, holds};
use crate::estimate::{self, Evidence, TOP_BITS};
use crate::histogram::Histogram;
use crate::sample::{Sampler, joined};
use crate::stream::{Stream, Watch};
use crate::survey::Survey;
use crate::{Counts, Error};

/// The least size of the first sample. With fewer, a tensor of pairs might show no repeats.
const LEAST_SAMPLE: u64 = 1 << 12;

/// Enough to weigh a repeated value, or a part of less precision, to about 0.02 bit.
const BROAD_SAMPLE: u64 = 1 << 17;

/// For values that repeat at full precision, as dequantized ones do.
const DEEP_SAMPLE: u64 = 1 << 21;

pub(super) fn census(stream: &dyn Stream, format: Format, watch: Watch) -> Result<Census, Error> {
    let count = stream.count();
    let size = (count / 1024).clamp(LEAST_SAMPLE, 8 * LEAST_SAMPLE);
    let (top, survey, mut sample) = first_pass(stream, format, Sampler::new(size, count), watch)?;
    let (drawn, nonzero) = (sample.total(), count - survey.zeros);

    // The sample of a tensor that is counted has, on average, at least seven times these repeats.
    let may_repeat = drawn - sample.distinct() as u64 > (drawn * drawn) >> 21;
    let is_short = survey.precision <= Format::FLOAT16.precision();
    if may_repeat || is_short || 10 * survey.zeros > count || drawn == nonzero {
        let counts = match drawn == nonzero {
            true => Some(with_zeros(&sample, survey, format)),
            false => match count_below_top(stream, format, &top, survey, watch)? {
                None => count_by_hashing(stream, MOST_COUNTED, watch)?,
                counts => counts,
            },
        };
        if let Some(counts) = counts.filter(|counts| is_counted(counts, format)) {
            return Ok(Census { codes: Codes::Counted(counts), survey });
        }
    }
    let wanted = match sample_size(&sample, format) {
        None if drawn < size / 4 => 2 * LEAST_SAMPLE,
        wanted => wanted.unwrap_or(0),
    };
    if drawn < nonzero && drawn < wanted / 2 {
        sample = Sampler::new(wanted, nonzero).pass(stream, watch)?;
    }
    Ok(Census { codes: Codes::Sampled(Evidence::new(format, &top, sample, survey)), survey })
}

/// The counts of the top bits, the survey, and a sample.
fn first_pass(
    stream: &dyn Stream,
    format: Format,
    sampler: Sampler,
    watch: Watch,
) -> Result<(Counts, Survey, Counts), Error> {
    let width = stream.dtype().bytes();
    let of_span = |span: Range<u64>| {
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
    let (top, survey, sample) = watch.fold(stream.pieces(), of_span, |a, b| {
        (a.0.merge(&b.0), a.1.merge(b.1), joined(a.2, b.2))
    })?;
    Ok((top, survey, sample.into_iter().collect()))
}

/// The counts of a tensor whose `sample` holds all its nonzero elements.
fn with_zeros(sample: &Counts, survey: Survey, format: Format) -> Counts {
    let all = sample.iter().chain([0, 1 << 63].into_iter().zip(survey.signed_zeros()));
    Counts::of_weighted(all.map(|(code, count)| (code >> (64 - format.bits()), count)))
}

fn is_counted(counts: &Counts, format: Format) -> bool {
    let fits = |narrow| holds(narrow, counts.iter().map(|(code, _)| format.decode(code)));
    (counts.distinct() <= MOST_COUNTED && !counts.is_undersampled())
        || fits(Format::BFLOAT16)
        || fits(Format::FLOAT16)
}

/// The size of sample that the structure seen in `sample` calls for, if it shows any.
fn sample_size(sample: &Counts, format: Format) -> Option<u64> {
    let drawn = sample.total();
    let is_short = |code: u64| estimate::is_short(code, 1 + format.exponent_bits());
    let repeated = || sample.iter().filter(|&(_, count)| count > 1);
    let is_common = |elements: u64| 100 * elements > drawn;
    // Gaussian float32 values repeat a quarter as often as this. Short ones need no repeats.
    let chance = if format == Format::FLOAT32 { 3 + ((drawn * drawn) >> 25) } else { 0 };
    if repeated().filter(|&(code, _)| !is_short(code)).count() as u64 > chance {
        Some(DEEP_SAMPLE)
    } else if is_common(repeated().map(|(_, count)| count).sum()) {
        Some(BROAD_SAMPLE)
    } else {
        is_common(sample.iter().filter(|&(code, _)| is_short(code)).count() as u64)
            .then_some(BROAD_SAMPLE / 8)
    }
}
