//! A small file of each layout, with the values that its writer would give.

use tempfile::TempDir;

use super::super::{folder, tensors};
use super::{code, stream};

/// A tensor's name, type, shape and bytes.
pub type Part = (String, &'static str, Vec<u64>, Vec<u8>);

#[derive(Clone)]
pub struct Layout {
    pub packing: &'static str,
    pub weight_name: &'static str,
    pub parts: Vec<Part>,
    pub config: String,
    pub shape: Vec<u64>,
    /// With the last axis fastest.
    pub values: Vec<f32>,
}

pub fn part(name: &str, dtype: &'static str, shape: &[usize], bytes: Vec<u8>) -> Part {
    (name.into(), dtype, shape.iter().map(|&length| length as u64).collect(), bytes)
}

pub fn file(parts: &[Part]) -> Vec<u8> {
    tensors(&Vec::from_iter(parts.iter().map(|part| (&*part.0, part.1, &*part.2, &*part.3))))
}

/// A model's folder. An empty `config` says nothing of quantization.
pub fn model(parts: &[Part], config: &str) -> TempDir {
    folder(&[("model.safetensors", &file(parts)), ("config.json", config_file(config).as_bytes())])
}

pub fn config_file(config: &str) -> String {
    if config.is_empty() {
        "{}".into()
    } else {
        format!(r#"{{"quantization_config":{{{config}}}}}"#)
    }
}

const ROWS: usize = 32;
const COLUMNS: usize = 64;
const COUNT: usize = ROWS * COLUMNS;

/// Scale `k`. All the products here are exact in float32.
fn scale(k: usize) -> f32 {
    f32::from(code(k + 9000, 6)) / 16.0 + 0.5
}

fn scales(name: &str, shape: &[usize]) -> Part {
    let bytes = (0..shape.iter().product()).flat_map(|k| scale(k).to_le_bytes());
    part(name, "F32", shape, bytes.collect())
}

fn level(k: usize, bits: u32) -> f32 {
    code(k, bits).into()
}

fn fp4(k: usize) -> f32 {
    let magnitude = [0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0][usize::from(code(k, 4) & 7)];
    if code(k, 4) < 8 { magnitude } else { -magnitude }
}

/// The byte of a normal E4M3 number, and its value.
fn e4m3(k: usize) -> (u8, f32) {
    let bits = code(k, 5);
    (0x30 + bits, f32::from(8 + bits % 8) * f32::from(1u8 << (bits / 8)) / 16.0)
}

fn e8m0(k: usize) -> (u8, f32) {
    (125 + code(k, 2), f32::from(1u8 << code(k, 2)) / 4.0)
}

fn bytes(count: usize, of: fn(usize) -> (u8, f32)) -> Vec<u8> {
    (0..count).map(|k| of(k).0).collect()
}

/// A matrix of words in which each column is a stream of the codes `number(row, column)`.
fn down_columns(size: [usize; 2], bits: u32, number: impl Fn(usize, usize) -> usize) -> Vec<u8> {
    let columns =
        Vec::from_iter((0..size[1]).map(|c| stream((0..size[0]).map(|r| number(r, c)), bits)));
    let words = 0..columns[0].len() / 4;
    words.flat_map(|w| columns.iter().flat_map(move |c| c[4 * w..][..4].to_vec())).collect()
}

fn shuffled_group(column: usize) -> usize {
    column * 5 % COLUMNS / 16
}

fn g_idx(name: &str) -> Part {
    let groups = (0..COLUMNS).flat_map(|column| (shuffled_group(column) as i32).to_le_bytes());
    part(name, "I32", &[COLUMNS], groups.collect())
}

/// `value` takes a row, a column and the element's number.
fn layout(
    packing: &'static str,
    config: &str,
    parts: Vec<Part>,
    value: impl Fn(usize, usize, usize) -> f32,
) -> Layout {
    let values = (0..COUNT).map(|k| value(k / COLUMNS, k % COLUMNS, k)).collect();
    let shape = vec![ROWS as u64, COLUMNS as u64];
    Layout { packing, weight_name: "x.weight", parts, config: config.into(), shape, values }
}

/// The config always says 4 bits, so any other width is the layer's own.
pub fn gptq(bits: u32, format: &str) -> Layout {
    let config =
        format!(r#""quant_method":"gptq","bits":4,"group_size":16,"checkpoint_format":"{format}""#);
    let words = down_columns([COLUMNS, ROWS], bits, |input, output| output * COLUMNS + input);
    let parts = vec![
        part("x.qweight", "I32", &[2 * bits as usize, ROWS], words),
        scales("x.scales", &[4, ROWS]),
        part("x.qzeros", "I32", &[4, bits as usize], stream(0..4 * ROWS, bits)),
        g_idx("x.g_idx"),
    ];
    layout("gptq", &config, parts, |row, column, k| {
        let cell = shuffled_group(column) * ROWS + row;
        let zero = (level(cell, bits) + f32::from(format == "gptq")) % (1 << bits) as f32;
        (level(k, bits) - zero) * scale(cell)
    })
}

fn awq_gemm() -> Layout {
    let interleaved = |k: usize| k / 8 * 8 + [0, 2, 4, 6, 1, 3, 5, 7][k % 8];
    let numbers = (0..COUNT).map(interleaved).map(|k| k % ROWS * COLUMNS + k / ROWS);
    let parts = vec![
        part("x.qweight", "I32", &[COLUMNS, 4], stream(numbers, 4)),
        scales("x.scales", &[2, ROWS]),
        part("x.qzeros", "I32", &[2, 4], stream((0..2 * ROWS).map(interleaved), 4)),
    ];
    layout("awq", r#""quant_method":"awq","bits":4,"group_size":32"#, parts, |row, column, k| {
        let cell = column / 32 * ROWS + row;
        (level(k, 4) - level(cell, 4)) * scale(cell)
    })
}

fn awq_gemv() -> Layout {
    let parts = vec![
        part("x.qweight", "I32", &[ROWS, 8], stream(0..COUNT, 4)),
        scales("x.scales", &[ROWS, 32]),
        part("x.qzeros", "I32", &[ROWS, 4], stream(0..32 * ROWS, 4)),
    ];
    let config = r#""quant_method":"awq","bits":4,"group_size":32,"version":"GEMV""#;
    layout("awq", config, parts, |row, column, k| {
        let cell = row * 32 + column / 32;
        (level(k, 4) - level(cell, 4)) * scale(cell)
    })
}

pub fn compressed_tensors(bits: u32) -> Layout {
    let config = format!(
        r#""quant_method":"compressed-tensors","config_groups":{{"g":{{"weights":
        {{"num_bits":{bits},"group_size":16,"symmetric":false}}}}}}"#
    );
    let zeros = down_columns([ROWS, 4], bits, |row, group| row * 4 + group);
    let shape = [ROWS, COLUMNS].map(|length| (length as i64).to_le_bytes()).concat();
    let parts = vec![
        part("x.weight_packed", "I32", &[ROWS, 2 * bits as usize], stream(0..COUNT, bits)),
        scales("x.weight_scale", &[ROWS, 4]),
        part("x.weight_zero_point", "I32", &[bits as usize, 4], zeros),
        g_idx("x.weight_g_idx"),
        part("x.weight_shape", "I64", &[2], shape),
    ];
    layout("compressed-tensors", &config, parts, |row, column, k| {
        let cell = row * 4 + shuffled_group(column);
        (level(k, bits) - level(cell, bits)) * scale(cell)
    })
}

