//! Makes files of each kind, for the tests and as seeds for fuzzing.

#![allow(
    dead_code,
    unreachable_pub,
    reason = "each test uses a part, and the fuzz crate exports all"
)]

pub mod damage;
pub mod gguf;
pub mod packed;
pub mod torch;

use std::fs;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use tensor_files::{Checkpoint, Dtype, Error};
use zip::CompressionMethod;

pub fn safetensors(header: &str, data: &[u8]) -> Vec<u8> {
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), data].concat()
}

pub fn entry(name: &str, dtype: &str, shape: &[u64], [start, end]: [u64; 2]) -> String {
    format!(r#""{name}":{{"dtype":"{dtype}","shape":{shape:?},"data_offsets":[{start},{end}]}}"#)
}

/// A file of one-byte tensors, each of which holds `value`.
pub fn shard(names: &[&str], value: u8) -> Vec<u8> {
    let entries: Vec<_> =
        (0..).zip(names).map(|(i, name)| entry(name, "U8", &[1], [i, i + 1])).collect();
    safetensors(&format!("{{{}}}", entries.join(",")), &vec![value; names.len()])
}

pub fn npy(version: u8, descr: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}, }}  \n");
    let length = (header.len() as u32).to_le_bytes();
    let length = &length[..if version == 1 { 2 } else { 4 }];
    [b"\x93NUMPY", &[version, 0][..], length, header.as_bytes(), data].concat()
}

pub fn npz(method: CompressionMethod, members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default().compression_method(method))
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

pub type Contents = Vec<(String, Vec<f64>)>;

pub fn contents(path: &Path, dtype: Option<Dtype>) -> Result<Contents, Error> {
    let read =
        |t: &tensor_files::Tensor| Ok((t.name().into(), t.open()?.values(0, t.count() as usize)?));
    Checkpoint::open_as(path, dtype)?.tensors().iter().map(read).collect()
}

pub fn saved(bytes: &[u8]) -> (TempDir, PathBuf) {
    let folder = folder(&[("w.data", bytes)]);
    let path = folder.path().join("w.data");
    (folder, path)
}

pub fn values(bytes: &[u8], dtype: Option<Dtype>) -> Result<Vec<f64>, Error> {
    Ok(contents(&saved(bytes).1, dtype)?.into_iter().flat_map(|(_, values)| values).collect())
}

/// The message with which `bytes` are refused.
pub fn refusal(bytes: &[u8]) -> String {
    values(bytes, None).unwrap_err().to_string()
}

/// A safetensors file of tensors given by name, type, shape and bytes.
pub fn tensors(all: &[(&str, &str, &[u64], &[u8])]) -> Vec<u8> {
    let (mut entries, mut data) = (Vec::new(), Vec::new());
    for (name, dtype, shape, bytes) in all {
        let start = data.len() as u64;
        entries.push(entry(name, dtype, shape, [start, start + bytes.len() as u64]));
        data.extend(*bytes);
    }
    safetensors(&format!("{{{}}}", entries.join(",")), &data)
}

/// The float32 values 0, 1, 2 and so on.
pub fn counting(count: u16) -> Vec<u8> {
    (0..count).flat_map(|value| f32::from(value).to_le_bytes()).collect()
}
