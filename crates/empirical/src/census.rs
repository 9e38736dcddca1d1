//! Counts a tensor's codes, or gathers what an estimate needs where counting would mislead.
//!
//! An ordinary wide tensor takes one pass. Only if its sample shows repeats, or it has many zeros
//! or little precision, can it be one that is counted, and a further pass then finds out.

use std::ops::Range;

use fpformat::{Dtype, Format, Overflow, Rounding};
use rustc_hash::FxHashMap;

use crate::estimate::{Evidence, TOP_BITS};
use crate::histogram::Histogram;
use crate::sample::{Sampler, joined};
use crate::stream::{Stream, Watch, code_of};
use crate::survey::Survey;
use crate::{Counts, Error};

/// The most distinct values of a wide tensor that is counted.
pub(crate) const MOST_COUNTED: usize = 1 << 16;

/// The size of the sample when the first one shows repeats.
const DEEP_SAMPLE: u64 = 1 << 20;

/// How an entropy was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// It is the exact entropy of the bit patterns in the tensor.
    Counted,
    /// It is an estimate of the entropy of their source, as the patterns are too many to count.
    Estimated,
}

/// `counted` or `estimated`.
impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Counted { "counted" } else { "estimated" })
    }
}

pub(crate) enum Codes {
    Counted(Counts),
    Sampled(Evidence),
}

impl Codes {
    pub(crate) fn entropy(&self) -> f64 {
        match self {
            Self::Counted(counts) => counts.entropy(),
            Self::Sampled(evidence) => evidence.entropy(),
        }
    }

    pub(crate) fn counts(&self) -> Option<&Counts> {
        match self {
            Self::Counted(counts) => Some(counts),
            Self::Sampled(_) => None,
        }
    }

    pub(crate) fn method(&self) -> Method {
        if self.counts().is_some() { Method::Counted } else { Method::Estimated }
    }
}

pub(crate) struct Census {
    pub(crate) codes: Codes,
    pub(crate) survey: Survey,
}

impl Census {
    pub(crate) fn of(stream: &dyn Stream, watch: Watch) -> Result<Self, Error> {
        match stream.dtype() {
            dtype if dtype.bits() <= 16 => {
                let counts = count_narrow(stream, watch)?;
                let survey = Survey::of_counts(&counts, |code| dtype.decode(code));
                Ok(Self { codes: Codes::Counted(counts), survey })
            }
            Dtype::Float(format @ (Format::FLOAT32 | Format::FLOAT64)) => {
                wide(stream, format, watch)
            }
            dtype => Err(Error::Input(format!(
                "{dtype} cannot be measured as stored; widen it to float32 or float64"
            ))),
        }
    }
}

fn count_narrow(stream: &dyn Stream, watch: Watch) -> Result<Counts, Error> {
    let of_span = |span: Range<u64>| {
        let (mut histogram, mut buffer) = (Histogram::new(stream.dtype().bits()), Vec::new());
        for index in span {
            let bytes = stream.piece(index, &mut buffer)?;
            match stream.dtype().bytes() {
                1 => histogram.add(bytes, u16::from),
                _ => histogram.add(bytes.as_chunks().0, u16::from_ne_bytes),
            }
        }
        Ok(histogram.counts())
    };
    watch.fold(stream.pieces(), of_span, |a, b| a.merge(&b))
}

fn wide(stream: &dyn Stream, format: Format, watch: Watch) -> Result<Census, Error> {
    let (count, width) = (stream.count(), stream.dtype().bytes());
    let size = (count / 512).clamp(1 << 12, 1 << 16);
    let sampler = Sampler::new(size, count);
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
        Ok((histogram.counts(), survey, sample))
    };
    let (top, survey, sample) = watch.fold(stream.pieces(), of_span, |a, b| {
        (a.0.merge(&b.0), a.1.merge(b.1), joined(a.2, b.2))
    })?;
    let mut sample: Counts = sample.into_iter().collect();

    // Gaussian float32 values repeat a quarter as often as this.
    let (drawn, nonzero) = (sample.total(), count - survey.zeros);
    let repeats = drawn - sample.distinct() as u64 > 3 + ((drawn * drawn) >> 25);
    let is_short = survey.precision <= Format::FLOAT16.precision();
    if repeats || is_short || 10 * survey.zeros > count || drawn == nonzero {
        let low_bits = format.bits() - TOP_BITS;
        let counts = if top_is_whole(&top, format, survey) {
            Some(top.map(|code| code << low_bits))
        } else if drawn == nonzero {
            let zeros =
                [(0, survey.zeros - survey.negative_zeros), (1 << 63, survey.negative_zeros)];
            let all = Counts::of_weighted(sample.iter().chain(zeros));
            Some(all.map(|code| code >> (64 - format.bits())))
                .filter(|all| all.distinct() <= MOST_COUNTED)
        } else {
            count_wide(stream, MOST_COUNTED, watch)?
        };
        let fits = |counts: &Counts, narrow| {
            holds(narrow, counts.iter().map(|(code, _)| format.decode(code)))
        };
        let is_counted = |counts: &Counts| {
            !counts.is_undersampled()
                || fits(counts, Format::BFLOAT16)
                || fits(counts, Format::FLOAT16)
        };
        if let Some(counts) = counts.filter(is_counted) {
            return Ok(Census { codes: Codes::Counted(counts), survey });
        }
    }
    if drawn < nonzero && (repeats || drawn < size / 4) {
        sample = Sampler::new(DEEP_SAMPLE, nonzero).pass(stream, watch)?;
    }
    Ok(Census { codes: Codes::Sampled(Evidence::new(format, &top, sample, survey)), survey })
}

/// Whether no code has a bit below the top ones, so that their counts are the whole truth.
fn top_is_whole(top: &Counts, format: Format, survey: Survey) -> bool {
    let exponent = |code: u64| format.fields(code << (format.bits() - TOP_BITS)).exponent;
    let unnormalised = top.iter().filter(|&(code, _)| exponent(code) == 0).map(|(_, count)| count);
    survey.precision + format.exponent_bits() <= TOP_BITS
        && survey.nans == 0
        && unnormalised.sum::<u64>() == survey.zeros
}

/// The counts of a wide tensor, unless it has more than `most` distinct codes.
pub(crate) fn count_wide(
    stream: &dyn Stream,
    most: usize,
    watch: Watch,
) -> Result<Option<Counts>, Error> {
    let of_span = |span: Range<u64>| {
        let (mut seen, mut buffer) = (FxHashMap::<u64, u64>::default(), Vec::new());
        for index in span {
            for element in stream.piece(index, &mut buffer)?.chunks_exact(stream.dtype().bytes()) {
                *seen.entry(code_of(element)).or_default() += 1;
            }
            if seen.len() > most {
                return Ok(None);
            }
        }
        Ok(Some(Counts::of_weighted(seen)))
    };
    let merge = |a: Option<Counts>, b: Option<Counts>| {
        Some(a?.merge(&b?)).filter(|both| both.distinct() <= most)
    };
    watch.unplanned().fold(stream.pieces(), of_span, merge)
}

/// Whether every finite one of `values` is a value of `format`.
pub(crate) fn holds(format: Format, values: impl Iterator<Item = f64>) -> bool {
    let survives = |x: f64| format.round(x, Rounding::Nearest, Overflow::Saturate) == Some(x);
    values.filter(|x| x.is_finite()).all(survives)
}
