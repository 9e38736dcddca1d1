//! Writes whole inputs into each target's corpus.

use std::fs;
use std::path::Path;

use tensor_files_fuzz::made::gguf::{Gguf, array, string};
use tensor_files_fuzz::made::packed::layouts;
use tensor_files_fuzz::made::torch::{archive, call, dict, tuple, view};
use tensor_files_fuzz::made::{counting, npy, npz, packed, shard};
use zip::CompressionMethod::{Deflated, Stored};

fn write(target: &str, seeds: impl IntoIterator<Item = Vec<u8>>) -> std::io::Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&folder)?;
    (0..)
        .zip(seeds)
        .try_for_each(|(number, seed)| fs::write(folder.join(format!("seed-{number}")), seed))
}

/// The header, a zero and the data, as the target takes them.
fn without_length(file: Vec<u8>) -> Vec<u8> {
    let (header, data) = file[8..].split_at(u16::from_le_bytes([file[0], file[1]]).into());
    [header, &[0], data].concat()
}

fn main() -> std::io::Result<()> {
    let files = packed::all().into_iter().map(|packed| packed.file).chain([shard(&["a", "b"], 1)]);
    write("safetensors", files.map(without_length))?;

    let with_config = |layout: layouts::Layout| {
        let file = without_length(layouts::file(&layout.parts));
        [layouts::config_file(&layout.config).as_bytes(), &[0], &file].concat()
    };
    write("packed", layouts::all().into_iter().map(with_config))?;

    let types = [(1, "'<f4'"), (2, "'>f2'"), (3, "'|V2'"), (1, "[('a', '<i2', (2,))]")];
    let arrays = types.map(|(version, descr)| npy(version, descr, "(3, 2)", &counting(6)));
    write("npy", arrays.clone())?;

    let strided = view("FloatStorage", "0", 1, &[2, 2], &[6, 2]);
    let members = [("a.npy", arrays[0].clone()), ("b.npy", arrays[1].clone())];
    write(
        "npz",
        [npz(Stored, &members), npz(Deflated, &members), archive(&strided, &[counting(12)])],
    )?;

    let parameter = call(
        "torch._utils",
        "_rebuild_parameter",
        &[view("HalfStorage", "1", 0, &[4, 8], &[1, 4])],
    );
    let memo = [&strided[..], b"q\x01h\x01\x86"].concat();
    write("pickle", [dict(&[("a", strided), ("b", tuple(&[parameter]))]), memo])?;

    let of_type = |kind| {
        Gguf::aligned(8).with_key("k", 9, &array(8, 1, &string("a"))).with_tensor(
            "w",
            &[1, 256],
            kind,
            &counting(256),
        )
    };
    write(
        "gguf",
        [0, 2, 7, 11, 14, 20, 23, 34, 35, 39, 40]
            .map(|kind| of_type(kind).with_tensor("b", &[2], 1, &[0; 4]).bytes()),
    )?;

    let index = br#"{"quantization_config": {"bits": 4}, "weight_map": {"a": "model-00001-of-00002.safetensors",
        "x.qweight": "model-00002-of-00002.safetensors", "x.scales": "model-00002-of-00002.safetensors"}}"#;
    write("index", [index.to_vec()])
}
