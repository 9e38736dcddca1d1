//! The facts about a format or a scheme.

use fp_schemes::{Rule, Scheme};
use fpformat::Format;
use quantize::Quantizer;
use serde::Serialize;

/// A format, a grid or a list of levels. What only a float format has is `None` for the others.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FormatRecord {
    /// The canonical name.
    pub format: String,
    /// The other names that are understood.
    pub aliases: &'static [&'static str],
    /// The width of a code.
    pub bits: Option<u32>,
    /// E.
    pub exponent_bits: Option<u32>,
    /// p, the significand's bits with the implicit one.
    pub precision: Option<u32>,
    /// What the exponent field exceeds the exponent by.
    pub bias: Option<i32>,
    /// The number of finite values. −0 and +0 count as two.
    pub values: u64,
    /// The least finite value.
    pub lowest: f64,
    /// The greatest finite value.
    pub largest: f64,
    /// The smallest positive normal value.
    pub smallest_normal: Option<f64>,
    /// The smallest positive value.
    pub smallest_positive: Option<f64>,
    /// Whether ±∞ have codes.
    pub has_infinity: bool,
    /// Whether any code is NaN.
    pub has_nan: bool,
    /// Whether −0 and +0 are two codes.
    pub has_negative_zero: bool,
}

impl FormatRecord {
    /// The facts about `quantizer`.
    pub fn of(quantizer: &Quantizer) -> Self {
        let (format, values) = (quantizer.format(), quantizer.level_count());
        let [lowest, largest] = [0, values - 1].map(|i| quantizer.level(i).unwrap_or(f64::NAN));
        Self {
            format: quantizer.to_string(),
            aliases: format.map_or(&[], Format::aliases),
            bits: (format.is_some() || quantizer.is_integer()).then(|| quantizer.bits()),
            exponent_bits: format.map(Format::exponent_bits),
            precision: format.map(Format::precision),
            bias: format.map(Format::bias),
            values,
            lowest,
            largest,
            smallest_normal: format.map(Format::smallest_normal),
            smallest_positive: format.map(Format::smallest_positive),
            has_infinity: format.is_some_and(Format::has_infinity),
            has_nan: format.is_some_and(Format::has_nan),
            has_negative_zero: format.is_some_and(Format::has_negative_zero),
        }
    }
}

/// Every format that has a name.
pub fn formats() -> Vec<FormatRecord> {
    Format::standard().map(|format| FormatRecord::of(&format.into())).collect()
}

/// A scheme, with each part as it is written.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SchemeRecord {
    /// The canonical name.
    pub format: String,
    /// `ELEMENT[@GROUP[/SCALE][+RULE]]`.
    pub definition: String,
    /// The packed size of an element, scales included. Rows and tensors are those of 4096 × 4096.
    pub bits: f64,
    /// The canonical name of the elements' format.
    pub element: String,
    /// The elements that share a scale. `None` for a plain format and for `@best`.
    pub group: Option<String>,
    /// Their kind of scale.
    pub scale: Option<String>,
    /// How that scale is chosen, such as `+signed`. `None` for the default, from the absmax.
    pub rule: Option<String>,
}

impl SchemeRecord {
    /// The facts about `scheme`.
    pub fn of(scheme: &Scheme) -> Self {
        Self {
            format: scheme.to_string(),
            definition: scheme.definition(),
            bits: scheme.bits(None),
            element: scheme.element().to_string(),
            group: scheme.grouping().map(|(group, _)| group.to_string()),
            scale: scheme.grouping().map(|(_, scale)| scale.to_string()),
            rule: scheme.rule().filter(|&rule| *rule != Rule::Absmax).map(Rule::to_string),
        }
    }
}
