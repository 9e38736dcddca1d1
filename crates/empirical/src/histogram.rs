//! A dense table of counts for codes of up to 16 bits.

use crate::Counts;

const SIZE: usize = 1 << 16;

/// Neighbours go to different copies of a small table, so that they do not wait on one counter.
const COPIES: usize = 4;

/// It holds one span, whose counts fit 32 bits.
pub(crate) struct Histogram {
    table: Box<[u32; SIZE]>,
    bits: u32,
}

impl Histogram {
    /// For codes below 2^`bits`. Higher bits are ignored.
    pub(crate) fn new(bits: u32) -> Self {
        Self { table: bytemuck::zeroed_box(), bits }
    }

    #[inline(always)]
    pub(crate) fn add<T: Copy>(&mut self, elements: &[T], code: impl Fn(T) -> u16) {
        let stride = if self.bits <= 12 { 1 << self.bits } else { 0 };
        let (groups, rest) = elements.as_chunks::<COPIES>();
        if stride == 0 {
            groups.iter().for_each(|group| group.iter().for_each(|&x| self.bump(code(x))));
        } else {
            for group in groups {
                (0..COPIES).for_each(|k| self.bump(code(group[k]) ^ (k as u16 * stride)));
            }
        }
        rest.iter().for_each(|&x| self.bump(code(x)));
    }

    #[inline(always)]
    fn bump(&mut self, code: u16) {
        self.table[usize::from(code)] += 1;
    }

    pub(crate) fn counts(&self) -> Counts {
        const STRETCH: usize = 64;
        let mask = (1 << self.bits) - 1;
        let stretches = (0..).step_by(STRETCH).zip(self.table.as_chunks::<STRETCH>().0);
        let used = stretches.filter(|(_, counts)| counts.iter().fold(0, |any, n| any | n) != 0);
        let entries = used.flat_map(|(first, counts)| (first..).zip(counts));
        Counts::of_weighted(entries.map(|(code, &count)| (code & mask, count.into())))
    }
}
