//! Packs known codes as each tool does.

pub mod layouts;

use super::tensors;

pub struct Packed {
    pub packing: &'static str,
    pub file: Vec<u8>,
    pub config: String,
    pub shape: [u64; 2],
    pub bits: u32,
}

/// Code `k`, in a sequence with no short period.
pub fn code(k: usize, bits: u32) -> u8 {
    (((k * k + k) as u32).wrapping_mul(2_654_435_761) >> (32 - bits)) as u8
}

/// The codes with these `numbers`, one after the other from the lowest bit of each byte.
fn stream(numbers: impl Iterator<Item = usize>, bits: u32) -> Vec<u8> {
    let all: Vec<u8> =
        numbers.flat_map(|k| (0..bits).map(move |bit| code(k, bits) >> bit & 1)).collect();
    all.chunks(8).map(|eight| eight.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect()
}

fn gptq(bits: u32) -> Packed {
    let columns = [0, 1].map(|column| stream((column..64).step_by(2), bits));
    let words: Vec<u8> =
        (0..2 * bits as usize).flat_map(|k| columns[k % 2][k / 2 * 4..][..4].to_vec()).collect();
    let file = tensors(&[
        ("x.qweight", "I32", &[bits.into(), 2], &words),
        ("x.scales", "F16", &[1, 2], &[0; 4]),
        ("x.qzeros", "I32", &[1, 1], &[0; 4]),
    ]);
    let config = format!(r#"{{"quantization_config": {{"bits": {bits}}}}}"#);
    Packed { packing: "gptq", file, config, shape: [32, 2], bits }
}

fn mlx(bits: u32) -> Packed {
    let file = tensors(&[
        ("x.weight", "U32", &[2, bits.into()], &stream(0..64, bits)),
        ("x.scales", "F16", &[2, 1], &[0; 4]),
        ("x.biases", "F16", &[2, 1], &[0; 4]),
    ]);
    let config =
        format!(r#"{{"quantization": {{"bits": 8, "x": {{"bits": {bits}, "group_size": 32}}}}}}"#);
    Packed { packing: "mlx", file, config, shape: [2, 32], bits }
}

/// Each holds codes 0 to 63.
pub fn all() -> Vec<Packed> {
    let config = r#"{"quantization_config": {"bits": 4}}"#;
    let four_bits =
        |packing, file| Packed { packing, file, config: config.into(), shape: [2, 32], bits: 4 };
    let (in_order, swapped) = (stream(0..64, 4), stream((0..64).map(|k| k ^ 1), 4));
    let interleaved = stream((0..64).map(|k| k / 8 * 8 + [0, 2, 4, 6, 1, 3, 5, 7][k % 8]), 4);
    let state = br#"{"shape": [2, 32]}"#;
    let mut all = vec![
        four_bits(
            "mxfp4",
            tensors(&[
                ("x_blocks", "U8", &[2, 1, 16], &in_order),
                ("x_scales", "U8", &[2, 1], &[0; 2]),
            ]),
        ),
        four_bits(
            "mxfp4",
            tensors(&[
                ("x.weight", "I8", &[2, 16], &in_order),
                ("x.scale", "F8_E8M0", &[2, 1], &[0; 2]),
            ]),
        ),
        four_bits(
            "nvfp4",
            tensors(&[
                ("x.weight", "U8", &[2, 16], &in_order),
                ("x.weight_scale", "F8_E4M3", &[2, 2], &[0; 4]),
                ("x.weight_scale_2", "F32", &[], &[0; 4]),
            ]),
        ),
        four_bits(
            "nf4",
            tensors(&[
                ("x", "BF16", &[16, 1], &swapped),
                ("x.absmax", "F32", &[1], &[0; 4]),
                ("x.quant_state.bitsandbytes__nf4", "U8", &[state.len() as u64], state),
            ]),
        ),
        four_bits(
            "awq",
            tensors(&[
                ("x.qweight", "I32", &[2, 4], &interleaved),
                ("x.scales", "F16", &[1, 32], &[0; 64]),
            ]),
        ),
    ];
    all.extend([2, 3, 4, 8].map(gptq));
    all.extend([3, 4, 6].map(mlx));
    all
}
