//! The tensor types of GGML. Their numbers, sizes and layouts are those of the gguf package.

use fpformat::{Dtype, Format};

use crate::tensor::encoding::{Block, Plane};

pub(super) struct Type {
    id: u64,
    pub(super) name: &'static str,
    /// The number of weights in a block, which takes `bytes` bytes.
    pub(super) codes: u64,
    pub(super) bytes: u64,
    /// How the codes are read. `None` for a type that is skipped.
    pub(super) read: Option<Codes>,
}

pub(super) enum Codes {
    Plain(Dtype),
    Blocks(Dtype, Block),
}

const fn plain(id: u64, name: &'static str, dtype: Dtype) -> Type {
    Type { id, name, codes: 1, bytes: dtype.bytes() as u64, read: Some(Codes::Plain(dtype)) }
}

const fn blocks(
    id: u64,
    name: &'static str,
    dtype: Dtype,
    [codes, bytes]: [usize; 2],
    planes: &'static [Plane],
    bias: u8,
) -> Type {
    let read = Some(Codes::Blocks(dtype, Block { codes, bytes, planes, bias }));
    Type { id, name, codes: codes as u64, bytes: bytes as u64, read }
}

const fn skipped(id: u64, name: &'static str, codes: u64, bytes: u64) -> Type {
    Type { id, name, codes, bytes, read: None }
}

const fn plane(offset: usize, bits: usize, run: usize) -> Plane {
    Plane { offset, bits, run }
}

static TYPES: [Type; 34] = [
    plain(0, "F32", Dtype::Float(Format::FLOAT32)),
    plain(1, "F16", Dtype::Float(Format::FLOAT16)),
    plain(24, "I8", Dtype::I8),
    plain(28, "F64", Dtype::Float(Format::FLOAT64)),
    plain(30, "BF16", Dtype::Float(Format::BFLOAT16)),
    blocks(2, "Q4_0", Dtype::I8, [32, 18], &[plane(2, 4, 16)], 8),
    blocks(3, "Q4_1", Dtype::U8, [32, 20], &[plane(4, 4, 16)], 0),
    blocks(6, "Q5_0", Dtype::I8, [32, 22], &[plane(6, 4, 16), plane(2, 1, 1)], 16),
    blocks(7, "Q5_1", Dtype::U8, [32, 24], &[plane(8, 4, 16), plane(4, 1, 1)], 0),
    blocks(8, "Q8_0", Dtype::I8, [32, 34], &[plane(2, 8, 32)], 0),
    blocks(10, "Q2_K", Dtype::U8, [256, 84], &[plane(16, 2, 32)], 0),
    blocks(11, "Q3_K", Dtype::I8, [256, 110], &[plane(32, 2, 32), plane(0, 1, 32)], 4),
    blocks(12, "Q4_K", Dtype::U8, [256, 144], &[plane(16, 4, 32)], 0),
    blocks(13, "Q5_K", Dtype::U8, [256, 176], &[plane(48, 4, 32), plane(16, 1, 32)], 0),
    blocks(14, "Q6_K", Dtype::I8, [256, 210], &[plane(0, 4, 64), plane(128, 2, 32)], 32),
    blocks(39, "MXFP4", Dtype::Float(Format::FLOAT4_E2M1FN), [32, 17], &[plane(1, 4, 16)], 0),
    skipped(9, "Q8_1", 32, 40),
    skipped(15, "Q8_K", 256, 292),
    skipped(16, "IQ2_XXS", 256, 66),
    skipped(17, "IQ2_XS", 256, 74),
    skipped(18, "IQ3_XXS", 256, 98),
    skipped(19, "IQ1_S", 256, 50),
    skipped(20, "IQ4_NL", 32, 18),
    skipped(21, "IQ3_S", 256, 110),
    skipped(22, "IQ2_S", 256, 82),
    skipped(23, "IQ4_XS", 256, 136),
    skipped(25, "I16", 1, 2),
    skipped(26, "I32", 1, 4),
    skipped(27, "I64", 1, 8),
    skipped(29, "IQ1_M", 256, 56),
    skipped(34, "TQ1_0", 256, 54),
    skipped(35, "TQ2_0", 256, 66),
    skipped(40, "NVFP4", 64, 36),
    skipped(41, "Q1_0", 128, 18),
];

pub(super) fn type_of(id: u64) -> Option<&'static Type> {
    TYPES.iter().find(|kind| kind.id == id)
}
