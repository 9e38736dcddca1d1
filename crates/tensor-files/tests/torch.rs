//! Files as `torch.save` writes them.

mod made;

use made::torch::{archive, call, dict, number, text, tuple, view};
use made::{contents, counting, refusal, saved, values};
use tensor_files::Checkpoint;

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
        (b"X\xFF\xFF\xFF\xFF".to_vec(), "ends early"),
    ];
    for (value, expected) in cases {
        let message = refusal(&archive(&value, &[counting(5)]));
        assert!(message.contains(expected), "{expected}: {message}");
    }
}
