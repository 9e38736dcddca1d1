//! The schemes and the lists of levels that have a name.

use fpformat::Format;
use quantize::Quantizer;

use crate::Group::Block;
use crate::Scale::{Float, Mx, TwoLevel};
use crate::{Group, Scale, Scheme};

/// From Dettmers, Pagnoni, Holtzman and Zettlemoyer, "QLoRA" (arXiv 2305.14314), appendix E.
const NORMAL_FLOAT: [f64; 16] = [
    -1.0,
    -0.6961928009986877,
    -0.5250730514526367,
    -0.39491748809814453,
    -0.28444138169288635,
    -0.18477343022823334,
    -0.09105003625154495,
    0.0,
    0.07958029955625534,
    0.16093020141124725,
    0.24611230194568634,
    0.33791524171829224,
    0.44070982933044434,
    0.5626170039176941,
    0.7229568362236023,
    1.0,
];

#[derive(Clone, Copy)]
enum Element {
    Float(Format),
    Integer(u32),
    Levels(&'static str, &'static [f64]),
}

const NF4: Element = Element::Levels("nf4", &NORMAL_FLOAT);
const FP4: Element = Element::Float(Format::FLOAT4_E2M1FN);

const SCHEMES: [(&str, Element, Group, Scale); 6] = [
    ("mxfp8", Element::Float(Format::FLOAT8_E4M3FN), Block(32), Mx),
    ("mxint8", Element::Integer(8), Block(32), Mx),
    ("mxfp6", Element::Float(Format::FLOAT6_E2M3FN), Block(32), Mx),
    ("mxfp4", FP4, Block(32), Mx),
    ("nvfp4", FP4, Block(16), TwoLevel(Format::FLOAT8_E4M3FN)),
    ("nf4", NF4, Block(64), Float(Format::FLOAT32)),
];

impl Element {
    fn build(self) -> Quantizer {
        let built = match self {
            Self::Float(format) => Ok(format.into()),
            Self::Integer(bits) => Quantizer::integer(bits),
            Self::Levels(name, levels) => Quantizer::named_levels(name, levels.to_vec()),
        };
        built.expect("the table holds valid levels")
    }
}

/// Every list of levels that has a name, which is how it is displayed.
pub fn named_elements() -> impl Iterator<Item = Quantizer> {
    [NF4].into_iter().map(Element::build)
}

impl Scheme {
    /// Every scheme that has a name.
    pub fn standard() -> impl Iterator<Item = Self> {
        SCHEMES.into_iter().map(|(name, element, group, scale)| {
            let scheme = Self::grouped(element.build(), group, scale);
            scheme.expect("the table holds valid schemes").with_name(name)
        })
    }

    /// The standard scheme with this name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::standard().find(|scheme| scheme.to_string().eq_ignore_ascii_case(name))
    }
}
