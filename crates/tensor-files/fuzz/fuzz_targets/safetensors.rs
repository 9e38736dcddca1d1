//! The header of a safetensors file, and the conventions of packing behind it.

#![no_main]

use tensor_files_fuzz::read;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let config = br#"{"quantization": {"bits": 4}}"#;
    let length = bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len());
    let (header, data) = bytes.split_at(length);
    // The header ends at the first zero, so that a change to it need not mend its length too.
    let file = [&(length as u64).to_le_bytes(), header, data.get(1..).unwrap_or_default()].concat();
    read(&[("model.safetensors", &file), ("config.json", config)]);
});
