//! GGUF files.

mod made;

use made::damage::{mutations, read_some};
use made::gguf::{Gguf, array, string};
use made::{contents, counting, folder, refusal, saved, values};
use tensor_files::{Checkpoint, Reason};

#[test]
fn tensors_are_found_after_any_metadata_at_any_alignment() {
    for (version, alignment) in [(2, 32), (3, 8), (3, 24), (3, 4096)] {
        let mut file = Gguf::aligned(alignment)
            .with_key("tokens", 9, &array(8, 2, &[string("a"), string("bc")].concat()))
            .with_key("nested", 9, &array(9, 1, &array(2, 3, &[0; 6])))
            .with_tensor("a", &[1, 3], 0, &counting(3))
            .with_tensor("b", &[1], 30, &[0xC0, 0x3F]);
        file.version = version;
        let file = saved(&file.bytes());
        assert_eq!(
            contents(&file.1, None).unwrap(),
            [("a".into(), vec![0.0, 1.0, 2.0]), ("b".into(), vec![1.5])]
        );
        assert_eq!(Checkpoint::open(&file.1).unwrap().tensors()[0].shape(), [1, 3]);
    }
}

/// Code `k` of a block, by the arithmetic on indices that GGML's own structures call for.
type CodeAt = fn(&[u8], usize) -> i32;

fn field(byte: u8, shift: usize, bits: u32) -> i32 {
    i32::from(byte >> shift) & ((1 << bits) - 1)
}

/// Sixteen bytes hold the first half of 32 codes in their low nibbles.
fn nibble(bytes: &[u8], k: usize) -> i32 {
    field(bytes[k % 16], k / 16 * 4, 4)
}

fn five_bits(bytes: &[u8], k: usize) -> i32 {
    nibble(&bytes[4..], k) + 16 * field(bytes[k / 8], k % 8, 1)
}

fn two_of_256(bytes: &[u8], k: usize) -> i32 {
    field(bytes[k / 128 * 32 + k % 32], k % 128 / 32 * 2, 2)
}

fn four_of_256(bytes: &[u8], k: usize) -> i32 {
    field(bytes[k / 64 * 32 + k % 32], k % 64 / 32 * 4, 4)
}

/// A digit of TQ1_0, by long division of its byte as a fraction of 256.
fn trit(bytes: &[u8], k: usize) -> i32 {
    let (byte, digit) = match k {
        0..160 => (k % 32, k / 32),
        160..240 => (32 + k % 16, (k - 160) / 16),
        _ => (48 + k % 4, (k - 240) / 4),
    };
    i32::from(bytes[byte]) * 3_i32.pow(digit as u32 + 1) / 256 % 3
}

const LAYOUTS: [(u32, &str, usize, usize, CodeAt); 14] = [
    (2, "Q4_0", 32, 18, |b, k| nibble(&b[2..], k) - 8),
    (3, "Q4_1", 32, 20, |b, k| nibble(&b[4..], k)),
    (6, "Q5_0", 32, 22, |b, k| five_bits(&b[2..], k) - 16),
    (7, "Q5_1", 32, 24, |b, k| five_bits(&b[4..], k)),
    (8, "Q8_0", 32, 34, |b, k| (b[2 + k] as i8).into()),
    (10, "Q2_K", 256, 84, |b, k| two_of_256(&b[16..], k)),
    (11, "Q3_K", 256, 110, |b, k| two_of_256(&b[32..], k) - 4 * (1 - field(b[k % 32], k / 32, 1))),
    (12, "Q4_K", 256, 144, |b, k| four_of_256(&b[16..], k)),
    (13, "Q5_K", 256, 176, |b, k| four_of_256(&b[48..], k) + 16 * field(b[16 + k % 32], k / 32, 1)),
    (14, "Q6_K", 256, 210, |b, k| {
        field(b[k / 128 * 64 + k % 64], k % 128 / 64 * 4, 4) + 16 * two_of_256(&b[128..], k) - 32
    }),
    (20, "IQ4_NL", 32, 18, |b, k| nibble(&b[2..], k)),
    (23, "IQ4_XS", 256, 136, |b, k| nibble(&b[8 + k / 32 * 16..], k % 32)),
    (34, "TQ1_0", 256, 54, |b, k| trit(b, k) - 1),
    (35, "TQ2_0", 256, 66, |b, k| two_of_256(b, k) - 1),
];

