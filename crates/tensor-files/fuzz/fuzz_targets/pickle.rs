//! PyTorch's pickle, in an archive whose checksums are right.

#![no_main]

use tensor_files_fuzz::{made, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let storages = [made::counting(12), made::counting(64)];
    read(&[("w.pt", &made::torch::archive(bytes, &storages))]);
});
