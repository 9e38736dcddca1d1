//! A dense table of counts for codes of up to 16 bits.

use crate::Counts;

const SIZE: usize = 1 << 16;

/// Neighbours go to different copies of a small table, so that they do not wait on one counter.
const COPIES: usize = 4;

/// The widest codes whose table is copied. The copies then take 64 kB.
const MAX_COPIED_BITS: u32 = 12;

/// So few codes are sorted faster than the table is cleared and read.
const FEW: usize = 1024;

/// It holds one span, whose counts fit 32 bits.
pub(crate) struct Histogram {
    few: Vec<u64>,
    table: Option<Box<[u32; SIZE]>>,
    bits: u32,
}

impl Histogram {
    /// For codes below 2^`bits`. Higher bits are ignored.
    pub(crate) fn new(bits: u32) -> Self {
        Self { few: Vec::new(), table: None, bits }
    }

    #[inline(always)]
    pub(crate) fn add<T: Copy>(&mut self, elements: &[T], code: impl Fn(T) -> u16) {
        if self.table.is_none() && self.few.len() + elements.len() <= FEW {
            return self.few.extend(elements.iter().map(|&x| u64::from(code(x))));
        }
        let table = self.table.get_or_insert_with(bytemuck::zeroed_box);
        let mut bump = |code: u16| table[usize::from(code)] += 1;
        // Groups of a fixed length let the compiler unroll the loops.
        let (groups, rest) = elements.as_chunks::<{ 4 * COPIES }>();
        if self.bits > MAX_COPIED_BITS {
            groups.iter().for_each(|group| group.iter().for_each(|&x| bump(code(x))));
        } else {
            // The number of the copy goes above the code, where `into_counts` masks it off.
            let copies: [u16; COPIES] = std::array::from_fn(|k| (k as u16) << self.bits);
            for group in groups {
                (0..group.len()).for_each(|k| bump(code(group[k]) ^ copies[k % COPIES]));
            }
        }
        rest.iter().for_each(|&x| bump(code(x)));
    }

    pub(crate) fn into_counts(mut self) -> Counts {
        // Most of the table is empty, so it is tested for that a stretch at a time.
        const STRETCH: usize = 64;
        let mask = (1 << self.bits) - 1;
        self.few.sort_unstable();
        let mut entries: Vec<_> = self.few.iter().map(|code| (code & mask, 1)).collect();
        let stretches = self.table.as_ref().map_or(&[][..], |table| table.as_chunks::<STRETCH>().0);
        for (first, counts) in (0..).step_by(STRETCH).zip(stretches) {
            if counts.iter().fold(0, |any, count| any | count) != 0 {
                entries.extend((0..STRETCH).map(|k| ((first + k as u64) & mask, counts[k].into())));
            }
        }
        Counts::of_weighted(entries)
    }
}