#[test]
fn each_block_gives_its_codes_from_any_element() {
    for (id, name, codes, size, code_at) in LAYOUTS {
        let bytes: Vec<u8> = (0..2 * size as u32)
            .map(|k| ((k * k).wrapping_mul(2_654_435_761) >> 24) as u8)
            .collect();
        let expected: Vec<f64> =
            (0..2 * codes).map(|k| code_at(&bytes[k / codes * size..], k % codes).into()).collect();
        let file = saved(&Gguf::default().with_tensor("w", &[2, codes as u64], id, &bytes).bytes());
        let checkpoint = Checkpoint::open(&file.1).unwrap();
        let tensor = &checkpoint.tensors()[0];
        assert_eq!((tensor.packing(), tensor.stored_bytes()), (Some(name), 2 * size as u64));
        for first in [0, 5, codes + 1] {
            let read = tensor.open().unwrap().values(first as u64, 2 * codes - first).unwrap();
            assert_eq!(read, expected[first..], "{name}");
        }
    }
    let mxfp4 = Gguf::default().with_tensor("w", &[32], 39, &[&[127][..], &[0xF1; 16]].concat());
    assert_eq!(values(&mxfp4.bytes(), None).unwrap(), [[0.5; 16], [-6.0; 16]].concat());
    let nvfp4 = Gguf::default().with_tensor("w", &[64], 40, &[0xF1; 36]);
    assert_eq!(values(&nvfp4.bytes(), None).unwrap(), [[0.5; 8], [-6.0; 8]].concat().repeat(4));
}

#[test]
fn the_values_of_blocks_are_their_codes_times_their_scales() {
    // Two blocks of Q8_0, whose float16 scales are 0.5 and −2.
    let codes: Vec<u8> = (-16..16i8).map(i8::cast_unsigned).collect();
    let blocks = [&[0x00, 0x38][..], &codes, &[0x00, 0xC0], &codes].concat();
    let file = saved(&Gguf::default().with_tensor("w", &[2, 32], 8, &blocks).bytes());
    let checkpoint = Checkpoint::open(&file.1).unwrap();
    let mut read = [0.0; 4];
    checkpoint.tensors()[0].open_dequantized().unwrap().read(30, &mut read).unwrap();
    assert_eq!(read, [7.0, 7.5, 32.0, 30.0]);
}

#[test]
fn other_types_are_skipped_with_their_size() {
    let file = Gguf::default()
        .with_tensor("a", &[32], 9, &[0; 36])
        .with_tensor("short", &[4096], 42, &[0; 1152])
        .with_tensor("long", &[4096], 42, &[0; 1088])
        .with_tensor("b", &[7], 999, &[0; 40]);
    let checkpoint = Checkpoint::open(saved(&file.bytes()).1).unwrap();
    let skipped: Vec<_> =
        checkpoint.skipped().iter().map(|s| (&*s.dtype, s.stored_bytes)).collect();
    assert_eq!(skipped, [("Q8_1", 36), ("Q2_0", 1152), ("Q2_0", 1088), ("GGUF type 999", 40)]);
}

#[test]
fn one_file_of_a_split_model_stands_for_all() {
    let part = |name| {
        Gguf::default()
            .with_key("split.count", 2, &[2, 0])
            .with_tensor(name, &[1], 0, &counting(1))
            .bytes()
    };
    let files = [("m-00001-of-00002.gguf", &part("a")[..]), ("m-00002-of-00002.gguf", &part("b"))];
    assert_eq!(contents(&folder(&files).path().join(files[1].0), None).unwrap().len(), 2);
    let alone = contents(&folder(&files[..1]).path().join(files[0].0), None).unwrap_err();
    assert!(alone.to_string().contains(files[1].0), "{alone}");
    assert!(refusal(&part("a")).contains("one of 2 files"));
}

