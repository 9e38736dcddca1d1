//! Quantized weights that are stored as several tensors.

mod made;

use made::packed::{all, code};
use made::{folder, saved, tensors};
use tensor_files::Checkpoint;

/// The bytes of a safetensors file that follow its header.
fn data_bytes(file: &[u8]) -> u64 {
    file.len() as u64 - 8 - u64::from_le_bytes(*file.first_chunk().unwrap())
}

#[test]
fn each_convention_gives_one_tensor_of_codes_that_accounts_for_every_byte() {
    for packed in all() {
        let folder = folder(&[
            ("model.safetensors", &packed.file),
            ("config.json", packed.config.as_bytes()),
        ]);
        let checkpoint = Checkpoint::open(folder.path()).unwrap();
        let ([tensor], []) = (checkpoint.tensors(), checkpoint.skipped()) else {
            panic!("{checkpoint:?}")
        };
        assert_eq!((tensor.packing(), tensor.shape()), (Some(packed.packing), &packed.shape[..]));
        assert_eq!(tensor.stored_bytes(), data_bytes(&packed.file));
        assert_eq!(tensor.stored_bytes() - tensor.side_bytes(), 8 * u64::from(packed.bits));
        for (first, count) in [(0, 64), (7, 30), (63, 1)] {
            let mut codes = vec![0; count];
            tensor.open().unwrap().read(first as u64, &mut codes).unwrap();
            let expected: Vec<u8> = (first..first + count).map(|k| code(k, packed.bits)).collect();
            assert_eq!(codes, expected, "{} in {} bits", packed.packing, packed.bits);
        }
    }
}

#[test]
fn without_their_bits_weights_are_skipped_together_with_their_scales() {
    for packed in all().iter().filter(|packed| ["gptq", "awq", "mlx"].contains(&packed.packing)) {
        let checkpoint = Checkpoint::open(saved(&packed.file).1).unwrap();
        assert!(checkpoint.tensors().is_empty() && checkpoint.notes()[0].contains("config.json"));
        assert_eq!(
            checkpoint.skipped().iter().map(|skipped| skipped.stored_bytes).sum::<u64>(),
            data_bytes(&packed.file)
        );
    }
}

#[test]
fn shapes_that_fit_no_layout_are_not_guessed_at() {
    let file = tensors(&[
        ("x.weight", "U8", &[2, 16], &[0; 32]),
        ("x.weight_scale", "F8_E4M3", &[2, 4], &[0; 8]),
    ]);
    let checkpoint = Checkpoint::open(saved(&file).1).unwrap();
    assert_eq!((checkpoint.tensors().len(), checkpoint.skipped().len()), (0, 2));
}

#[test]
fn only_a_scale_beside_narrow_weights_is_taken_for_one() {
    for (dtype, bytes, packing) in
        [("F8_E4M3", 4, Some("fp8")), ("I8", 4, Some("int8")), ("F32", 16, None)]
    {
        let file = tensors(&[
            ("x.weight", dtype, &[2, 2], &vec![0; bytes]),
            ("x.weight_scale", "F32", &[], &[0; 4]),
        ]);
        let checkpoint = Checkpoint::open(saved(&file).1).unwrap();
        let weight = &checkpoint.tensors()[0];
        assert_eq!(weight.packing(), packing);
        let expected = if packing.is_some() { (1, 4) } else { (2, 0) };
        assert_eq!((checkpoint.tensors().len(), weight.side_bytes()), expected);
    }
}
