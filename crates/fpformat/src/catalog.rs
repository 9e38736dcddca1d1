//! The standard formats and the names they go by.

use crate::format::{Format, Specials};

const fn named(name: &'static str, e: u32, p: u32, bias: i32, specials: Specials) -> Format {
    Format { name: Some(name), exponent_bits: e, precision: p, bias, specials }
}

const fn p3109(name: &'static str, p: u32) -> Format {
    named(name, 8 - p, p, 1 << (7 - p), Specials::P3109)
}

const CATALOG: &[(Format, &[&str])] = &[
    (Format::FLOAT64, &["f64", "fp64", "double", "binary64"]),
    (Format::FLOAT32, &["f32", "fp32", "single", "float", "binary32"]),
    (Format::TF32, &["tfloat32", "tensorfloat32"]),
    (Format::FLOAT16, &["f16", "fp16", "half", "binary16"]),
    (Format::BFLOAT16, &["bf16"]),
    (Format::FLOAT8_E5M2, &["e5m2", "bf8"]),
    (Format::FLOAT8_E4M3, &[]),
    (Format::FLOAT8_E3M4, &["e3m4"]),
    (Format::FLOAT8_E4M3FN, &["e4m3", "fp8", "e4m3fn"]),
    (Format::FLOAT8_E4M3FNUZ, &["e4m3fnuz"]),
    (Format::FLOAT8_E4M3B11FNUZ, &["e4m3b11fnuz"]),
    (Format::FLOAT8_E5M2FNUZ, &["e5m2fnuz"]),
    (Format::FLOAT6_E2M3FN, &["e2m3", "e2m3fn"]),
    (Format::FLOAT6_E3M2FN, &["e3m2", "e3m2fn"]),
    (Format::FLOAT4_E2M1FN, &["fp4", "e2m1", "e2m1fn", "f4"]),
    (p3109("binary8p1", 1), &[]),
    (p3109("binary8p2", 2), &[]),
    (p3109("binary8p3", 3), &[]),
    (p3109("binary8p4", 4), &[]),
    (p3109("binary8p5", 5), &[]),
    (p3109("binary8p6", 6), &[]),
    (p3109("binary8p7", 7), &[]),
];

impl Format {
    /// IEEE 754 binary64.
    pub const FLOAT64: Self = named("float64", 11, 53, 1023, Specials::Ieee);
    /// IEEE 754 binary32.
    pub const FLOAT32: Self = named("float32", 8, 24, 127, Specials::Ieee);
    /// TensorFloat-32: the range of float32 and the precision of float16.
    pub const TF32: Self = named("tf32", 8, 11, 127, Specials::Ieee);
    /// IEEE 754 binary16.
    pub const FLOAT16: Self = named("float16", 5, 11, 15, Specials::Ieee);
    /// The upper half of a float32.
    pub const BFLOAT16: Self = named("bfloat16", 8, 8, 127, Specials::Ieee);
    /// OCP FP8 E5M2.
    pub const FLOAT8_E5M2: Self = named("float8_e5m2", 5, 3, 15, Specials::Ieee);
    /// E4M3 under IEEE rules. Hardware E4M3 is [`Format::FLOAT8_E4M3FN`].
    pub const FLOAT8_E4M3: Self = named("float8_e4m3", 4, 4, 7, Specials::Ieee);
    /// E3M4 under IEEE rules.
    pub const FLOAT8_E3M4: Self = named("float8_e3m4", 3, 5, 3, Specials::Ieee);
    /// OCP FP8 E4M3: no infinities, NaN at 7F and FF.
    pub const FLOAT8_E4M3FN: Self = named("float8_e4m3fn", 4, 4, 7, Specials::TopNan);
    /// E4M3 with one zero, no infinities and NaN at 80.
    pub const FLOAT8_E4M3FNUZ: Self = named("float8_e4m3fnuz", 4, 4, 8, Specials::UnsignedZero);
    /// [`Format::FLOAT8_E4M3FNUZ`] with a bias of 11.
    pub const FLOAT8_E4M3B11FNUZ: Self =
        named("float8_e4m3b11fnuz", 4, 4, 11, Specials::UnsignedZero);
    /// E5M2 with one zero, no infinities and NaN at 80.
    pub const FLOAT8_E5M2FNUZ: Self = named("float8_e5m2fnuz", 5, 3, 16, Specials::UnsignedZero);
    /// OCP FP6 E2M3.
    pub const FLOAT6_E2M3FN: Self = named("float6_e2m3fn", 2, 4, 1, Specials::Finite);
    /// OCP FP6 E3M2.
    pub const FLOAT6_E3M2FN: Self = named("float6_e3m2fn", 3, 3, 3, Specials::Finite);
    /// OCP FP4 E2M1.
    pub const FLOAT4_E2M1FN: Self = named("float4_e2m1fn", 2, 2, 1, Specials::Finite);

    /// Every named format: the constants above and P3109's `binary8p1` to `binary8p7`.
    pub fn standard() -> impl Iterator<Item = Self> {
        CATALOG.iter().map(|&(format, _)| format)
    }

    /// The other names that [`Format::from_name`] takes for this format.
    pub fn aliases(self) -> &'static [&'static str] {
        CATALOG.iter().find(|(format, _)| *format == self).map_or(&[], |&(_, aliases)| aliases)
    }

    /// The standard format with this name or alias, in any letter case. A library's prefix, as in
    /// `torch.bfloat16`, is ignored. Plain `e4m3` and `F8_E4M3` mean `float8_e4m3fn`.
    pub fn from_name(name: &str) -> Option<Self> {
        const LIBRARIES: [&str; 8] =
            ["torch.", "numpy.", "np.", "jax.numpy.", "jnp.", "ml_dtypes.", "tf.", "mx."];
        const WIDTHS: [(&str, u32); 6] =
            [("fp8_", 8), ("f8_", 8), ("fp6_", 6), ("f6_", 6), ("fp4_", 4), ("f4_", 4)];
        let name = name.trim().to_ascii_lowercase().replace('-', "_");
        let name = LIBRARIES.iter().find_map(|library| name.strip_prefix(library)).unwrap_or(&name);
        let sized =
            WIDTHS.iter().find_map(|&(prefix, bits)| Some((name.strip_prefix(prefix)?, bits)));
        Self::standard().find(|format| {
            let alias =
                sized.filter(|&(_, bits)| bits == format.bits()).map_or(name, |sized| sized.0);
            format.name == Some(name) || format.aliases().contains(&alias)
        })
    }
}
