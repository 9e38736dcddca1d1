//! Exact counts of the codes of a float32 or float64 tensor that has few distinct values.

use std::ops::Range;

use fpformat::Format;
use rustc_hash::FxHashMap;

use crate::estimate::TOP_BITS;
use crate::stream::{Stream, Watch, code_of};
use crate::survey::Survey;
use crate::{Counts, Error};

/// The most counters that [`count_below_top`] uses. They take 1 MB, which each span of the
/// tensor must clear and read.
const MAX_COUNTERS: usize = 1 << 18;

/// Counts a tensor whose values use few mantissa bits, in a table with a row for each value of the
/// `top` bits that occurs. `None` if the table would be too large, or if the tensor has NaNs or
/// subnormals, which may use lower bits than the survey's precision says.
pub(super) fn count_below_top(
    stream: &dyn Stream,
    format: Format,
    top: &Counts,
    survey: Survey,
    watch: Watch,
) -> Result<Option<Counts>, Error> {
    // A code is its top bits, then a column in their row of counters, then bits that are all clear.
    let low_bits = format.bits() - TOP_BITS;
    // The bits in use are the sign, the exponent and the precision less its hidden bit.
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
    let count_span = |span: Range<u64>| {
        let (mut counters, mut buffer) = (vec![0u32; top.distinct() << column_bits], Vec::new());
        for index in span {
            // The closure takes these by value. By reference, each store would force a reload.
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
    watch.unplanned().fold(stream.pieces(), count_span, |a, b| a.merge(&b)).map(Some)
}

/// Counts the codes in a hash map. `None` if more than `max_distinct` of them are distinct.
pub(super) fn count_by_hashing(
    stream: &dyn Stream,
    max_distinct: usize,
    watch: Watch,
) -> Result<Option<Counts>, Error> {
    let Some(format) = stream.dtype().format() else { return Ok(None) };
    // One span with too many codes stops the others.
    let has_too_many = std::sync::OnceLock::new();
    let count_span = |span: Range<u64>| {
        let (mut seen, mut buffer) = (FxHashMap::<u64, u64>::default(), Vec::new());
        for index in span {
            if has_too_many.get().is_some() {
                return Ok(None);
            }
            let bytes = stream.piece(index, &mut buffer)?;
            for_each_code(bytes, format, |code| *seen.entry(code).or_default() += 1);
            if seen.len() > max_distinct {
                _ = has_too_many.set(());
                return Ok(None);
            }
        }
        Ok(Some(Counts::of_weighted(seen)))
    };
    let merge = |a: Option<Counts>, b: Option<Counts>| {
        Some(a?.merge(&b?)).filter(|both| both.distinct() <= max_distinct)
    };
    watch.unplanned().fold(stream.pieces(), count_span, merge)
}

/// Calls `visit` with each code in `bytes`. Each arm has a constant width, so that its loop compiles
/// to plain loads.
#[inline(always)]
fn for_each_code(bytes: &[u8], format: Format, visit: impl FnMut(u64)) {
    match format.bits() {
        32 => bytes.as_chunks::<4>().0.iter().map(|element| code_of(element)).for_each(visit),
        _ => bytes.as_chunks::<8>().0.iter().map(|element| code_of(element)).for_each(visit),
    }
}
