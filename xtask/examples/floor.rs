//! The least that a scan must do: read each value and count its top 16 bits. It uses all cores, and
//! takes the whole file for values.
//!
//! usage: floor FILE 2|4, where the number is the bytes of a value

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The values in one read, as in a scan.
const PIECE: usize = 1 << 15;

fn main() -> io::Result<()> {
    let words: Vec<String> = std::env::args().collect();
    match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [_, path, "2"] => count_file::<2>(path),
        [_, path, "4"] => count_file::<4>(path),
        _ => Err(io::Error::other("usage: floor FILE 2|4")),
    }
}

fn count_file<const BYTES: usize>(path: &str) -> io::Result<()> {
    let pieces = std::fs::metadata(path)?.len() / (PIECE * BYTES) as u64;
    let threads = std::thread::available_parallelism()?.get() as u64;
    std::thread::scope(|scope| {
        let start = |k: u64| {
            let own = pieces * k / threads..pieces * (k + 1) / threads;
            scope.spawn(move || count_pieces::<BYTES>(path, own))
        };
        let running: Vec<_> = (0..threads).map(start).collect();
        running.into_iter().try_for_each(|thread| thread.join().expect("the loop does not panic"))
    })
}

fn count_pieces<const BYTES: usize>(path: &str, pieces: Range<u64>) -> io::Result<()> {
    let (mut file, mut bytes) = (File::open(path)?, vec![0; PIECE * BYTES]);
    file.seek(SeekFrom::Start(pieces.start * bytes.len() as u64))?;
    let mut counts = vec![0u32; 1 << 16];
    for _ in pieces {
        file.read_exact(&mut bytes)?;
        // Groups of a fixed length let the compiler unroll the loop.
        for group in bytes.as_chunks::<BYTES>().0.as_chunks::<16>().0 {
            let top_bits = |x: &[u8; BYTES]| u16::from_le_bytes([x[BYTES - 2], x[BYTES - 1]]);
            group.iter().for_each(|x| counts[usize::from(top_bits(x))] += 1);
        }
    }
    black_box(counts);
    Ok(())
}
