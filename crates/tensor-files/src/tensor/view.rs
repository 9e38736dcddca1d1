//! The elements of a view, which strides place in a larger storage.

use crate::error::Fault;
use crate::tensor::encoding::Fetch;

/// Elements up to this many bytes apart share one read, as reading the gap costs about as much as
/// starting another.
const MAX_GAP_BYTES: u64 = 2048;

/// The limit on the bytes of one read.
const MAX_READ_BYTES: u64 = 1 << 18;

/// How many elements have their offsets computed at a time, which bounds the memory.
const BATCH: usize = 1 << 16;

/// Whether `axes`, each a length and a stride, fill their storage with the first varying fastest.
pub(crate) fn is_dense<'a>(axes: impl Iterator<Item = (&'a u64, &'a u64)>) -> bool {
    let mut next = 1;
    axes.filter(|&(&length, _)| length != 1).all(|(&length, &stride)| {
        stride == std::mem::replace(&mut next, stride.saturating_mul(length))
    })
}

/// Fills `buffer` with the elements of `width` bytes from `first` on, with the last axis varying fastest.
pub(crate) fn gather(
    shape: &[u64],
    strides: &[u64],
    width: usize,
    first: u64,
    buffer: &mut [u8],
    fetch: Fetch,
) -> Result<(), Fault> {
    let place_of = |index: u64| {
        let step = |(rest, place): (u64, u64), (length, stride): (&u64, &u64)| {
            (rest / length, place + rest % length * stride)
        };
        shape.iter().zip(strides).rev().fold((index, 0), step).1 * width as u64
    };
    let mut bytes = Vec::new();
    for (first, buffer) in (first..).step_by(BATCH).zip(buffer.chunks_mut(BATCH * width)) {
        let mut places: Vec<(u64, usize)> =
            (first..).map(place_of).zip(0..buffer.len() / width).collect();
        places.sort_unstable();
        let are_near = |a: &(u64, usize), b: &(u64, usize)| {
            b.0 - a.0 <= MAX_GAP_BYTES && a.0 / MAX_READ_BYTES == b.0 / MAX_READ_BYTES
        };
        for near in places.chunk_by(are_near) {
            let start = near[0].0;
            bytes.resize((near[near.len() - 1].0 - start) as usize + width, 0);
            fetch(start, &mut bytes)?;
            for &(place, slot) in near {
                buffer[slot * width..][..width]
                    .copy_from_slice(&bytes[(place - start) as usize..][..width]);
            }
        }
    }
    Ok(())
}
