//! A pass over a tensor, in pieces that stay in the cache and spans that are shared among threads.
//!
//! The tree of merges is fixed, so results do not depend on the number of threads.

use std::ops::Range;

use fpformat::Dtype;
use quantize::Progress;

use crate::source::element_count;
use crate::{Error, Source};

/// The most elements in a piece: 128 kB of float32, which stays in the cache between the loops
/// over it. Samples are seeded by piece, so another size would change every estimate.
pub(crate) const PIECE: u64 = 1 << 15;

/// The most pieces in a span, which one thread folds into one state. Its 2²¹ elements far outnumber
/// the 2¹⁶ counters that it sets up, and their counts fit 32 bits.
const SPAN: u64 = 64;

/// A tensor's codes, in pieces.
pub(crate) trait Stream: Sync {
    fn dtype(&self) -> Dtype;

    /// The number of elements.
    fn count(&self) -> u64;

    fn pieces(&self) -> u64;

    /// The codes of one piece, which may be put in `buffer`.
    fn piece<'a>(&'a self, index: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Error>;
}

/// A source in the order in which it is stored.
pub(crate) struct Stored<'a>(pub(crate) &'a dyn Source);

impl<'s> Stored<'s> {
    pub(crate) fn read<'a>(
        &self,
        elements: Range<u64>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8], Error>
    where
        's: 'a,
    {
        let [start, end] = [elements.start, elements.end].map(|i| i * self.dtype().bytes() as u64);
        if let Some(bytes) = self.0.as_bytes().and_then(|all| all.get(start as usize..end as usize))
        {
            return Ok(bytes);
        }
        buffer.resize((end - start) as usize, 0);
        self.0.read(elements.start, buffer).map_err(Error::Read)?;
        Ok(buffer)
    }
}

impl Stream for Stored<'_> {
    fn dtype(&self) -> Dtype {
        self.0.dtype()
    }

    fn count(&self) -> u64 {
        element_count(self.0.shape())
    }

    fn pieces(&self) -> u64 {
        self.count().div_ceil(PIECE)
    }

    fn piece<'a>(&'a self, index: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Error> {
        self.read(index * PIECE..self.count().min((index + 1) * PIECE), buffer)
    }
}

/// Who watches a pass, and what share of their job it is.
#[derive(Clone, Copy)]
pub(crate) struct Watch<'a> {
    pub(crate) progress: &'a dyn Progress,
    pub(crate) share: f64,
}

impl Watch<'_> {
    /// For a pass that was not foreseen: it can be stopped, but it does not move the bar.
    pub(crate) fn unplanned(self) -> Self {
        Self { share: 0.0, ..self }
    }

    /// Applies `of_span` to spans of `pieces`, and merges the results in order.
    pub(crate) fn fold<T: Send>(
        self,
        pieces: u64,
        of_span: impl Fn(Range<u64>) -> Result<T, Error> + Sync,
        merge: impl Fn(T, T) -> T + Sync,
    ) -> Result<T, Error> {
        let watched = |span: Range<u64>| {
            if self.progress.should_stop() {
                return Err(Error::Stopped);
            }
            let part =
                if pieces == 0 { 1.0 } else { (span.end - span.start) as f64 / pieces as f64 };
            of_span(span).inspect(|_| self.progress.advance(self.share * part))
        };
        halve(0..pieces, &watched, &merge)
    }
}

fn halve<T: Send>(
    pieces: Range<u64>,
    of_span: &(impl Fn(Range<u64>) -> Result<T, Error> + Sync),
    merge: &(impl Fn(T, T) -> T + Sync),
) -> Result<T, Error> {
    if pieces.end - pieces.start <= SPAN {
        return of_span(pieces);
    }
    let middle = pieces.start.midpoint(pieces.end);
    let (low, high) = rayon::join(
        || halve(pieces.start..middle, of_span, merge),
        || halve(middle..pieces.end, of_span, merge),
    );
    Ok(merge(low?, high?))
}

/// The code in one element's bytes.
#[inline(always)]
pub(crate) fn code_of(element: &[u8]) -> u64 {
    match *element {
        [a] => a.into(),
        [a, b] => u16::from_ne_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]).into(),
        _ => element.first_chunk().map_or(0, |&bytes| u64::from_ne_bytes(bytes)),
    }
}
