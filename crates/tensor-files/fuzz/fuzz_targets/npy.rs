//! An npy file.

#![no_main]

use tensor_files_fuzz::read;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    read(&[("w.npy", bytes)]);
});