#[test]
fn damage_and_each_limit_are_named() {
    let with_value = |kind, value: &[u8]| Gguf::default().with_key("k", kind, value).bytes();
    let with_tensor =
        |shape: &[u64], kind| Gguf::default().with_tensor("w", shape, kind, &[0; 18]).bytes();
    let cases = [
        (b"GGUF\x01\0\0\0\0\0\0\0".to_vec(), "version 1"),
        (b"GGUF\0\0\0\x03\0\0\0\0".to_vec(), "big-endian"),
        ([&b"GGUF\x03\0\0\0"[..], &[0xFF; 16]].concat(), "tensors, which is past the limit"),
        (with_value(8, &[0xFF; 8]), "bytes in a string"),
        (with_value(9, &array(0, 1 << 60, &[])), "items in an array"),
        (with_value(9, &array(9, 1, &[]).repeat(20)), "nest"),
        (with_value(77, &[]), "unknown type 77"),
        (Gguf::default().with_key("general.alignment", 4, &[0; 4]).bytes(), "alignment 0"),
        (with_tensor(&[2, 16], 2), "whole blocks"),
        (with_tensor(&[64], 2), "truncated"),
        (with_tensor(&[1 << 40, 1 << 40], 0), "impossible shape"),
        (with_tensor(&[1; 9], 0), "9 axes"),
    ];
    for (file, expected) in cases {
        assert!(refusal(&file).contains(expected), "{expected}: {}", refusal(&file));
    }
}

#[test]
fn five_ternary_codes_share_a_byte() {
    let file = saved(&Gguf::default().with_tensor("w", &[512], 34, &[0; 108]).bytes());
    assert_eq!(Checkpoint::open(file.1).unwrap().tensors()[0].side_bytes(), 4);
}

fn nvfp4_with_scale(shape: &[u64], kind: u32, scale: &[u8]) -> Vec<u8> {
    Gguf::default()
        .with_tensor("up.weight", &[2, 64], 40, &[0x38; 72])
        .with_tensor("up.scale", shape, kind, scale)
        .with_tensor("up.input_scale", &[1], 0, &[0; 4])
        .bytes()
}

#[test]
fn the_global_scales_of_nvfp4_are_never_weights() {
    let open = |bytes: Vec<u8>| Checkpoint::open(saved(&bytes).1).unwrap();
    let fitting = open(nvfp4_with_scale(&[1], 0, &2f32.to_le_bytes()));
    let sizes: Vec<_> =
        fitting.tensors().iter().map(|t| (t.stored_bytes(), t.side_bytes())).collect();
    assert_eq!(sizes, [(80, 16)]);
    for (length, kind) in [(2, 0), (0, 0), (1, 1), (1, 26)] {
        let unclear = open(nvfp4_with_scale(&[length], kind, &[0; 8]));
        assert_eq!(unclear.skipped().len(), 3);
        assert!(unclear.tensors().is_empty() && unclear.notes()[0].contains("up.weight"));
    }
    assert!(refusal(&nvfp4_with_scale(&[1], 0, &[0xFF; 4])).contains(r#""up.scale" holds NaN"#));
}

#[test]
fn a_header_is_limited_as_a_whole() {
    let file = saved(&Gguf::default().with_key("k", 9, &array(10, 1 << 25, &[])).bytes());
    std::fs::File::options().write(true).open(&file.1).unwrap().set_len(257 << 20).unwrap();
    let error = Checkpoint::open(&file.1).unwrap_err();
    assert_eq!(error.reason(), Some(Reason::PastLimit));
    assert!(error.to_string().contains("256 MB"), "{error}");
}

#[test]
fn damaged_blocks_never_panic() {
    let mut files = vec![nvfp4_with_scale(&[1], 0, &[0; 4])];
    files.extend(LAYOUTS.map(|(id, _, codes, size, _)| {
        Gguf::default().with_tensor("w", &[1, codes as u64], id, &vec![0x5A; size]).bytes()
    }));
    files.iter().flat_map(|file| mutations(file, 300)).for_each(|damaged| read_some(&damaged));
}
