//! GGUF's blocks, each of which holds a fixed number of codes together with their scales.

use fpformat::Format;

/// A super-block of the K types has the most codes and the most groups.
const MAX_CODES: usize = 256;
const MAX_GROUPS: usize = 16;

/// The layout of a block: `count` codes and their scales, in `bytes` bytes. A weight is its group's
/// scale times its level, plus its group's min.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) count: usize,
    pub(crate) bytes: usize,
    pub(crate) codes: Codes,
    pub(crate) scales: Scales,
}

/// How the codes of a block are stored, and which level each stands for.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Codes {
    /// Bit planes, from the lowest bits to the highest, and a bias. The code and its level are the
    /// stored number less the bias.
    Integers(&'static [Plane], u8),
    /// One plane of 4-bit indices into a table of levels.
    Indices(Plane, &'static [i8; 16]),
    /// The levels −1, 0 and 1, stored as the base-3 digits 0, 1 and 2.
    Ternary(&'static [Trits]),
}

/// A bit plane: `bits` bits of every code in a block, stored from byte `offset` on. The first `run`
/// codes take the lowest bits of `run` bytes, and the next `run` codes take the bits above those.
/// When those bytes are full, the next `run` bytes follow.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Plane {
    pub(crate) offset: usize,
    pub(crate) bits: usize,
    pub(crate) run: usize,
}

/// `run` bytes from `offset` on, each a fraction of 256 that holds `digits` base-3 digits. The
/// leading digits of all the bytes are the first `run` codes, and their second digits are the next.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Trits {
    pub(crate) offset: usize,
    pub(crate) digits: usize,
    pub(crate) run: usize,
}

/// How the scales of a block are stored. Every `d` and `offset` counts bytes from the block's start.
/// A float16 lies at `d`, and where there are mins, a second float16 follows it.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Scales {
    /// One scale for the block.
    Float16 { d: usize },
    /// One scale and one min for the block.
    Float16WithMin { d: usize },
    /// Each group has a signed integer, stored like [`Codes::Integers`], that multiplies `d`.
    Signed { d: usize, groups: usize, planes: &'static [Plane], bias: u8 },
    /// Each of 16 groups has a byte. Its low nibble multiplies `d`, and its high nibble multiplies
    /// the second float16 to give the negated min.
    FourBitsWithMins { d: usize, offset: usize },
    /// As [`Self::FourBitsWithMins`], for 8 groups with 6-bit multipliers in 12 bytes.
    SixBitsWithMins { d: usize, offset: usize },
    /// The first byte is a power of two. It is halved, because FP4's levels are stored doubled.
    HalfE8M0,
    /// The first `groups` bytes are E4M3 with no sign, also halved.
    HalfE4M3 { groups: usize },
}

/// The scale and the min of each group of a block.
type Groups = [(f32, f32); MAX_GROUPS];

/// Adding −0 changes no value, not even the sign of a zero.
const NO_MIN: f32 = -0.0;

impl Block {
    /// The bytes of a block that hold codes.
    pub(crate) fn code_bytes(&self) -> usize {
        match &self.codes {
            Codes::Integers(planes, _) => {
                planes.iter().map(|plane| plane.bits * self.count / 8).sum()
            }
            Codes::Indices(plane, _) => plane.bits * self.count / 8,
            Codes::Ternary(runs) => runs.iter().map(|trits| trits.run).sum(),
        }
    }

    /// Gives each code of `block` a byte of its own.
    pub(crate) fn unpack(&self, block: &[u8], codes: &mut [u8]) {
        match &self.codes {
            Codes::Integers(planes, bias) => unpack_planes(planes, *bias, block, codes),
            Codes::Indices(plane, _) => unpack_planes(std::slice::from_ref(plane), 0, block, codes),
            Codes::Ternary(runs) => unpack_trits(runs, block, codes),
        }
    }

    /// Fills `values` with the weights of the consecutive blocks in `bytes`, without the first
    /// `skip`. The arithmetic is in float32, as in ggml, so that the results agree to the bit.
    pub(crate) fn dequantize(&self, bytes: &[u8], mut skip: usize, mut values: &mut [f32]) {
        let (mut levels, mut weights) = ([0; MAX_CODES], [0.0; MAX_CODES]);
        let (levels, weights) = (&mut levels[..self.count], &mut weights[..self.count]);
        let mut groups = Groups::default();
        for block in bytes.chunks_exact(self.bytes) {
            self.unpack(block, levels);
            if let Codes::Indices(_, table) = self.codes {
                levels.iter_mut().for_each(|code| *code = table[usize::from(*code & 0xF)] as u8);
            }
            let size = self.count / self.scales.read(block, &mut groups);
            for ((weights, levels), &(scale, min)) in
                weights.chunks_mut(size).zip(levels.chunks(size)).zip(&groups)
            {
                for (weight, &level) in weights.iter_mut().zip(levels) {
                    *weight = scale * f32::from(level as i8) + min;
                }
            }
            let (filled, rest) = values.split_at_mut(values.len().min(self.count - skip));
            filled.copy_from_slice(&weights[skip..][..filled.len()]);
            (skip, values) = (0, rest);
        }
    }
}

