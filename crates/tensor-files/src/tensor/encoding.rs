//! How codes lie in bytes.

pub(crate) mod block;

use std::sync::Arc;

use crate::error::Fault;
use crate::tensor::encoding::block::Block;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    LittleEndian,
    BigEndian,
    /// A view, with the step of each axis in elements.
    Strided {
        strides: Box<[u64]>,
        is_big_endian: bool,
        /// Whether each element is minus the stored one, as under PyTorch's negative bit.
        is_negated: bool,
    },
    /// Codes of this many bits, packed one after the other from the lowest bit of each byte.
    Bits(u32),
    /// Two 4-bit codes in each byte, the high nibble first, as in bitsandbytes.
    HighNibbleFirst,
    /// Eight 4-bit codes in each 32-bit word, with the even-numbered codes in its low half, as in
    /// AWQ.
    Interleaved,
    /// A matrix of 32-bit words in which each column is one stream of packed codes, as in GPTQ.
    Columns {
        bits: u32,
        columns: u64,
    },
    Blocks(Blocks),
}

/// The blocks of a GGUF tensor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Blocks {
    pub(crate) block: &'static Block,
    pub(crate) global_scales: Option<Arc<GlobalScales>>,
}

/// Scales from outside the blocks: one for the whole tensor, or one for each expert in it.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct GlobalScales {
    /// The bits of each scale, as a float32.
    pub(crate) bits: Vec<u32>,
    /// How many consecutive weights each scale multiplies.
    pub(crate) span: u64,
}

/// Fills a buffer with the bytes from an offset on.
pub(crate) type Fetch<'a> = &'a dyn Fn(u64, &mut [u8]) -> Result<(), Fault>;

fn fetched(fetch: Fetch, start: u64, end: u64) -> Result<Vec<u8>, Fault> {
    let mut bytes = vec![0; (end - start) as usize];
    fetch(start, &mut bytes).map(|()| bytes)
}

impl GlobalScales {
    /// Scales the `values` of the elements from `first` on.
    fn multiply(&self, mut first: u64, mut values: &mut [f32]) {
        while !values.is_empty() {
            let length = (self.span - first % self.span).min(values.len() as u64);
            let (own, rest) = values.split_at_mut(length as usize);
            let scale = f32::from_bits(self.bits[(first / self.span) as usize]);
            own.iter_mut().for_each(|value| *value *= scale);
            (first, values) = (first + length, rest);
        }
    }
}

impl Encoding {
    /// The bits of each code in a packed encoding, rounded down for ternary codes. `None` where
    /// elements take whole bytes.
    pub(crate) fn packed_bits(&self) -> Option<u32> {
        match self {
            Self::Bits(bits) | Self::Columns { bits, .. } => Some(*bits),
            Self::HighNibbleFirst | Self::Interleaved => Some(4),
            Self::Blocks(Blocks { block, .. }) => {
                Some((8 * block.code_bytes() / block.count) as u32)
            }
            Self::LittleEndian | Self::BigEndian | Self::Strided { .. } => None,
        }
    }

    /// The bytes that `count` packed codes take, without their scales. `None` where elements take
    /// whole bytes.
    pub(crate) fn packed_bytes(&self, count: u64) -> Option<u64> {
        if let Self::Blocks(Blocks { block, .. }) = self {
            return Some(count / block.count as u64 * block.code_bytes() as u64);
        }
        self.packed_bits().map(|bits| (count * u64::from(bits)).div_ceil(8))
    }

    /// Fills `values` with the dequantized weights from element `first` on. Only
    /// [`Self::Blocks`] holds its own scales, so any other encoding is an error.
    pub(crate) fn dequantize_blocks(
        &self,
        first: u64,
        values: &mut [f32],
        fetch: Fetch,
    ) -> Result<(), Fault> {
        let Self::Blocks(Blocks { block, global_scales }) = self else {
            return Err(Fault::unsupported("this tensor is not stored in GGUF blocks"));
        };
        let (count, size) = (block.count as u64, block.bytes as u64);
        let end = first + values.len() as u64;
        let bytes = fetched(fetch, first / count * size, end.div_ceil(count) * size)?;
        block.dequantize(&bytes, (first % count) as usize, values);
        if let Some(scales) = global_scales {
            scales.multiply(first, values);
        }
        Ok(())
    }

