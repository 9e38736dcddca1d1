//! An index of shards, and a configuration of the weights in them.

#![no_main]

use tensor_files_fuzz::{made, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let packed = made::tensors(&[
        ("x.qweight", "I32", &[4, 2], &[7; 32]),
        ("x.scales", "F16", &[1, 2], &[0; 4]),
    ]);
    read(&[
        ("model.safetensors.index.json", bytes),
        ("config.json", bytes),
        ("model-00001-of-00002.safetensors", &made::shard(&["a", "b"], 1)),
        ("model-00002-of-00002.safetensors", &packed),
    ]);
});