fn bitsandbytes() -> [Layout; 2] {
    let state = br#"{"shape":[32,64],"blocksize":64,"nested_blocksize":10,"nested_offset":0.5}"#;
    let nested = vec![
        part("x.weight", "U8", &[COUNT / 2, 1], stream((0..COUNT).map(|k| k ^ 1), 4)),
        part("x.weight.absmax", "U8", &[ROWS], stream(0..ROWS, 8)),
        scales("x.weight.quant_map", &[16]),
        scales("x.weight.nested_absmax", &[4]),
        scales("x.weight.nested_quant_map", &[256]),
        part("x.weight.quant_state.bitsandbytes__nf4", "U8", &[state.len()], state.to_vec()),
    ];
    let int8 = vec![
        part("x.weight", "I8", &[ROWS, COLUMNS], stream(0..COUNT, 8)),
        scales("x.SCB", &[ROWS]),
        part("x.weight_format", "U8", &[], vec![0]),
    ];
    [
        layout("nf4", "", nested, |row, _, k| {
            scale(code(k, 4).into()) * (scale(code(row, 8).into()) * scale(row / 10) + 0.5)
        }),
        layout("bitsandbytes int8", "", int8, |row, _, k| {
            f32::from(code(k, 8) as i8) * (scale(row) * (1.0 / 127.0))
        }),
    ]
}

