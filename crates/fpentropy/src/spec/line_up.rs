//! Names that stand for several schemes.

use fp_schemes::Scheme;

use super::scheme::parse_scheme;
use super::words::folded;
use crate::Error;

/// The schemes of a comparison that is given none, from the largest.
const USUAL: [&str; 10] = [
    "bf16",
    "e4m3@tensor",
    "int8@row",
    "mxfp8",
    "mxint8",
    "mxfp6",
    "int4@128/f16",
    "nf4",
    "nvfp4",
    "mxfp4",
];

/// The four-bit formats that tools ship.
const FOUR_BIT: [&str; 10] =
    ["w4a16", "w4a16_asym", "mxfp4", "iq4_xs", "nf4", "nvfp4", "nvfp4_46", "mlx4", "q4_0", "q4_k"];

/// The types of llama.cpp, from the smallest.
const GGUF: [&str; 13] = [
    "q2_k", "q3_k", "iq4_xs", "mxfp4", "iq4_nl", "q4_0", "q4_k", "q4_1", "q5_0", "q5_k", "q5_1",
    "q6_k", "q8_0",
];

/// The names of the line-ups.
pub(super) const LINE_UPS: [&str; 3] = ["4bit", "gguf", "all"];

fn schemes_of(specs: &[&str]) -> Vec<Scheme> {
    specs.iter().map(|spec| parse_scheme(spec).expect("a line-up holds valid schemes")).collect()
}

pub(crate) fn usual_schemes() -> Vec<Scheme> {
    schemes_of(&USUAL)
}

/// The schemes that `word` stands for, if it names a line-up.
pub(super) fn line_up(word: &str) -> Option<Vec<Scheme>> {
    match &*folded(word) {
        "4bit" | "4bits" => Some(schemes_of(&FOUR_BIT)),
        "gguf" => Some(schemes_of(&GGUF)),
        "all" => {
            let usual = usual_schemes();
            let others: Vec<Scheme> =
                Scheme::standard().filter(|scheme| !usual.contains(scheme)).collect();
            Some([usual, others].concat())
        }
        _ => None,
    }
}

/// The schemes of `specs`, in order. Each spec is one that [`parse_scheme`] takes, or a line-up:
///
/// | line-up | schemes |
/// |---|---|
/// | `4bit` | the ten four-bit formats that tools ship |
/// | `gguf` | the types of llama.cpp |
/// | `all` | the usual ten, and every scheme that has a name |
///
/// A line-up leaves out the schemes that are listed before it, or anywhere by themselves.
///
/// # Errors
/// As [`parse_scheme`].
pub fn parse_schemes(specs: &[impl AsRef<str>]) -> Result<Vec<Scheme>, Error> {
    let lone_specs = specs.iter().map(AsRef::as_ref).filter(|spec| line_up(spec).is_none());
    let lone: Vec<Scheme> = lone_specs.map(parse_scheme).collect::<Result<_, _>>()?;
    let (mut schemes, mut next_lone) = (Vec::new(), lone.iter().cloned());
    for spec in specs {
        match line_up(spec.as_ref()) {
            Some(mut listed) => {
                listed.retain(|scheme| !schemes.contains(scheme) && !lone.contains(scheme));
                schemes.extend(listed);
            }
            None => schemes.extend(next_lone.next()),
        }
    }
    Ok(schemes)
}
