//! How often each bit is set among many words.

/// A counter for each of the 64 bits.
pub(super) struct BitCounts {
    /// Byte j of `packed[k]` counts bit 8j + k, so that one addition serves eight bits.
    packed: [u64; 8],
    /// Words added since the bytes were emptied into `totals`. A byte holds up to 255.
    pending: u8,
    totals: [u64; 64],
}

impl BitCounts {
    pub(super) fn new() -> Self {
        Self { packed: [0; 8], pending: 0, totals: [0; 64] }
    }

    #[inline]
    pub(super) fn add(&mut self, word: u64) {
        for (k, counters) in self.packed.iter_mut().enumerate() {
            *counters += (word >> k) & 0x0101_0101_0101_0101;
        }
        self.pending += 1;
        if self.pending == u8::MAX {
            self.flush();
        }
    }

    /// How many words have `bit` set, counting from the least significant.
    #[inline]
    pub(super) fn count(&self, bit: usize) -> u64 {
        self.totals[bit] + (self.packed[bit % 8] >> (bit / 8 * 8) & 0xff)
    }

    fn flush(&mut self) {
        self.totals = std::array::from_fn(|bit| self.count(bit));
        (self.packed, self.pending) = ([0; 8], 0);
    }
}
