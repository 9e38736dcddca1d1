//! Files as `torch.save` writes them.

mod made;

use made::damage::{mutations, read_some};
use made::torch::{
    archive, bytes, call, dict, global, latin1, number, numpy_array, text, tuple, view,
    view_arguments,
};
use made::{contents, counting, refusal, saved, values};
use tensor_files::{Checkpoint, Dtype};

fn floats(offset: u64, shape: &[u64], strides: &[u64]) -> Vec<u8> {
    view("FloatStorage", "0", offset, shape, strides)
}

#[test]
fn a_view_follows_its_strides() {
    let cases: [(Vec<u8>, &[f64]); 5] = [
        (floats(2, &[2, 2], &[2, 1]), &[2.0, 3.0, 4.0, 5.0]),
        (floats(1, &[2, 2], &[6, 2]), &[1.0, 3.0, 7.0, 9.0]),
        (floats(0, &[2, 3], &[0, 5]), &[0.0, 5.0, 10.0, 0.0, 5.0, 10.0]),
        (floats(11, &[], &[]), &[11.0]),
        (floats(99, &[0, 3], &[3, 1]), &[]),
    ];
    for (tensor, expected) in cases {
        assert_eq!(values(&archive(&tensor, &[counting(12)]), None).unwrap(), expected);
    }
    let transposed = saved(&archive(&floats(0, &[4, 3], &[1, 4]), &[counting(12)]));
    assert!(Checkpoint::open(transposed.1).unwrap().tensors()[0].is_column_major());
}

