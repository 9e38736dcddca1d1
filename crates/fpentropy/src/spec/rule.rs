//! The rule that ends a scheme, such as `+signed` or `+to=6,4`.

use fp_schemes::Rule;

use super::number::parse_number;
use super::words::{folded, quoted, unknown};
use crate::Error;

const RULES: &str =
    "Write +signed, +min, +edge, +zero, or +to with targets, as in +to=7.5 or +to=6,4.";

/// Each word that people may try, with the rule to suggest for it.
const SPELLINGS: [(&str, &str); 10] = [
    ("signed", "+signed"),
    ("min", "+min"),
    ("offset", "+min"),
    ("affine", "+min"),
    ("edge", "+edge"),
    ("zero", "+zero"),
    ("zeropoint", "+zero"),
    ("zp", "+zero"),
    ("asym", "+zero"),
    ("to", "+to"),
];

/// `text` before its rule, and the rule without its plus sign. A plus before a digit belongs to a number.
pub(super) fn split_rule(text: &str) -> (&str, Option<&str>) {
    let starts_rule = |&(at, _): &(usize, &str)| {
        !text[at + 1..].trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '.')
    };
    match text.match_indices('+').find(starts_rule) {
        Some((at, _)) => (&text[..at], Some(&text[at + 1..])),
        None => (text, None),
    }
}

/// The rule that `text` names, without its plus sign.
pub(super) fn parse_rule(text: &str) -> Result<Rule, Error> {
    if let (first, Some(second)) = split_rule(text) {
        let cause = format!("{} and {} are two rules", quoted(first), quoted(second));
        return Err(Error::argument(cause).with_remedy("give one"));
    }
    let (name, value) =
        text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
    let rule = match &*folded(name) {
        "to" => {
            let targets = value.ok_or_else(|| {
                Error::argument("the rule +to has no target")
                    .with_remedy("write it as in +to=7.5 or +to=6,4")
            })?;
            let targets = targets.split(',').map(|target| parse_number("+to: a target", target));
            return Ok(Rule::To(targets.collect::<Result<_, _>>()?));
        }
        "signed" => Rule::Signed,
        "min" => Rule::Min,
        "edge" => Rule::Edge,
        "zero" => Rule::Zero,
        "search" => {
            let cause = "the rule +search belongs to the named schemes of llama.cpp";
            return Err(Error::argument(cause).with_remedy("use a name such as q4_k or iq4_xs"));
        }
        _ => return Err(unknown("rule", name, SPELLINGS, RULES)),
    };
    match value {
        None => Ok(rule),
        Some(value) => Err(Error::argument(format!("the rule {rule} takes no value"))
            .with_remedy(format!("leave out {}", quoted(&format!("={value}"))))),
    }
}