fn mlx(mode: &str, bits: u32, group: usize) -> Layout {
    let config = format!(r#""mode":"{mode}","bits":{bits},"group_size":{group}"#);
    let (cells, count) = ([ROWS, COLUMNS / group], COUNT / group);
    let codes = if mode == "mxfp8" { bytes(COUNT, e4m3) } else { stream(0..COUNT, bits) };
    let mut parts = vec![part("x.weight", "U32", &[ROWS, 2 * bits as usize], codes)];
    parts.extend(match mode {
        "affine" => vec![scales("x.scales", &cells), scales("x.biases", &cells)],
        "nvfp4" => vec![part("x.scales", "U8", &cells, bytes(count, e4m3))],
        _ => vec![part("x.scales", "U8", &cells, bytes(count, e8m0))],
    });
    layout("mlx", &config, parts, |_, _, k| match mode {
        "affine" => level(k, bits) * scale(k / group) + scale(k / group),
        "nvfp4" => fp4(k) * e4m3(k / group).1,
        "mxfp4" => fp4(k) * e8m0(k / group).1,
        _ => e4m3(k).1 * e8m0(k / group).1,
    })
}

fn fp4_layouts() -> Vec<Layout> {
    let pairs = |name: &str, shape: &[usize]| part(name, "U8", shape, stream(0..COUNT, 4));
    let mx = |name: &str, shape: &[usize]| part(name, "U8", shape, bytes(COUNT / 32, e8m0));
    let mx_value = |k: usize| fp4(k) * e8m0(k / 32).1;
    let mxfp4 = |parts| layout("mxfp4", "", parts, |_, _, k| mx_value(k));
    let nvfp4 = |codes: &str, global: &str, factor: f32| {
        let parts = vec![
            pairs(codes, &[ROWS, 32]),
            part("x.weight_scale", "F8_E4M3", &[ROWS, 4], bytes(COUNT / 16, e4m3)),
            part(global, "F32", &[], 4f32.to_le_bytes().to_vec()),
            scales("x.input_scale", &[]),
        ];
        layout("nvfp4", "", parts, |_, _, k| fp4(k) * e4m3(k / 16).1 * factor)
    };
    let experts = vec![
        pairs("experts.down_proj_blocks", &[2, 16, 2, 16]),
        mx("experts.down_proj_scales", &[2, 16, 2]),
    ];
    let transposed = |_, _, k| mx_value(k / 1024 * 1024 + k % 16 * 64 + k % 1024 / 16);
    vec![
        mxfp4(vec![pairs("x.weight", &[ROWS, 32]), mx("x.weight_scale", &[ROWS, 2])]),
        mxfp4(vec![pairs("x.weight_packed", &[ROWS, 32]), mx("x.weight_scale", &[ROWS, 2])]),
        mxfp4(vec![pairs("x.weight.blocks", &[ROWS, 2, 16]), mx("x.weight.scales", &[ROWS, 2])]),
        nvfp4("x.weight", "x.weight_scale_2", 4.0),
        nvfp4("x.weight_packed", "x.weight_global_scale", 0.25),
        Layout {
            weight_name: "experts.down_proj",
            shape: vec![2, 64, 16],
            ..layout("mxfp4", "", experts, transposed)
        },
    ]
}

pub fn fp8(name: &str, shape: &[usize], config: &str, tile: [usize; 2]) -> Layout {
    let codes = part("x.weight", "F8_E4M3", &[ROWS, COLUMNS], bytes(COUNT, e4m3));
    layout("fp8", config, vec![codes, scales(name, shape)], |row, column, k| {
        e4m3(k).1 * scale(row / tile[0] * COLUMNS.div_ceil(tile[1]) + column / tile[1])
    })
}

fn eight_bit_layouts() -> Vec<Layout> {
    let mxfp8 = vec![
        part("x.weight", "F8_E4M3", &[ROWS, COLUMNS], bytes(COUNT, e4m3)),
        part("x.weight_scale", "U8", &[ROWS, 2], bytes(COUNT / 32, e8m0)),
    ];
    let int8 = vec![
        part("x.weight", "I8", &[ROWS, COLUMNS], stream(0..COUNT, 8)),
        scales("x.weight_scale", &[ROWS, 4]),
        part("x.weight_zero_point", "I8", &[ROWS, 4], stream(0..4 * ROWS, 8)),
    ];
    let signed = |k: usize| f32::from(code(k, 8) as i8);
    vec![
        fp8("x.weight_scale", &[], "", [ROWS, COLUMNS]),
        fp8("x.weight_scale", &[ROWS, 1], "", [1, COLUMNS]),
        fp8("x.weight_scale", &[2, 1, 4, 1], "", [16, 16]),
        fp8("x.weight_scale_inv", &[2, 2], r#""weight_block_size":[24,48]"#, [24, 48]),
        layout("mxfp8", "", mxfp8, |_, _, k| e4m3(k).1 * e8m0(k / 32).1),
        layout("int8", r#""quant_method":"compressed-tensors""#, int8, |_, _, k| {
            (signed(k) - signed(k / 16)) * scale(k / 16)
        }),
    ]
}

pub fn all() -> Vec<Layout> {
    let mut all = vec![gptq(4, "gptq_v2"), awq_gemm(), awq_gemv()];
    all.extend([2, 3, 4, 8].map(|bits| gptq(bits, "gptq")));
    all.extend((1..=8).map(compressed_tensors));
    all.extend([2, 3, 4, 5, 6, 8].map(|bits| mlx("affine", bits, 32)));
    all.extend([mlx("mxfp4", 4, 32), mlx("mxfp8", 8, 32), mlx("nvfp4", 4, 16)]);
    all.extend(bitsandbytes().into_iter().chain(fp4_layouts()).chain(eight_bit_layouts()));
    all
}
