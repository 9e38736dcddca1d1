//! Files of safetensors and NumPy made here, and files of every kind damaged.

mod made;
mod seeded;

use made::gguf::Gguf;
use made::torch::{self, dict, view};
use made::{counting, entry, npy, npz, refusal, safetensors, saved, shard, values};
use proptest::prelude::*;
use tensor_files::fpformat::Format;
use tensor_files::{Checkpoint, Dtype, RawType};
use zip::CompressionMethod;

#[test]
fn every_safetensors_type_is_decoded() {
    let cases: [(&str, &[u8], &[f64]); 13] = [
        ("F64", &1.5f64.to_le_bytes(), &[1.5]),
        ("F32", &1.5f32.to_le_bytes(), &[1.5]),
        ("F16", &[0, 0x3E], &[1.5]),
        ("BF16", &[0xC0, 0x3F], &[1.5]),
        ("F8_E4M3", &[0x7E], &[448.0]),
        ("F8_E5M2", &[0x7B], &[57344.0]),
        ("F8_E4M3FNUZ", &[0x7F], &[240.0]),
        ("F8_E5M2FNUZ", &[0x7F], &[57344.0]),
        ("F8_E8M0", &[126], &[0.5]),
        ("F4", &[0xF1, 0x27], &[0.5, -6.0, 6.0, 1.0]),
        ("I8", &[0xFF], &[-1.0]),
        ("U8", &[0xFF], &[255.0]),
        ("F32", &[], &[]),
    ];
    for (dtype, data, expected) in cases {
        let tensor = entry("w", dtype, &[expected.len() as u64], [0, data.len() as u64]);
        let file =
            safetensors(&format!("{{\"__metadata__\":{{\"a\":\"b\"}},{tensor}}} \0\0"), data);
        assert_eq!(values(&file, None).unwrap(), expected, "{dtype}");
    }
}

#[test]
fn nibbles_are_read_from_any_element_and_no_further_than_the_end() {
    let file =
        saved(&safetensors(&format!("{{{}}}", entry("w", "F4", &[4], [0, 2])), &[0xF1, 0x27]));
    let checkpoint = Checkpoint::open(&file.1).unwrap();
    let reader = checkpoint.tensors()[0].open().unwrap();
    assert_eq!(reader.values(1, 2).unwrap(), [-6.0, 6.0]);
    assert!(reader.values(3, 2).is_err() && reader.values(0, usize::MAX).is_err());
}

#[test]
fn other_types_are_skipped_and_a_scalar_has_one_element() {
    let entries = [
        entry("a", "I64", &[1], [0, 8]),
        entry("b", "NEW", &[3], [8, 9]),
        entry("c", "U8", &[], [9, 10]),
    ];
    let file = saved(&safetensors(&format!("{{{}}}", entries.join(",")), &[0; 10]));
    let checkpoint = Checkpoint::open(&file.1).unwrap();
    assert_eq!(checkpoint.skipped().iter().map(|s| &*s.dtype).collect::<Vec<_>>(), ["I64", "NEW"]);
    assert_eq!(checkpoint.tensors()[0].count(), 1);
}

#[test]
fn npy_is_read_in_each_version_and_byte_order() {
    let e4m3 = Some(Format::FLOAT8_E4M3FN.into());
    let cases: [(u8, &str, &[u8], Option<Dtype>); 8] = [
        (1, "'<f4'", &1.5f32.to_le_bytes(), None),
        (2, "'>f8'", &1.5f64.to_be_bytes(), None),
        (3, "\">f2\"", &[0x3E, 0], None),
        (1, "'<V2'", &[0xC0, 0x3F], None),
        (1, "'|V2'", &[0, 0x3E], Some(Format::FLOAT16.into())),
        (1, "'<f1'", &[0x3E], None),
        (1, "'<V1'", &[0x3C], e4m3),
        (1, "'|u1'", &[0x3C], e4m3),
    ];
    for (version, descr, data, dtype) in cases {
        assert_eq!(values(&npy(version, descr, "(1L, 1)", data), dtype).unwrap(), [1.5], "{descr}");
    }
    let guessed = saved(&npy(1, "'<V2'", "()", &[0, 0]));
    assert!(Checkpoint::open(&guessed.1).unwrap().notes()[0].contains("bfloat16"));
}

