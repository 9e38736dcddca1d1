//! What the targets share. From the folder of tensor-files:
//!
//! ```sh
//! cargo run --manifest-path fuzz/Cargo.toml --example seeds
//! cargo +nightly fuzz run gguf -- -max_total_time=600 -rss_limit_mb=512 -timeout=5
//! ```

#[path = "../../tests/made/mod.rs"]
pub mod made;

use tensor_files::Checkpoint;

/// Enough to cross a few blocks.
const STRETCH: u64 = 600;

/// Opens a folder of these `files`, and reads both ends of each tensor, as codes and as values. An
/// error is an answer; a panic, a hang or a large allocation is a finding.
pub fn read(files: &[(&str, &[u8])]) {
    let folder = made::folder(files);
    let Ok(checkpoint) = Checkpoint::open(folder.path()) else { return };
    for tensor in checkpoint.tensors() {
        assert!(tensor.side_bytes() <= tensor.stored_bytes());
        assert_eq!(
            tensor.shape().iter().fold(1u64, |count, &length| count.wrapping_mul(length)),
            tensor.count()
        );
        let Ok(reader) = tensor.open() else { continue };
        let weight = tensor.open_dequantized();
        let count = tensor.count().min(STRETCH);
        for first in [0, tensor.count() - count] {
            // The header has been checked against the file, so all that it lists must be there.
            reader.values(first, count as usize).unwrap();
            if let Ok(weight) = &weight {
                weight.read(first, &mut vec![0.0; count as usize]).unwrap();
            }
        }
    }
}
