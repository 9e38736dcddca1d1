//! A table in a text file. The file is named, because a folder never gives one.

#![no_main]

use tensor_files::Checkpoint;
use tensor_files_fuzz::made::saved;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = saved(bytes);
    let Ok(checkpoint) = Checkpoint::open(&file.1) else { return };
    // Other kinds of file have targets of their own, and may fail once their elements are read.
    if str::from_utf8(bytes).is_ok() && !bytes.contains(&0) {
        for tensor in checkpoint.tensors() {
            assert!(tensor.count() <= bytes.len() as u64);
            tensor.open().unwrap().values(0, tensor.count() as usize).unwrap();
        }
    }
});
