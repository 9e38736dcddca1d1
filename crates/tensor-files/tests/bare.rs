//! Files of bare values.

mod made;

use std::path::Path;

use made::gguf::Gguf;
use made::{counting, npy, npz, refusal, saved, shard};
use tensor_files::fpformat::Format;
use tensor_files::{Checkpoint, Error, RawType};
use zip::CompressionMethod;

fn open_as_f32(path: &Path) -> Result<Checkpoint, Error> {
    Checkpoint::open_all(&[path], Some(RawType::Bare(Format::FLOAT32.into())))
}

#[test]
fn bare_values_are_read_on_request_whatever_they_start_like() {
    let starts: [&[u8]; 9] = [
        b"",
        b"\x80\x02",
        b"\x1F\x8B",
        b"<!",
        b"{",
        b"\xFF\xFE1\0",
        b"\xFE\xFF\0",
        b"\x10\0\0\0\0\0\0\0{",
        b"\x01\x02\x03\x04\x05\x06\x07\x08{",
    ];
    let field = (0..2000u16).flat_map(|step| (288.0 + f32::from(step).sin()).to_le_bytes());
    for values in [counting(100), field.collect(), 288.3f32.to_le_bytes().repeat(100)] {
        for start in starts {
            let bytes = [start, &values[start.len()..]].concat();
            assert!(refusal(&bytes).contains("--raw f32"), "{start:?}: {}", refusal(&bytes));
            let file = saved(&bytes);
            let checkpoint = open_as_f32(&file.1).unwrap();
            let [tensor] = checkpoint.tensors() else { panic!("{checkpoint:?}") };
            assert_eq!((tensor.name(), tensor.shape()), ("w", &[bytes.len() as u64 / 4][..]));
            let expected = f32::from_le_bytes(bytes[12..16].try_into().unwrap());
            assert_eq!(tensor.open().unwrap().values(3, 1).unwrap(), [f64::from(expected)]);
            assert!(checkpoint.notes().is_empty());
        }
    }
}

#[test]
fn what_cannot_be_bare_values_is_refused() {
    let array = npy(1, "'<f4'", "(2,)", &counting(2));
    let cases = [
        (Vec::new(), "empty"),
        (vec![0; 7], "7 bytes are no whole number"),
        (npz(CompressionMethod::Stored, &[("a.npy", array.clone())]), "leave out --raw"),
        (array, "leave out --raw"),
        (shard(&["a"], 1), "leave out --raw"),
        (Gguf::default().bytes(), "leave out --raw"),
        (b"1.5\n2.5\n3.5\n".to_vec(), "leave out --raw"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "git lfs pull"),
    ];
    for (bytes, expected) in cases {
        let message = open_as_f32(&saved(&bytes).1).unwrap_err().to_string();
        assert!(message.contains(expected), "{expected}: {message}");
    }
    assert!(open_as_f32(saved(&[0; 4]).0.path()).unwrap_err().to_string().contains("a folder"));
}

#[test]
fn bare_bytes_are_never_taken_for_packed_weights() {
    let folder = made::folder(&[("qweight.bin", &[0, 1, 2, 3])]);
    let raw = Some(RawType::Bare(tensor_files::Dtype::U8));
    let checkpoint = Checkpoint::open_all(&[folder.path().join("qweight.bin")], raw).unwrap();
    assert_eq!((checkpoint.tensors().len(), checkpoint.notes()), (1, &[][..]));
}