fn unpack_planes(planes: &[Plane], bias: u8, block: &[u8], codes: &mut [u8]) {
    codes.fill(0);
    let mut lower_bits = 0;
    for &Plane { mut offset, bits, run } in planes {
        let (mask, mut shift) = (u8::MAX >> (8 - bits), 0);
        for codes in codes.chunks_mut(run) {
            for (code, byte) in codes.iter_mut().zip(&block[offset..]) {
                *code |= (byte >> shift & mask) << lower_bits;
            }
            (offset, shift) =
                if shift + bits < 8 { (offset, shift + bits) } else { (offset + run, 0) };
        }
        lower_bits += bits;
    }
    codes.iter_mut().for_each(|code| *code = code.wrapping_sub(bias));
}

fn unpack_trits(runs: &[Trits], block: &[u8], mut codes: &mut [u8]) {
    for &Trits { offset, digits, run } in runs {
        let (own, rest) = codes.split_at_mut(digits * run);
        for (codes, power) in own.chunks_mut(run).zip([1, 3, 9, 27, 81]) {
            for (code, byte) in codes.iter_mut().zip(&block[offset..]) {
                // The overflow drops the earlier digits, and tripling lifts the next above the byte.
                let digit = (3 * u16::from(byte.wrapping_mul(power))) >> 8;
                *code = (digit as u8).wrapping_sub(1);
            }
        }
        codes = rest;
    }
}

impl Scales {
    /// Fills the start of `groups` from `block`, and returns the number of groups.
    fn read(&self, block: &[u8], groups: &mut Groups) -> usize {
        let float16 = |at: usize| {
            Format::FLOAT16.decode(u16::from_le_bytes([block[at], block[at + 1]]).into()) as f32
        };
        let with_mins = |d: usize| {
            let (d, dmin) = (float16(d), float16(d + 2));
            move |(scale, min): (u8, u8)| (d * f32::from(scale), -(dmin * f32::from(min)))
        };
        match *self {
            Self::Float16 { d } => fill(groups, [(float16(d), NO_MIN)]),
            Self::Float16WithMin { d } => fill(groups, [(float16(d), float16(d + 2))]),
            Self::Signed { d, groups: count, planes, bias } => {
                let (d, integers) = (float16(d), &mut [0; MAX_GROUPS][..count]);
                unpack_planes(planes, bias, block, integers);
                fill(groups, integers.iter().map(|&scale| (d * f32::from(scale as i8), NO_MIN)))
            }
            Self::FourBitsWithMins { d, offset } => {
                let pairs = block[offset..][..16].iter().map(|byte| (byte & 0xF, byte >> 4));
                fill(groups, pairs.map(with_mins(d)))
            }
            Self::SixBitsWithMins { d, offset } => {
                fill(groups, six_bit_pairs(&block[offset..]).map(with_mins(d)))
            }
            Self::HalfE8M0 => fill(groups, [(half_e8m0(block[0]), NO_MIN)]),
            Self::HalfE4M3 { groups: count } => {
                fill(groups, block[..count].iter().map(|&byte| (half_e4m3(byte), NO_MIN)))
            }
        }
    }
}

fn fill(groups: &mut Groups, new: impl IntoIterator<Item = (f32, f32)>) -> usize {
    let mut count = 0;
    for (group, new) in groups.iter_mut().zip(new) {
        (*group, count) = (new, count + 1);
    }
    count
}

/// The multipliers of the scale and the min of eight groups. The first four scales take the low six
/// bits of bytes 0 to 3, and their mins those of bytes 4 to 7. The other four groups have their low
/// nibbles in bytes 8 to 11, and their top two bits in what the first four leave free.
fn six_bit_pairs(bytes: &[u8]) -> impl Iterator<Item = (u8, u8)> {
    let (scales, mins, nibbles) = (&bytes[..4], &bytes[4..8], &bytes[8..12]);
    let join = |nibble: u8, shared: u8| nibble | (shared >> 6) << 4;
    let first = (0..4).map(move |k| (scales[k] & 0x3F, mins[k] & 0x3F));
    first.chain(
        (0..4).map(move |k| (join(nibbles[k] & 0xF, scales[k]), join(nibbles[k] >> 4, mins[k]))),
    )
}

/// 2^(code − 128). ggml reads FF as one more power of two, where OCP has NaN.
fn half_e8m0(code: u8) -> f32 {
    f64::from_bits((u64::from(code) + 1023 - 128) << 52) as f32
}

/// ggml ignores the sign bit, and reads 7F as zero, where OCP has NaN.
fn half_e4m3(code: u8) -> f32 {
    match code {
        0x7F => 0.0,
        0xFF => 240.0,
        _ => Format::FLOAT8_E4M3FN.decode((code & 0x7F).into()) as f32 / 2.0,
    }
}