    /// Gives each of the packed `codes` from element `first` on a byte of its own.
    pub(crate) fn unpack(&self, first: u64, codes: &mut [u8], fetch: Fetch) -> Result<(), Fault> {
        match *self {
            Self::Bits(4) => in_groups([2, 1], first, codes, fetch, |byte, pair| {
                (pair[0], pair[1]) = (byte[0] & 0xF, byte[0] >> 4);
            }),
            Self::HighNibbleFirst => in_groups([2, 1], first, codes, fetch, |byte, pair| {
                (pair[0], pair[1]) = (byte[0] >> 4, byte[0] & 0xF);
            }),
            Self::Interleaved => in_groups([8, 4], first, codes, fetch, |word, eight| {
                for (code, nibble) in eight.iter_mut().zip([0, 4, 1, 5, 2, 6, 3, 7]) {
                    *code = word[nibble / 2] >> (nibble % 2 * 4) & 0xF;
                }
            }),
            Self::Bits(bits) => {
                let end = (first + codes.len() as u64) * u64::from(bits);
                let start = first * u64::from(bits);
                let bytes = fetched(fetch, start / 8, end.div_ceil(8))?;
                for (code, bit) in
                    codes.iter_mut().zip((start as usize % 8..).step_by(bits as usize))
                {
                    let pair = [bytes[bit / 8], bytes.get(bit / 8 + 1).copied().unwrap_or(0)];
                    *code = (u16::from_le_bytes(pair) >> (bit % 8)) as u8 & u8::MAX >> (8 - bits);
                }
                Ok(())
            }
            Self::Columns { bits, columns } => down_columns(bits, columns, first, codes, fetch),
            Self::Blocks(Blocks { block, .. }) => {
                in_groups([block.count, block.bytes], first, codes, fetch, |bytes, codes| {
                    block.unpack(bytes, codes)
                })
            }
            Self::LittleEndian | Self::BigEndian | Self::Strided { .. } => fetch(first, codes),
        }
    }
}

/// Unpacks an encoding in which each group of a fixed number of codes takes a fixed number of
/// bytes.
#[inline(always)]
fn in_groups(
    [count, size]: [usize; 2],
    first: u64,
    codes: &mut [u8],
    fetch: Fetch,
    unpack: impl Fn(&[u8], &mut [u8]),
) -> Result<(), Fault> {
    let (start, skip) = (first / count as u64, (first % count as u64) as usize);
    let groups = (skip + codes.len()).div_ceil(count);
    let bytes = fetched(fetch, start * size as u64, (start + groups as u64) * size as u64)?;
    let mut whole = vec![0; groups * count];
    bytes
        .chunks_exact(size)
        .zip(whole.chunks_exact_mut(count))
        .for_each(|(bytes, codes)| unpack(bytes, codes));
    codes.copy_from_slice(&whole[skip..][..codes.len()]);
    Ok(())
}

fn down_columns(
    bits: u32,
    columns: u64,
    mut first: u64,
    mut codes: &mut [u8],
    fetch: Fetch,
) -> Result<(), Fault> {
    while !codes.is_empty() {
        let (row, column) = (first / columns, first % columns);
        let (line, rest) = codes.split_at_mut(codes.len().min((columns - column) as usize));
        let (word_row, shift) = (row * u64::from(bits) / 32, (row * u64::from(bits) % 32) as u32);
        let words = |row: u64| {
            let start = 4 * (row * columns + column);
            fetched(fetch, start, start + 4 * line.len() as u64)
        };
        // A 3-bit code may straddle two words, and then continues in the next row.
        let low = words(word_row)?;
        let high = if shift + bits > 32 { words(word_row + 1)? } else { vec![0; low.len()] };
        for ((code, &low), &high) in line.iter_mut().zip(low.as_chunks().0).zip(high.as_chunks().0)
        {
            let both =
                u64::from(u32::from_le_bytes(low)) | u64::from(u32::from_le_bytes(high)) << 32;
            *code = (both >> shift) as u8 & u8::MAX >> (8 - bits);
        }
        (first, codes) = (first + line.len() as u64, rest);
    }
    Ok(())
}
