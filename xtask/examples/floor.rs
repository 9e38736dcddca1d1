//! The least that a scan of float32 must do: read each value, count its top bits, and add it and its
//! square in binary64. It uses all cores, and takes the whole file for values.
//!
//! usage: floor FILE PIECE_BYTES

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

const LANES: usize = 16;

fn main() -> io::Result<()> {
    let words: Vec<String> = std::env::args().collect();
    let [_, path, piece_bytes] = &words[..] else {
        return Err(io::Error::other("usage: floor FILE PIECE_BYTES"));
    };
    let piece_bytes: u64 = piece_bytes.parse().map_err(io::Error::other)?;
    let pieces = std::fs::metadata(path)?.len() / piece_bytes;
    let threads = std::thread::available_parallelism()?.get() as u64;
    std::thread::scope(|scope| {
        let start = |k: u64| {
            let own = pieces * k / threads..pieces * (k + 1) / threads;
            scope.spawn(move || look_at(path, own, piece_bytes))
        };
        let running: Vec<_> = (0..threads).map(start).collect();
        running.into_iter().try_for_each(|thread| thread.join().expect("the loop does not panic"))
    })
}

fn look_at(path: &str, pieces: Range<u64>, piece_bytes: u64) -> io::Result<()> {
    let (mut file, mut bytes) = (File::open(path)?, vec![0; piece_bytes as usize]);
    file.seek(SeekFrom::Start(pieces.start * piece_bytes))?;
    let mut counts = vec![0u32; 1 << 16];
    for _ in pieces {
        file.read_exact(&mut bytes)?;
        // Groups of a fixed length let the compiler unroll one loop and vectorise the other.
        let groups = bytes.as_chunks::<4>().0.as_chunks::<LANES>().0;
        for group in groups {
            group.iter().for_each(|&x| counts[(u32::from_le_bytes(x) >> 16) as usize] += 1);
        }
        let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
        for group in groups {
            let values: [f64; LANES] = std::array::from_fn(|k| f32::from_le_bytes(group[k]).into());
            (0..LANES).for_each(|k| sums[k] += values[k]);
            (0..LANES).for_each(|k| squares[k] += values[k] * values[k]);
        }
        black_box((sums, squares));
    }
    black_box(counts);
    Ok(())
}
