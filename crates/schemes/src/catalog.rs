//! The schemes and the lists of levels that have a name.

use fpformat::Format;
use quantize::Quantizer;

use crate::Group::Block;
use crate::Scale::{Float, Mx, Nested, TwoLevel};
use crate::search::{Norm, Search, Targets, Weight};
use crate::{Group, Rule, Scale, Scheme};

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

/// The levels of ggml's IQ4_NL and IQ4_XS, by Iwan Kawrakow.
const IQ4_LEVELS: [f64; 16] = [
    -127.0, -104.0, -83.0, -65.0, -49.0, -35.0, -22.0, -10.0, 1.0, 13.0, 25.0, 38.0, 53.0, 69.0,
    89.0, 113.0,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Element {
    Float(Format),
    Signed(u32),
    Unsigned(u32),
    Levels(&'static str, &'static [f64]),
}

use Element::{Signed, Unsigned};

const NF4: Element = Element::Levels("nf4", &NORMAL_FLOAT);
const IQ4: Element = Element::Levels("iq4", &IQ4_LEVELS);
const FP4: Element = Element::Float(Format::FLOAT4_E2M1FN);

const F16: Scale = Float(Format::FLOAT16);
const NVFP4_SCALE: Scale = TwoLevel(Format::FLOAT8_E4M3FN);

/// A name, the elements, their group and scale, and what makes the rule.
type Row = (&'static str, Element, Group, Scale, fn() -> Rule);

const SCHEMES: [Row; 15] = [
    ("mxfp8", Element::Float(Format::FLOAT8_E4M3FN), Block(32), Mx, Rule::default),
    ("mxint8", Signed(8), Block(32), Mx, Rule::default),
    ("mxfp6", Element::Float(Format::FLOAT6_E2M3FN), Block(32), Mx, Rule::default),
    ("mxfp4", FP4, Block(32), Mx, Rule::default),
    ("nvfp4", FP4, Block(16), NVFP4_SCALE, Rule::default),
    ("nf4", NF4, Block(64), Float(Format::FLOAT32), Rule::default),
    ("nvfp4_46", FP4, Block(16), NVFP4_SCALE, || Rule::To(vec![6.0, 4.0])),
    ("w4a16", Signed(4), Block(128), F16, || Rule::To(vec![7.5])),
    ("w4a16_asym", Unsigned(4), Block(128), F16, || Rule::Zero),
    ("mlx4", Unsigned(4), Block(64), F16, || Rule::Edge),
    ("q4_0", Signed(4), Block(32), F16, || Rule::Signed),
    ("q4_1", Unsigned(4), Block(32), F16, || Rule::Min),
    ("q5_0", Signed(5), Block(32), F16, || Rule::Signed),
    ("q5_1", Unsigned(5), Block(32), F16, || Rule::Min),
    ("q8_0", Signed(8), Block(32), F16, Rule::default),
];

const IQ4_TARGETS: &[Targets] = &[spaced(127.0, 0.0, 1), spaced(-134.0, 1.0, 15)];

/// llama.cpp's types whose scales are searched for.
#[rustfmt::skip]
static SEARCHES: [(&str, Search); 7] = {
    use Norm::{Absolute, Squared};
    use Weight::{Magnitude, MagnitudePlusRms, Square};
    [
        ("q2_k", search(Unsigned(2), 16, unsigned(4), Magnitude, Absolute, &[spaced(2.5, 0.1, 16)])),
        ("q3_k", search(Signed(3), 16, signed(6), Square, Squared, &[spaced(-4.0, 0.0, 1)])),
        ("q4_k", search(Unsigned(4), 32, unsigned(6), MagnitudePlusRms, Squared, &[spaced(14.0, 0.1, 21)])),
        ("q5_k", search(Unsigned(5), 32, unsigned(6), MagnitudePlusRms, Squared, &[spaced(30.5, 0.1, 16)])),
        ("q6_k", search(Signed(6), 16, signed(8), Square, Squared, &[spaced(-31.1, -0.1, 19)])),
        ("iq4_nl", search(IQ4, 32, F16, Square, Squared, IQ4_TARGETS)),
        ("iq4_xs", search(IQ4, 32, signed(6), Square, Squared, IQ4_TARGETS)),
    ]
};

const fn search(
    element: Element,
    block: u64,
    scale: Scale,
    weight: Weight,
    norm: Norm,
    targets: &'static [Targets],
) -> Search {
    Search { element, block, scale, weight, norm, targets }
}

const fn spaced(first: f32, step: f32, count: u8) -> Targets {
    Targets { first, step, count }
}

const fn signed(bits: u32) -> Scale {
    Nested { bits, is_signed: true }
}

const fn unsigned(bits: u32) -> Scale {
    Nested { bits, is_signed: false }
}

impl Element {
    pub(crate) fn build(self) -> Quantizer {
        let built = match self {
            Self::Float(format) => Ok(format.into()),
            Self::Signed(bits) => Quantizer::integer(bits),
            Self::Unsigned(bits) => Quantizer::unsigned_integer(bits),
            Self::Levels(name, levels) => Quantizer::named_levels(name, levels.to_vec()),
        };
        built.expect("the table holds valid levels")
    }
}

/// Every list of levels that has a name, which is how it is displayed.
pub fn named_elements() -> impl Iterator<Item = Quantizer> {
    [NF4, IQ4].into_iter().map(Element::build)
}

impl Scheme {
    /// Every scheme that has a name.
    pub fn standard() -> impl Iterator<Item = Self> {
        let direct = SCHEMES
            .into_iter()
            .map(|(name, element, group, scale, rule)| (name, element, group, scale, rule()));
        let searched = SEARCHES.iter().map(|(name, search)| {
            (*name, search.element, Block(search.block), search.scale, Rule::Search(search))
        });
        direct.chain(searched).map(|(name, element, group, scale, rule)| {
            let scheme = Self::with_rule(element.build(), group, scale, rule);
            scheme.expect("the table holds valid schemes").with_name(name)
        })
    }

    /// The standard scheme with this name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::standard().find(|scheme| scheme.to_string().eq_ignore_ascii_case(name))
    }
}
