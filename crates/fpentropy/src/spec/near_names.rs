//! Names that tools use for something that is not one scheme, and what to use in their place.

use super::line_up::line_up;
use super::words::{folded, quoted};
use crate::Error;

/// llama.cpp's file types that mix tensor types, each with the type that most tensors get.
const MIXES: [(&str, &str); 5] =
    [("q2k", "q2_k"), ("q3k", "q3_k"), ("q4k", "q4_k"), ("q5k", "q5_k"), ("q6k", "q6_k")];

/// What follows the type in the name of a mix.
const MIX_SIZES: [&str; 5] = ["xs", "s", "m", "l", "xl"];

/// The refusal of `name`, if it is such a name.
pub(super) fn refusal(name: &str) -> Option<Error> {
    let typed = folded(name);
    let refuse = |cause: &str, remedy: &str| {
        Some(Error::argument(format!("{} {cause}", quoted(name))).with_remedy(remedy))
    };
    let is_mix_of =
        |stem: &str| typed.strip_prefix(stem).is_some_and(|size| MIX_SIZES.contains(&size));
    if let Some((_, main)) = MIXES.iter().find(|(stem, _)| is_mix_of(stem)) {
        return refuse(
            "is a mix of types that llama.cpp chooses tensor by tensor",
            &format!("use {main}, its main type, or gguf for all the types"),
        );
    }
    if line_up(name).is_some() {
        return refuse(
            "is a line-up of several schemes, and one is needed here",
            "name one, such as q4_k",
        );
    }
    let calibrates = "calibrates on data, which is not modelled";
    match &*typed {
        _ if typed.starts_with("gptq") => refuse(
            calibrates,
            "use w4a16 for the grid that it rounds to, or w4a16_asym with zero points",
        ),
        _ if typed.starts_with("awq") => {
            refuse(calibrates, "use w4a16_asym for the grid that it rounds to")
        }
        _ if ["iq1", "iq2", "iq3", "tq1", "tq2"].iter().any(|start| typed.starts_with(start)) => {
            refuse("is a type of llama.cpp that is not modelled", "use gguf for those that are")
        }
        "mlx" => refuse("has several widths", "use mlx4, or another as in uint8@64/f16+edge"),
        "w8a16" => refuse("is not a named scheme", "write int8@row/f16+to=127.5"),
        _ => None,
    }
}
