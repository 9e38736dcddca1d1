//! The conventions of packing, with the config that describes them.

#![no_main]

use tensor_files_fuzz::read;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The config and the header each end at a zero.
    let mut parts = bytes.splitn(3, |&byte| byte == 0);
    let [config, header, data] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let file = [&(header.len() as u64).to_le_bytes(), header, data].concat();
    read(&[("model.safetensors", &file), ("config.json", config)]);
});
