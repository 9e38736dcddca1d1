//! Exact counts of a wide tensor that has few distinct values.

use std::ops::Range;

use fpformat::Format;
use rustc_hash::FxHashMap;

use crate::estimate::TOP_BITS;
use crate::stream::{Stream, Watch, code_of};
use crate::survey::Survey;
use crate::{Counts, Error};

/// The most counters that [`count_below_top`] uses. Each span clears and reads them all: 1 MB.
const MAX_COUNTERS: usize = 1 << 18;

/// The counts of a tensor of little precision, with a row of counters for each value of the `top`
/// bits. `None` if that needs too many, or if a NaN or a subnormal might use lower bits.
pub(super) fn count_below_top(
    stream: &dyn Stream,
    format: Format,
    top: &Counts,
    survey: Survey,
    watch: Watch,
) -> Result<Option<Counts>, Error> {
    // A code is its top bits, then a column in their row of counters, then bits that are all clear.
    let low_bits = format.bits() - TOP_BITS;
    // The sign makes up for the precision's hidden bit.
    let column_bits = (survey.precision + format.exponent_bits()).saturating_sub(TOP_BITS);
    let clear_bits = low_bits - column_bits;
    if survey.nans > 0
        || survey.has_subnormals(top, format, low_bits)
        || top.distinct() > MAX_COUNTERS.unbounded_shr(column_bits)
    {
        return Ok(None);
    }
    if column_bits == 0 {
        return Ok(Some(top.map(|code| code << low_bits)));
    }
    let mut row_starts: Box<[u32; 1 << TOP_BITS]> = bytemuck::zeroed_box();
    for (row, (top_code, _)) in (0..).zip(top.iter()) {
        row_starts[top_code as usize] = row << column_bits;
    }
    let of_span = |span: Range<u64>| {
        let (mut counters, mut buffer) = (vec![0u32; top.distinct() << column_bits], Vec::new());
        for index in span {
            // Captured by reference, all these would be loaded again after each store.
            let (row_starts, counters) = (&*row_starts, &mut counters[..]);
            for_each_code(stream.piece(index, &mut buffer)?, format, move |code| {
                let row_start = row_starts[usize::from((code >> low_bits) as u16)] as usize;
                let column = (code >> clear_bits) as usize & ((1 << column_bits) - 1);
                counters[row_start + column] += 1;
            });
        }
        let codes = top.iter().flat_map(|(top_code, _)| {
            (0..1 << column_bits).map(move |column| top_code << low_bits | column << clear_bits)
        });
        Ok(Counts::of_weighted(codes.zip(counters.into_iter().map(u64::from))))
    };
    watch.unplanned().fold(stream.pieces(), of_span, |a, b| a.merge(&b)).map(Some)
}

/// The counts, unless there are more than `most` distinct codes.
pub(super) fn count_by_hashing(
    stream: &dyn Stream,
    most: usize,
    watch: Watch,
) -> Result<Option<Counts>, Error> {
    let Some(format) = stream.dtype().format() else { return Ok(None) };
    // One span with too many codes stops the others.
    let is_hopeless = std::sync::OnceLock::new();
    let of_span = |span: Range<u64>| {
        let (mut seen, mut buffer) = (FxHashMap::<u64, u64>::default(), Vec::new());
        for index in span {
            if is_hopeless.get().is_some() {
                return Ok(None);
            }
            let bytes = stream.piece(index, &mut buffer)?;
            for_each_code(bytes, format, |code| *seen.entry(code).or_default() += 1);
            if seen.len() > most {
                _ = is_hopeless.set(());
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

/// The two arms fix the width, which lets each loop compile to plain loads.
#[inline(always)]
fn for_each_code(bytes: &[u8], format: Format, visit: impl FnMut(u64)) {
    match format.bits() {
        32 => bytes.as_chunks::<4>().0.iter().map(|element| code_of(element)).for_each(visit),
        _ => bytes.as_chunks::<8>().0.iter().map(|element| code_of(element)).for_each(visit),
    }
}
