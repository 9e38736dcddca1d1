//! A dense table of counts for codes of up to 16 bits.

use crate::Counts;

/// Consecutive elements are counted in different copies of the table for bytes, so that equal codes
/// do not wait for each other's increments. Wider codes are seldom equal.
const COPIES: usize = 4;

/// Loops over chunks of this fixed length are unrolled.
const CHUNK: usize = 4 * COPIES;

/// Up to this many codes are listed and sorted, which is faster than clearing and reading the table.
const MAX_LISTED: usize = 1024;

/// Counts the codes of one span of a tensor, which is short enough for counters of 32 bits.
pub(crate) struct Histogram {
    /// The codes that came before the table was needed.
    listed: Vec<u64>,
    /// Allocated once there are more than [`MAX_LISTED`] codes.
    table: Option<Table>,
    bits: u32,
}

/// Every code of its width is an index, so no count needs a check of its bounds.
enum Table {
    Bytes(Box<[[u32; 1 << 8]; COPIES]>),
    Words(Box<[u32; 1 << 16]>),
}

impl Histogram {
    /// For codes below 2^`bits`. Higher bits are ignored.
    pub(crate) fn new(bits: u32) -> Self {
        Self { listed: Vec::new(), table: None, bits }
    }

    /// Counts the `code` of each of `elements`.
    #[inline(always)]
    pub(crate) fn add<T: Copy>(&mut self, elements: &[T], code: impl Fn(T) -> u16) {
        if self.table.is_none() && self.listed.len() + elements.len() <= MAX_LISTED {
            return self.listed.extend(elements.iter().map(|&x| u64::from(code(x))));
        }
        let (chunks, rest) = elements.as_chunks::<CHUNK>();
        match self.table.get_or_insert_with(|| Table::new(self.bits)) {
            Table::Bytes(copies) => {
                let mut bump = |copy: usize, x: T| copies[copy][usize::from(code(x) as u8)] += 1;
                chunks.iter().for_each(|chunk| (0..CHUNK).for_each(|k| bump(k % COPIES, chunk[k])));
                rest.iter().for_each(|&x| bump(0, x));
            }
            Table::Words(table) => {
                let mut bump = |&x: &T| table[usize::from(code(x))] += 1;
                chunks.iter().for_each(|chunk| chunk.iter().for_each(&mut bump));
                rest.iter().for_each(bump);
            }
        }
    }

    /// The counts of all codes added, with the copies of the table merged.
    pub(crate) fn into_counts(mut self) -> Counts {
        // Most of the table is empty, so empty stretches of this length are skipped whole.
        const STRETCH: usize = 64;
        let mask = (1 << self.bits) - 1;
        self.listed.sort_unstable();
        let mut entries: Vec<_> = self.listed.iter().map(|code| (code & mask, 1)).collect();
        let counters = match &self.table {
            Some(Table::Bytes(copies)) => copies.as_flattened(),
            Some(Table::Words(table)) => &table[..],
            None => &[],
        };
        for (first, counts) in (0..).step_by(STRETCH).zip(counters.as_chunks::<STRETCH>().0) {
            if counts.iter().fold(0, |any, count| any | count) != 0 {
                entries.extend((0..STRETCH).map(|k| ((first + k as u64) & mask, counts[k].into())));
            }
        }
        Counts::of_weighted(entries)
    }
}

impl Table {
    fn new(bits: u32) -> Self {
        if bits <= u8::BITS {
            Self::Bytes(bytemuck::zeroed_box())
        } else {
            Self::Words(bytemuck::zeroed_box())
        }
    }
}
