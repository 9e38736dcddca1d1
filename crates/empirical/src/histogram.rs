//! A dense table of counts for codes of up to 16 bits.

use crate::Counts;

const SIZE: usize = 1 << 16;

/// Consecutive elements are counted in different copies of a small table, so that equal codes do not
/// wait for each other's increments.
const COPIES: usize = 4;

/// The widest codes whose table is copied. The copies then take 64 kB.
const MAX_COPIED_BITS: u32 = 12;

/// Up to this many codes are listed and sorted, which is faster than clearing and reading the table.
const MAX_LISTED: usize = 1024;

/// Counts the codes of one span of a tensor, which is short enough for counters of 32 bits.
pub(crate) struct Histogram {
    /// The codes that came before the table was needed.
    listed: Vec<u64>,
    /// Allocated once there are more than [`MAX_LISTED`] codes.
    table: Option<Box<[u32; SIZE]>>,
    bits: u32,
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
        let table = self.table.get_or_insert_with(bytemuck::zeroed_box);
        let mut bump = |code: u16| table[usize::from(code)] += 1;
        // Chunks of a fixed length let the compiler unroll the loops.
        let (chunks, rest) = elements.as_chunks::<{ 4 * COPIES }>();
        if self.bits > MAX_COPIED_BITS {
            chunks.iter().for_each(|chunk| chunk.iter().for_each(|&x| bump(code(x))));
        } else {
            // The number of the copy goes above the code, where `into_counts` masks it off.
            let copies: [u16; COPIES] = std::array::from_fn(|k| (k as u16) << self.bits);
            for chunk in chunks {
                (0..chunk.len()).for_each(|k| bump(code(chunk[k]) ^ copies[k % COPIES]));
            }
        }
        rest.iter().for_each(|&x| bump(code(x)));
    }

    /// The counts of all codes added, with the copies of the table merged.
    pub(crate) fn into_counts(mut self) -> Counts {
        // Most of the table is empty, so empty stretches of this length are skipped whole.
        const STRETCH: usize = 64;
        let mask = (1 << self.bits) - 1;
        self.listed.sort_unstable();
        let mut entries: Vec<_> = self.listed.iter().map(|code| (code & mask, 1)).collect();
        let stretches = self.table.as_ref().map_or(&[][..], |table| table.as_chunks::<STRETCH>().0);
        for (first, counts) in (0..).step_by(STRETCH).zip(stretches) {
            if counts.iter().fold(0, |any, count| any | count) != 0 {
                entries.extend((0..STRETCH).map(|k| ((first + k as u64) & mask, counts[k].into())));
            }
        }
        Counts::of_weighted(entries)
    }
}
