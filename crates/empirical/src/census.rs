//! Counts a tensor's codes, or gathers what an estimate needs where counting would mislead.

mod exact;
mod sizes;
mod wide;

use std::ops::Range;

use fpformat::{Dtype, Format, Overflow, Rounding};

use crate::estimate::Evidence;
use crate::histogram::Histogram;
use crate::stream::{Stream, Watch};
use crate::survey::Survey;
use crate::{Counts, Error};

/// The most distinct values of a wide tensor that is counted: what a 16-bit type can have.
pub(crate) const MAX_COUNTED: usize = 1 << 16;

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

/// What is known of how often each code occurs.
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

    pub(crate) fn is_undersampled(&self) -> bool {
        self.counts().is_some_and(Counts::is_undersampled)
    }

    pub(crate) fn method(&self) -> Method {
        if self.counts().is_some() { Method::Counted } else { Method::Estimated }
    }
}

/// All that is learnt from a tensor as it is stored. Entropies and predictions come from this.
pub(crate) struct Census {
    pub(crate) codes: Codes,
    pub(crate) survey: Survey,
}

impl Census {
    pub(crate) fn of(stream: &dyn Stream, watch: Watch) -> Result<Self, Error> {
        let dtype = stream.dtype();
        check_dtype(dtype)?;
        if let Some(format) = dtype.format().filter(|format| format.bits() > 16) {
            return wide::census(stream, format, watch);
        }
        let counts = count_narrow(stream, watch)?;
        let survey = Survey::of_counts(&counts, |code| dtype.decode(code));
        Ok(Self { codes: Codes::Counted(counts), survey })
    }
}

/// Of the types that are wider than 16 bits, only float32 and float64 can be measured.
pub(crate) fn check_dtype(dtype: Dtype) -> Result<(), Error> {
    let is_known =
        dtype.bits() <= 16 || matches!(dtype, Dtype::Float(Format::FLOAT32 | Format::FLOAT64));
    if is_known { Ok(()) } else { Err(Error::UnsupportedDtype(dtype)) }
}

fn count_narrow(stream: &dyn Stream, watch: Watch) -> Result<Counts, Error> {
    let of_span = |span: Range<u64>| {
        let (mut histogram, mut buffer) = (Histogram::new(stream.dtype().bits()), Vec::new());
        for index in span {
            let bytes = stream.piece(index, &mut buffer)?;
            check_width(stream.dtype(), bytes)?;
            match stream.dtype().bytes() {
                1 => histogram.add(bytes, u16::from),
                _ => histogram.add(bytes.as_chunks().0, u16::from_ne_bytes),
            }
        }
        Ok(histogram.into_counts())
    };
    watch.fold(stream.pieces(), of_span, |a, b| a.merge(&b))
}

/// A code that is narrower than its bytes must leave their other bits clear.
fn check_width(dtype: Dtype, bytes: &[u8]) -> Result<(), Error> {
    let used = match (dtype.bits(), dtype.bytes()) {
        (8 | 16, _) => return Ok(()),
        (_, 1) => bytes.iter().fold(0, |any, &byte| any | byte).into(),
        _ => bytes.as_chunks().0.iter().fold(0, |any, &pair| any | u16::from_ne_bytes(pair)),
    };
    if used >> dtype.bits() == 0 {
        return Ok(());
    }
    let hint =
        if dtype.bits() == 4 { ", which is float4_e2m1fn_x2 for two codes in a byte" } else { "" };
    Err(Error::Input(format!(
        "some elements have more than the {} bits of {dtype}; check the type{hint}",
        dtype.bits()
    )))
}

/// Whether every finite one of `values` is a value of `format`.
pub(crate) fn holds(format: Format, values: impl Iterator<Item = f64>) -> bool {
    let survives = |x: f64| format.round(x, Rounding::Nearest, Overflow::Saturate) == Some(x);
    values.filter(|x| x.is_finite()).all(survives)
}
