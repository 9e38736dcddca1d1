//! Damages files in the same way on every run.

use tensor_files::Checkpoint;

/// `count` copies of `bytes`, each with up to three bytes changed. One in eight is also cut short.
pub fn mutations(bytes: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    // Marsaglia's xorshift64.
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut below = move |end: usize| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state % end as u64) as usize
    };
    (0..count).map(move |_| {
        let mut copy = bytes.to_vec();
        for _ in 0..=below(3) {
            let choices = [0, 1, 0xFF, below(256) as u8, bytes[below(bytes.len())]];
            copy[below(bytes.len())] = choices[below(choices.len())];
        }
        if below(8) == 0 {
            copy.truncate(below(bytes.len()));
        }
        copy
    })
}

/// Reads the start of each tensor in `bytes`. Any error is allowed, so only a panic fails a test.
pub fn read_some(bytes: &[u8]) {
    let file = super::saved(bytes);
    for tensor in Checkpoint::open(&file.1).unwrap_or_default().tensors() {
        assert!(tensor.side_bytes() <= tensor.stored_bytes());
        let count = tensor.count().min(1024) as usize;
        drop(tensor.open().and_then(|reader| reader.values(0, count)));
    }
}
