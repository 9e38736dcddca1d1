//! The values that blocks dequantize to.

#[allow(dead_code, unreachable_pub, reason = "the integration tests use the rest")]
#[path = "../../../tests/made/gguf.rs"]
mod made;

use std::fs;

use tempfile::TempDir;

use self::made::Gguf;
use super::types::type_of;
use crate::{Checkpoint, Tensor};

const BLOCKS: u64 = 2048;

/// Each type's number, and the [`digest`] of [`BLOCKS`] blocks of [`noise`]. The values came from
/// `gguf.quants.dequantize` of gguf 0.19.0, and ggml's `dequantize_row_*` in llama.cpp b9222 gave
/// the same. Noise has subnormal, infinite and NaN scales too.
const DIGESTS: [(u32, u64); 16] = [
    (2, 0x2CE4_BDB8_BA69_2643),
    (3, 0x68F5_9B22_B46A_61C4),
    (6, 0x3320_C816_E53C_72B3),
    (7, 0x99F0_5DB2_CF1A_B388),
    (8, 0x0991_0080_51C4_175F),
    (10, 0x9F98_4188_C06A_AF23),
    (11, 0x574C_8EA2_6814_3238),
    (12, 0x89A5_D0E6_4FAC_92E9),
    (13, 0x8EDE_1F6C_9DE1_EF56),
    (14, 0xBD2E_B206_7D60_5A15),
    (20, 0x14DA_E1E8_EB2F_2264),
    (23, 0x23A8_2294_3406_1AE6),
    (34, 0x6221_7A58_EA62_E5CD),
    (35, 0x3C91_637C_DE37_7633),
    (39, 0xED3D_2CBB_2175_6131),
    (40, 0x1EAC_6458_1A5A_A23A),
];

/// The top bytes of Knuth's MMIX generator, from the seed 1.
fn noise(count: u64) -> Vec<u8> {
    let mut state = 1u64;
    let next = |_| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 56) as u8
    };
    (0..count).map(next).collect()
}

/// A hash of the bits of `values`, in which all NaNs are alike.
fn digest(values: &[f32]) -> u64 {
    let bits =
        values.iter().map(|value| if value.is_nan() { 0x7FC0_0000 } else { value.to_bits() });
    bits.fold(0, |hash, bits| {
        (hash ^ u64::from(bits)).wrapping_mul(0x100_0000_01B3).rotate_left(23)
    })
}

/// Saves `files` as the parts of one model, and opens the first.
fn open(files: &[Gguf]) -> (TempDir, Checkpoint) {
    let folder = TempDir::new().unwrap();
    let path = |k: usize| folder.path().join(format!("m-{k}-of-{}.gguf", files.len()));
    (1..).zip(files).for_each(|(k, file)| fs::write(path(k), file.bytes()).unwrap());
    let checkpoint = Checkpoint::open(path(1)).unwrap();
    (folder, checkpoint)
}

fn dequantized(tensor: &Tensor, first: u64, count: u64) -> Vec<f32> {
    let store = tensor.location.open(&tensor.name).unwrap();
    let fetch =
        |offset: u64, bytes: &mut [u8]| Ok(store.read_at(tensor.location.offset + offset, bytes)?);
    let mut values = vec![0.0; count as usize];
    tensor.encoding.dequantize_blocks(first, &mut values, &fetch).unwrap();
    values
}

#[test]
fn each_type_agrees_with_ggml_to_the_bit_from_any_element() {
    for (id, expected) in DIGESTS {
        let kind = type_of(id.into(), 0, 0).unwrap();
        let bytes = noise(BLOCKS * kind.bytes);
        let (_folder, checkpoint) =
            open(&[Gguf::default().with_tensor("w", &[BLOCKS, kind.codes], id, &bytes)]);
        let tensor = &checkpoint.tensors()[0];
        let whole = dequantized(tensor, 0, tensor.count);
        assert_eq!(digest(&whole), expected, "{}", kind.name);
        for (first, count) in [(0, 0), (5, 0), (5, 1), (31, 2), (250, 777), (tensor.count - 3, 3)] {
            let part = &whole[first as usize..][..count as usize];
            assert_eq!(digest(&dequantized(tensor, first, count)), digest(part), "{}", kind.name);
        }
    }
}

#[test]
fn a_global_scale_multiplies_nvfp4_even_from_another_part_of_the_model() {
    // Every scale is 1, and every code is 1.5.
    let blocks = [&[0x38; 4][..], &[0x33; 32]].concat().repeat(2);
    let part = || Gguf::default().with_key("split.count", 2, &[2, 0]);
    for (scales, expected) in [(&[2f32][..], [3.0, 3.0]), (&[2.0, 0.5], [3.0, 0.75])] {
        let bytes: Vec<u8> = scales.iter().flat_map(|scale| scale.to_le_bytes()).collect();
        let (_folder, checkpoint) = open(&[
            part().with_tensor("up.weight", &[2, 1, 64], 40, &blocks),
            part().with_tensor("up.scale", &[scales.len() as u64], 0, &bytes),
        ]);
        let [tensor] = checkpoint.tensors() else { panic!("the scale is listed as a weight") };
        assert_eq!(dequantized(tensor, 63, 2), expected);
    }
}
