//! Names: how they are compared, quoted and suggested.

use fp_empirical::Scaling;
use fpformat::{Overflow, Rounding};

use crate::{Error, Reason};

/// `word` without case, spaces, hyphens and underscores.
pub(crate) fn folded(word: &str) -> String {
    let kept = word.chars().filter(|&c| !(c.is_whitespace() || c == '-' || c == '_'));
    kept.flat_map(char::to_lowercase).collect()
}

/// A user's text for a message: in quotes, escaped, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.trim().char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}…", &text.trim()[..cut]),
        None => format!("{:?}", text.trim()),
    }
}

/// The refusal of `word`, which is not a known `what`. `spellings` pairs each way to write a name
/// with the name to suggest, and `choices` says what there is.
pub(super) fn unknown<'a>(
    what: &str,
    word: &str,
    spellings: impl IntoIterator<Item = (&'a str, &'a str)>,
    choices: &str,
) -> Error {
    let typed: String = folded(word).chars().take(64).collect();
    let distances = spellings
        .into_iter()
        .map(|(spelling, name)| (strsim::damerau_levenshtein(&typed, &folded(spelling)), name));
    let nearest = distances.min_by_key(|&(distance, _)| distance);
    let close = nearest.filter(|&(distance, _)| 3 * distance <= typed.chars().count() + 1);
    let hint = close.map(|(_, name)| format!(" Did you mean {name}?")).unwrap_or_default();
    Error::argument(format_args!("unknown {what} {}.{hint} {choices}", quoted(word)))
        .with_reason(Reason::UnknownName)
}

/// Each choice has its name first, then other spellings.
fn choose<T: Copy>(what: &str, word: &str, choices: &[(T, &[&str])]) -> Result<T, Error> {
    let typed = folded(word);
    let found = choices.iter().find(|(_, names)| names.iter().any(|name| folded(name) == typed));
    found.map(|&(choice, _)| choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(_, names)| names[0]).collect();
        let listed = format!("Choose from {}.", names.join(", "));
        unknown(what, word, names.iter().map(|&name| (name, name)), &listed)
    })
}

/// `nearest`, `toward-zero`, `down` or `up`.
///
/// # Errors
/// For any other word.
pub fn parse_rounding(word: &str) -> Result<Rounding, Error> {
    let choices: [(_, &[_]); 4] = [
        (Rounding::Nearest, &["nearest", "midpoint"]),
        (Rounding::TowardZero, &["toward-zero", "towards-zero", "zero", "truncate"]),
        (Rounding::Down, &["down", "floor"]),
        (Rounding::Up, &["up", "ceil", "ceiling"]),
    ];
    choose("rounding", word, &choices)
}

/// `saturate` or `nonfinite`.
///
/// # Errors
/// For any other word.
pub fn parse_overflow(word: &str) -> Result<Overflow, Error> {
    let choices: [(_, &[_]); 2] =
        [(Overflow::Saturate, &["saturate", "clip"]), (Overflow::NonFinite, &["nonfinite"])];
    choose("overflow mode", word, &choices)
}

/// `none`, `tensor` or `mx`.
///
/// # Errors
/// For any other word.
pub fn parse_scaling(word: &str) -> Result<Scaling, Error> {
    let choices: [(_, &[_]); 3] = [
        (Scaling::None, &["none"]),
        (Scaling::Tensor, &["tensor", "per-tensor"]),
        (Scaling::Mx, &["mx"]),
    ];
    choose("scale", word, &choices)
}