#[test]
fn of_the_integers_in_an_archive_only_those_of_two_bytes_take_a_given_type() {
    let members = [
        ("bytes.npy", npy(1, "'|u1'", "(1,)", &[0x3C])),
        ("words.npy", npy(1, "'<u2'", "(2,)", &[0xC0, 0x3F, 0xC0, 0x3F])),
    ];
    let file = saved(&npz(CompressionMethod::Stored, &members));
    let read = |format: Format| made::contents(&file.1, Some(format.into())).unwrap();
    assert_eq!(read(Format::FLOAT8_E4M3FN), [("bytes".into(), vec![60.0])]);
    assert_eq!(read(Format::BFLOAT16)[1], ("words".into(), vec![1.5, 1.5]));
    assert!(Checkpoint::open(&file.1).unwrap().notes()[0].contains("16-bit integers are skipped"));
}

#[test]
fn raw_pairs_in_an_archive_stay_bfloat16_beside_raw_bytes_of_a_given_type() {
    let members = [
        ("bytes.npy", npy(1, "'|V1'", "(1,)", &[0x3C])),
        ("pairs.npy", npy(1, "'|V2'", "(1,)", &[0xC0, 0x3F])),
    ];
    let file = npz(CompressionMethod::Stored, &members);
    assert_eq!(values(&file, Some(Format::FLOAT8_E4M3FN.into())).unwrap(), [1.5, 1.5]);
    let refused = values(&file, Some(Format::FLOAT16.into())).unwrap_err();
    assert!(refused.to_string().contains("another width"), "{refused}");
}

#[test]
fn npz_is_read_stored_and_deflated_at_any_size() {
    let large: Vec<u8> = (0..17 << 20).map(|i: u32| (i % 251) as u8).collect();
    let members = [
        ("fields.npy", npy(1, "[('a, b', '<f4'), ('c', '<i4', (2,))]", "(0,)", &[])),
        ("small.npy", npy(1, "'|i1'", "(2,)", &[1, 0xFE])),
        ("large.npy", npy(1, "'|u1'", &format!("({},)", large.len()), &large)),
    ];
    for method in [CompressionMethod::Stored, CompressionMethod::Deflated] {
        let file = saved(&npz(method, &members));
        let checkpoint = Checkpoint::open(&file.1).unwrap();
        let [small, large] = checkpoint.tensors() else { panic!("{checkpoint:?}") };
        assert_eq!(
            (small.name(), small.open().unwrap().values(0, 2).unwrap()),
            ("small", vec![1.0, -2.0])
        );
        assert_eq!(large.open().unwrap().values(251 * 70_000 + 7, 1).unwrap(), [7.0]);
        assert_eq!(checkpoint.skipped()[0].dtype, "structured");
    }
}

#[test]
fn a_refusal_names_the_file_the_cause_and_the_remedy() {
    let one = |shape: &[u64], offsets| {
        safetensors(&format!("{{{}}}", entry("w", "F32", shape, offsets)), &[0; 8])
    };
    let overlap =
        format!("{{{},{}}}", entry("a", "U8", &[2], [0, 2]), entry("b", "U8", &[2], [1, 3]));
    let cases = [
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n".to_vec(), "git lfs pull"),
        (b"GGUF\x03\0\0\0\x7B\0\0\0\0\0\0\0".to_vec(), "truncated"),
        (b"\x80\x02\x8a\x0al\xfc\x9cF\xf9 j\xa8P\x19.".to_vec(), "torch.save("),
        (npz(CompressionMethod::Stored, &[("archive/data.pkl", vec![0x80, 2])]), "truncated"),
        (npy(1, "'|O'", "(1,)", &[0x80, 2]), "pickle"),
        (Vec::new(), "truncated"),
        (one(&[4], [0, 16]), "truncated"),
        (one(&[2], [0, 8])[..20].to_vec(), "truncated"),
        (npy(1, "'<f4'", "(1000000000000,)", &[0; 4]), "truncated"),
        (
            npz(CompressionMethod::Deflated, &[("a.npy", npy(1, "'<f4'", "()", &[0; 4]))])[..60]
                .to_vec(),
            "truncated",
        ),
        (one(&[3], [0, 8]), "wrong about sizes"),
        (one(&[1 << 40, 1 << 40], [0, 8]), "impossible shape"),
        (safetensors(&overlap, &[0; 3]), "overlaps"),
        (shard(&["a", "a"], 0), "two tensors are named"),
        ([&u64::MAX.to_le_bytes()[..], b"{}"].concat(), "256 MB"),
        (npy(1, "'<V1'", "(1,)", &[0]), "--dtype"),
        (npy(1, &"[".repeat(60_000), "(1,)", &[0]), "header is damaged"),
    ];
    for (bytes, expected) in cases {
        let message = values(&bytes, None).unwrap_err().to_string();
        assert!(
            message.contains("w.data: ") && message.contains(expected) && message.contains("; "),
            "{expected}: {message}"
        );
    }
    let too_large = values(&npy(1, "'<V1'", "(1,)", &[0x3C]), Some(Format::FLOAT4_E2M1FN.into()));
    assert!(too_large.unwrap_err().to_string().contains("check --dtype"));
}

