//! ggml's tensor types. Their numbers, sizes and layouts are those of ggml's `ggml-common.h`.

use fpformat::{Dtype, Format};

use crate::tensor::encoding::block::{Block, Codes, Plane, Scales, Trits};

pub(super) struct Type {
    id: u64,
    pub(super) name: &'static str,
    /// The number of weights in a block, which takes `bytes` bytes.
    pub(super) codes: u64,
    pub(super) bytes: u64,
    /// How the codes are read. `None` for a type that is skipped.
    pub(super) read: Option<Layout>,
}

pub(super) enum Layout {
    Plain(Dtype),
    Blocks(Dtype, Block),
}

const fn plain(id: u64, name: &'static str, dtype: Dtype) -> Type {
    Type { id, name, codes: 1, bytes: dtype.bytes() as u64, read: Some(Layout::Plain(dtype)) }
}

const fn blocks(
    id: u64,
    name: &'static str,
    dtype: Dtype,
    [count, bytes]: [usize; 2],
    codes: Codes,
    scales: Scales,
) -> Type {
    let read = Some(Layout::Blocks(dtype, Block { count, bytes, codes, scales }));
    Type { id, name, codes: count as u64, bytes: bytes as u64, read }
}

const fn skipped(id: u64, name: &'static str, codes: u64, bytes: u64) -> Type {
    Type { id, name, codes, bytes, read: None }
}

const fn plane(offset: usize, bits: usize, run: usize) -> Plane {
    Plane { offset, bits, run }
}

const fn trits(offset: usize, digits: usize, run: usize) -> Trits {
    Trits { offset, digits, run }
}

const FP4: Dtype = Dtype::Float(Format::FLOAT4_E2M1FN);

/// Twice the value of each FP4 code, which makes them all integers.
const FP4_LEVELS: [i8; 16] = [0, 1, 2, 3, 4, 6, 8, 12, 0, -1, -2, -3, -4, -6, -8, -12];

/// The levels of IQ4_NL and IQ4_XS, which ggml calls `kvalues_iq4nl`.
const IQ4_LEVELS: [i8; 16] =
    [-127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113];

#[rustfmt::skip]
static TYPES: [Type; 36] = [
    plain(0, "F32", Dtype::Float(Format::FLOAT32)),
    plain(1, "F16", Dtype::Float(Format::FLOAT16)),
    plain(24, "I8", Dtype::I8),
    plain(28, "F64", Dtype::Float(Format::FLOAT64)),
    plain(30, "BF16", Dtype::Float(Format::BFLOAT16)),
    blocks(2, "Q4_0", Dtype::I8, [32, 18],
        Codes::Integers(&[plane(2, 4, 16)], 8),
        Scales::Float16 { d: 0 }),
    blocks(3, "Q4_1", Dtype::U8, [32, 20],
        Codes::Integers(&[plane(4, 4, 16)], 0),
        Scales::Float16WithMin { d: 0 }),
    blocks(6, "Q5_0", Dtype::I8, [32, 22],
        Codes::Integers(&[plane(6, 4, 16), plane(2, 1, 1)], 16),
        Scales::Float16 { d: 0 }),
    blocks(7, "Q5_1", Dtype::U8, [32, 24],
        Codes::Integers(&[plane(8, 4, 16), plane(4, 1, 1)], 0),
        Scales::Float16WithMin { d: 0 }),
    blocks(8, "Q8_0", Dtype::I8, [32, 34],
        Codes::Integers(&[plane(2, 8, 32)], 0),
        Scales::Float16 { d: 0 }),
    blocks(10, "Q2_K", Dtype::U8, [256, 84],
        Codes::Integers(&[plane(16, 2, 32)], 0),
        Scales::FourBitsWithMins { d: 80, offset: 0 }),
    blocks(11, "Q3_K", Dtype::I8, [256, 110],
        Codes::Integers(&[plane(32, 2, 32), plane(0, 1, 32)], 4),
        Scales::Signed { d: 108, groups: 16, planes: &[plane(96, 4, 8), plane(104, 2, 4)], bias: 32 }),
    blocks(12, "Q4_K", Dtype::U8, [256, 144],
        Codes::Integers(&[plane(16, 4, 32)], 0),
        Scales::SixBitsWithMins { d: 0, offset: 4 }),
    blocks(13, "Q5_K", Dtype::U8, [256, 176],
        Codes::Integers(&[plane(48, 4, 32), plane(16, 1, 32)], 0),
        Scales::SixBitsWithMins { d: 0, offset: 4 }),
    blocks(14, "Q6_K", Dtype::I8, [256, 210],
        Codes::Integers(&[plane(0, 4, 64), plane(128, 2, 32)], 32),
        Scales::Signed { d: 208, groups: 16, planes: &[plane(192, 8, 16)], bias: 0 }),
    blocks(20, "IQ4_NL", Dtype::U8, [32, 18],
        Codes::Indices(plane(2, 4, 16), &IQ4_LEVELS),
        Scales::Float16 { d: 0 }),
    blocks(23, "IQ4_XS", Dtype::U8, [256, 136],
        Codes::Indices(plane(8, 4, 16), &IQ4_LEVELS),
        Scales::Signed { d: 0, groups: 8, planes: &[plane(4, 4, 1), plane(2, 2, 1)], bias: 32 }),
    blocks(34, "TQ1_0", Dtype::I8, [256, 54],
        Codes::Ternary(&[trits(0, 5, 32), trits(32, 5, 16), trits(48, 4, 4)]),
        Scales::Float16 { d: 52 }),
    blocks(35, "TQ2_0", Dtype::I8, [256, 66],
        Codes::Integers(&[plane(0, 2, 32)], 1),
        Scales::Float16 { d: 64 }),
    blocks(39, "MXFP4", FP4, [32, 17],
        Codes::Indices(plane(1, 4, 16), &FP4_LEVELS),
        Scales::HalfE8M0),
    blocks(40, "NVFP4", FP4, [64, 36],
        Codes::Indices(plane(4, 4, 8), &FP4_LEVELS),
        Scales::HalfE4M3 { groups: 4 }),
    skipped(9, "Q8_1", 32, 36),
    skipped(15, "Q8_K", 256, 292),
    skipped(16, "IQ2_XXS", 256, 66),
    skipped(17, "IQ2_XS", 256, 74),
    skipped(18, "IQ3_XXS", 256, 98),
    skipped(19, "IQ1_S", 256, 50),
    skipped(21, "IQ3_S", 256, 110),
    skipped(22, "IQ2_S", 256, 82),
    skipped(25, "I16", 1, 2),
    skipped(26, "I32", 1, 4),
    skipped(27, "I64", 1, 8),
    skipped(29, "IQ1_M", 256, 56),
    skipped(41, "Q1_0", 128, 18),
    skipped(42, "Q2_0", 64, 18),
    // PrismML's fork of llama.cpp writes the same number for blocks that are twice as long.
    skipped(42, "Q2_0", 128, 34),
];

/// The type numbered `id`. Of several with that number, the first whose `count` weights fit in
/// `room` bytes.
pub(super) fn type_of(id: u64, count: u64, room: u64) -> Option<&'static Type> {
    let numbered = || TYPES.iter().filter(|kind| kind.id == id);
    numbered().find(|kind| count / kind.codes * kind.bytes <= room).or_else(|| numbered().next())
}
