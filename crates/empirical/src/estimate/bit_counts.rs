//! How often each bit is set among many words.

/// One addition serves eight bits: byte j of `packed[k]` counts bit 8j + k.
pub(super) struct BitCounts {
    packed: [u64; 8],
    /// Words added since the bytes were emptied into `totals`. One more than 255 could overflow.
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

    fn flush(&mut self) {
        for (bit, total) in self.totals.iter_mut().enumerate() {
            *total += u64::from(self.packed[bit % 8].to_le_bytes()[bit / 8]);
        }
        (self.packed, self.pending) = ([0; 8], 0);
    }

    /// The counts, from the least significant bit up.
    pub(super) fn finish(mut self) -> [u64; 64] {
        self.flush();
        self.totals
    }
}