#[test]
fn a_stored_member_with_a_wrong_checksum_is_refused() {
    let mut file =
        npz(CompressionMethod::Stored, &[("a.npy", npy(1, "'|u1'", "(900,)", &[7; 900]))]);
    assert_eq!(values(&file, None).unwrap(), [7.0; 900]);
    file[500] = 0;
    assert!(refusal(&file).contains("checksum"));
}

#[test]
fn an_archive_that_claims_more_than_deflate_can_hold_is_refused_at_once() {
    let mut file = npz(CompressionMethod::Deflated, &[("a.npy", npy(1, "'|u1'", "(9,)", &[7; 9]))]);
    let directory = file.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    file[directory + 24..][..4].copy_from_slice(&0xF000_0000u32.to_le_bytes());
    assert!(Checkpoint::open(saved(&file).1).unwrap_err().to_string().contains("cannot hold"));
}

#[test]
fn what_is_not_read_is_noted() {
    let notes = |file: &[u8]| Checkpoint::open(saved(file).1).unwrap().notes().join("\n");
    assert!(
        notes(&[shard(&["a"], 1), vec![0; 70]].concat()).contains("70 bytes belong to no tensor")
    );
    assert_eq!(notes(&shard(&["a"], 1)), "");

    let as_integers = made::tensors(&[("w", "U16", &[1], &[0xC0, 0x3F])]);
    assert!(notes(&as_integers).contains("bf16"));
    assert_eq!(values(&as_integers, Some(Format::BFLOAT16.into())).unwrap(), [1.5]);
}

#[test]
fn bytes_are_read_as_pairs_of_codes_on_request() {
    let file = saved(&npy(1, "'|u1'", "(1, 2)", &[0xF1, 0x27]));
    let checkpoint = Checkpoint::open_all(&[&file.1], Some(RawType::Fp4Pairs)).unwrap();
    let tensor = &checkpoint.tensors()[0];
    assert_eq!((tensor.shape(), tensor.stored_bytes()), (&[1, 4][..], 2));
    assert_eq!(tensor.open().unwrap().values(0, 4).unwrap(), [0.5, -6.0, 6.0, 1.0]);
}

fn whole_files() -> impl Strategy<Value = Vec<u8>> {
    let array = npy(1, "'<f2'", "(3, 2)", &[7; 12]);
    let archives = [CompressionMethod::Stored, CompressionMethod::Deflated]
        .map(|method| npz(method, &[("a.npy", array.clone())]));
    let gguf = Gguf::default().with_tensor("a", &[2, 4], 0, &counting(8)).bytes();
    let torch = torch::archive(
        &dict(&[("a", view("FloatStorage", "0", 0, &[2, 3], &[3, 1]))]),
        &[counting(6)],
    );
    prop::sample::select(
        [&[shard(&["a", "b"], 1), array.clone(), gguf, torch][..], &archives].concat(),
    )
}

proptest! {
    #![proptest_config(seeded::config(3000))]

    #[test]
    fn a_file_cut_short_is_refused(file in whole_files(), cut: prop::sample::Index) {
        prop_assert!(values(&file[..cut.index(file.len())], None).is_err());
    }

    #[test]
    fn damage_gives_an_error_or_no_more_than_the_file_holds(
        mut file in whole_files(),
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), b'0'..=b'9', Just(0xFF)]), 1..4),
    ) {
        // A changed type in GGUF may make the 32 bytes of data a block of 32 codes.
        let most = if file.starts_with(b"GGUF") { 32 } else { 12 };
        changes.iter().for_each(|&(place, byte)| *place.get_mut(&mut file) = byte);
        match values(&file, None) {
            Ok(values) => prop_assert!(values.len() <= most),
            Err(error) => prop_assert!(error.to_string().contains("w.data")),
        }
    }

    /// Inside an archive the checksum would catch the damage first, so it is done before packing.
    #[test]
    fn a_damaged_pickle_gives_an_error_or_values_of_its_storage(
        changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        let mut pickle = dict(&[("a", view("FloatStorage", "0", 1, &[2, 2], &[3, 1]))]);
        changes.iter().for_each(|&(place, byte)| *place.get_mut(&mut pickle) = byte);
        match values(&torch::archive(&pickle, &[counting(6)]), None) {
            Ok(values) => prop_assert!(values.iter().all(|value| (0..6).any(|k| *value == f64::from(k)))),
            Err(error) => prop_assert!(error.to_string().contains("w.data")),
        }
    }
}