#[test]
fn keys_and_positions_make_the_name_and_a_tied_tensor_counts_once() {
    let parameter = call("torch._utils", "_rebuild_parameter", &[floats(1, &[1], &[1])]);
    let layers = tuple(&[number(7), parameter, floats(0, &[1], &[1])]);
    let top = dict(&[("embed", floats(0, &[1], &[1])), ("model", dict(&[("layers", layers)]))]);
    let file = saved(&archive(&top, &[counting(2)]));
    assert_eq!(
        contents(&file.1, None).unwrap(),
        [("embed".into(), vec![0.0]), ("model.layers.1".into(), vec![1.0])]
    );
    assert!(
        Checkpoint::open(file.1).unwrap().notes()[0].contains(r#""model.layers.2" is "embed""#)
    );
}

#[test]
fn unknown_objects_are_passed_over_and_the_storages_in_them_are_listed_as_skipped() {
    let hidden =
        call("my.module", "Model", &[text("name"), view("FloatStorage", "1", 0, &[5], &[1])]);
    let top = dict(&[("model", hidden), ("w", floats(0, &[2], &[1]))]);
    let checkpoint =
        Checkpoint::open(saved(&archive(&top, &[counting(2), counting(5)])).1).unwrap();
    assert_eq!(checkpoint.tensors().iter().map(|tensor| tensor.name()).collect::<Vec<_>>(), ["w"]);
    assert_eq!(checkpoint.skipped()[0].stored_bytes, 20);
    assert!(checkpoint.notes()[0].contains("state_dict()"));
}

#[test]
fn a_list_that_holds_itself_is_walked_once() {
    let list = [&b"]q\x00("[..], b"h\x00", &floats(3, &[], &[]), b"e"].concat();
    assert_eq!(values(&archive(&list, &[counting(4)]), None).unwrap(), [3.0]);
}

#[test]
fn a_storage_with_a_wrong_checksum_is_refused() {
    let mut file = archive(&floats(0, &[2], &[1]), &[counting(400)]);
    file[1000] ^= 1;
    assert!(refusal(&file).contains("checksum"));
}

#[test]
fn damage_and_each_limit_are_named() {
    let cases = [
        (floats(0, &[2, 3], &[3, 1]), "reaches past"),
        (floats(0, &[2, 2], &[i64::MAX as u64; 2]), "reaches past"),
        (floats(0, &[2, 2], &[1]), "wrongly"),
        (view("FloatStorage", "9", 0, &[1], &[1]), "lacks the storage"),
        (floats(0, &[1 << 30, 1 << 30], &[0, 0]), "impossible shape"),
        (floats(0, &[1 << 20, 1 << 20], &[0, 0]), "views repeat"),
        ([floats(0, &[], &[]), vec![0x85; 101]].concat(), "nest too deeply"),
        (dict(&[(&"x".repeat(513), floats(0, &[], &[]))]), "name has 513 bytes"),
        (b"Nr\xFF\xFF\xFF\xFF".to_vec(), "memo"),
        (vec![b'('; (1 << 21) + 1], "stack is too high"),
        (b"]0".repeat((1 << 21) + 1), "too many objects"),
        (
            [&b"]"[..], &[&b"("[..], &[b'N'; 1 << 20], b"e"].concat().repeat(5)].concat(),
            "items, which is past the limit of 4194304",
        ),
        (b"X\xFF\xFF\xFF\xFF".to_vec(), "ends early"),
    ];
    for (value, expected) in cases {
        let message = refusal(&archive(&value, &[counting(5)]));
        assert!(message.contains(expected), "{expected}: {message}");
    }
}

/// The first three elements of storage 0, with the metadata `keys`.
fn flagged(dtype: &str, keys: &[&str]) -> Vec<u8> {
    let metadata = dict(&keys.iter().map(|&key| (key, vec![0x88])).collect::<Vec<_>>());
    let (function, class, rest) = match dtype {
        "float32" => ("_rebuild_tensor_v2", "FloatStorage", vec![metadata]),
        _ => ("_rebuild_tensor_v3", "UntypedStorage", vec![global("torch", dtype), metadata]),
    };
    call("torch._utils", function, &[view_arguments(class, "0", 0, &[3], &[1]), rest].concat())
}

fn skipped(value: &[u8]) -> Vec<(String, u64)> {
    let checkpoint = Checkpoint::open(saved(&archive(value, &[counting(6)])).1).unwrap();
    let all = checkpoint.skipped().iter().filter(|skipped| skipped.name != "data/0");
    all.map(|skipped| (skipped.name.clone(), skipped.stored_bytes)).collect()
}

#[test]
fn the_negative_bit_negates_each_type() {
    let cases = [
        ("float32", counting(3), [0.0, -1.0, -2.0]),
        ("bfloat16", vec![0, 0, 0x80, 0x3F, 0, 0xC0], [0.0, -1.0, 2.0]),
        ("float8_e4m3fnuz", vec![0, 0x40, 0xC0], [0.0, -1.0, 1.0]),
        ("int8", vec![1, 0xFE, 0x80], [-1.0, 2.0, -128.0]),
        ("uint8", vec![0, 1, 255], [0.0, 255.0, 1.0]),
    ];
    for (dtype, storage, expected) in cases {
        let file = archive(&flagged(dtype, &["neg"]), &[storage]);
        assert_eq!(values(&file, None).unwrap(), expected, "{dtype}");
    }
}

#[test]
fn views_are_the_same_only_if_their_bits_give_the_same_values() {
    let three = |dtype| {
        let [plain, negated, conjugate] =
            [&[][..], &["neg"], &["conj"]].map(|keys| flagged(dtype, keys));
        dict(&[("a", plain), ("b", negated), ("c", conjugate)])
    };
    let real = archive(&three("float32"), &[counting(3)]);
    assert_eq!(values(&real, None).unwrap(), [0.0, 1.0, 2.0, 0.0, -1.0, -2.0]);
    assert_eq!(skipped(&three("complex64")).len(), 3);
}

#[test]
fn metadata_that_cannot_be_applied_skips_the_tensor() {
    for (dtype, key, size) in
        [("float32", "tiled", 12), ("float8_e8m0fnu", "neg", 3), ("float4_e2m1fn_x2", "neg", 3)]
    {
        assert_eq!(skipped(&flagged(dtype, &[key])), [("tensor".into(), size)], "{dtype}");
    }
    let short = archive(&flagged("int16", &["neg"]), &[counting(2)]);
    assert!(values(&short, Dtype::from_name("bf16")).unwrap().is_empty());
}

#[test]
fn data_inside_the_pickle_is_skipped_with_its_size() {
    let float = [&b"G"[..], &[0; 8]].concat();
    let rows = tuple(&vec![tuple(&vec![float.clone(); 10]); 100]);
    let array = || numpy_array("f2", 3, latin1(&[0xFF, 1, 0x80, 2, 3, 4]));
    let dtype = call("numpy", "dtype", &[text("f4")]);
    let buffer = [bytes(&[0; 8]), dtype, tuple(&[number(2)]), text("C")];
    let unknown = |value| call("my.module", "Model", &[value]);
    let deque = [&call("collections", "deque", &[])[..], b"(", &float.repeat(600), b"e"].concat();
    let cases = [
        (array(), "w", 6),
        (numpy_array("i8", 1, bytes(&[0; 8])), "w", 8),
        (call("numpy._core.numeric", "_frombuffer", &buffer), "w", 8),
        (tuple(&[number(1), array()]), "w.1", 6),
        (latin1(&[0xFF; 5000]), "w", 5000),
        (text(&"x".repeat(5000)), "w", 5000),
        (rows.clone(), "w", 8000),
        (unknown(array()), "data.pkl", 6),
        (unknown(bytes(&[0; 5000])), "data.pkl", 5000),
        (numpy_array("O8", 100, rows), "data.pkl", 8000),
        (deque, "data.pkl", 4800),
        (dict(&[(&"x".repeat(600), array())]), "data.pkl", 6),
    ];
    for (value, name, size) in cases {
        let top = dict(&[("w", value), ("epoch", number(3)), ("b", floats(0, &[2], &[1]))]);
        assert_eq!(skipped(&top), [(name.into(), size)]);
    }
    assert_eq!(skipped(&dict(&[("rate", float), ("name", text("run"))])), []);
}

#[test]
fn the_constants_of_torchscript_are_skipped_with_their_size() {
    let members = [("m/data.pkl", b"N.".to_vec()), ("m/constants/0", counting(5))];
    let file = saved(&made::npz(zip::CompressionMethod::Stored, &members));
    assert_eq!(Checkpoint::open(file.1).unwrap().skipped()[0].stored_bytes, 20);
}

#[test]
fn a_damaged_pickle_never_panics() {
    let pickle = dict(&[
        ("a", flagged("float32", &["neg"])),
        ("b", numpy_array("f2", 2, latin1(&[0xFF; 4]))),
        ("c", tuple(&[flagged("int8", &["neg", "conj"]), bytes(&[1, 2])])),
    ]);
    for damaged in mutations(&pickle, 3000) {
        read_some(&archive(&damaged, &[counting(6)]));
    }
}
