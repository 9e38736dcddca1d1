//! Schemes, written `ELEMENT[@GROUP[/SCALE][+RULE]]`, and shapes.

use fp_schemes::{Group, Rule, Scale, Scheme, Shape};
use fpformat::Format;

use super::format::{format_spellings, parse_format, parse_format_with};
use super::number::{parse_number, whole};
use super::rule::{parse_rule, split_rule};
use super::words::{folded, quoted, unknown};
use crate::Error;

/// A group or a shape has at most this many elements.
const MAX_ELEMENTS: i64 = 1 << 48;

const GROUPS: &str = "Write a length such as 32, a tile such as 128x128, row, tensor or best.";
const SCALES: &str = "Write a float format such as f16, one under a tensor's scale such as e4m3@tensor, mx, mx-up or mx-even.";

/// The scheme of a name such as `mxfp4`, of a plain format, or of `ELEMENT@GROUP[/SCALE][+RULE]`.
///
/// | part | values |
/// |---|---|
/// | ELEMENT | whatever [`parse_format`] takes |
/// | GROUP | `32`, `128x128`, `row`, `tensor`, or `best` with no scale |
/// | SCALE | a float format (`f32` by default), `e4m3@tensor`, `mx`, `mx-up` or `mx-even` |
/// | RULE | `signed`, `min`, `edge`, `zero`, or `to=7.5` with one target or more |
///
/// `nf4` alone is the scheme `nf4@64`.
///
/// # Errors
/// If a part is not understood or is out of range.
pub fn parse_scheme(spec: &str) -> Result<Scheme, Error> {
    let Some((element, rest)) = spec.split_once('@') else {
        if let Some(scheme) = named(spec) {
            return Ok(scheme);
        }
        if let (element, Some(rule)) = split_rule(spec)
            && !spec.contains(':')
        {
            return Err(rule_without_group(element, rule).about(quoted(spec)));
        }
        if let Some((element, scale)) = spec.split_once('/').filter(|_| !spec.contains(':')) {
            let example = quoted(&format!("{element}@32/{scale}"));
            return Err(Error::argument(format!("{} has no group", quoted(spec)))
                .with_remedy(format!("write it as in {example}")));
        }
        return Ok(Scheme::plain(parse_format(spec)?)?);
    };
    // The search of a named scheme has no spec of its own, but the scheme's definition is understood.
    let is_defined = |scheme: &Scheme| folded(&scheme.definition()) == folded(spec);
    scaled(element, rest).or_else(|error| {
        Scheme::standard().find(is_defined).ok_or_else(|| error.about(quoted(spec)))
    })
}

/// As [`parse_scheme`], where the elements' `key`, which is `p` or `E`, is set to `value`.
pub(crate) fn parse_scheme_with(spec: &str, key: &str, value: f64) -> Result<Scheme, Error> {
    let (element, rest) = spec.split_at(spec.find('@').unwrap_or(spec.len()));
    let element = parse_format_with(element, Some((key, value)))?;
    if rest.is_empty() {
        Ok(Scheme::plain(element)?)
    } else {
        parse_scheme(&format!("{element}{rest}"))
    }
}

fn rule_without_group(element: &str, rule: &str) -> Error {
    match (parse_rule(rule), named(element)) {
        (Err(error), _) => error,
        (Ok(_), Some(scheme)) => already_scaled(&scheme),
        (Ok(rule), None) => {
            let (element, scale) = element.split_once('/').unwrap_or((element, "f16"));
            let example = quoted(&format!("{element}@32/{scale}{rule}"));
            Error::argument("a rule needs a group").with_remedy(format!("write it as in {example}"))
        }
    }
}

fn already_scaled(scheme: &Scheme) -> Error {
    Error::argument(format!("{scheme} has its group and scale already"))
        .with_remedy(format!("to change them, edit {}", scheme.definition()))
}

pub(super) fn named(word: &str) -> Option<Scheme> {
    let typed = folded(word.trim().trim_end_matches(','));
    Scheme::standard().find(|scheme| folded(&scheme.to_string()) == typed)
}

fn scaled(element: &str, rest: &str) -> Result<Scheme, Error> {
    let element = parse_format(element).map_err(|error| match named(element) {
        Some(scheme) => already_scaled(&scheme),
        None => error,
    })?;
    let (rest, rule) = split_rule(rest.trim().trim_end_matches(','));
    let rule = rule.map(parse_rule).transpose()?;
    let (group, scale) =
        rest.split_once('/').map_or((rest, None), |(group, scale)| (group, Some(scale)));
    match (&*folded(group), scale) {
        ("best", None) => match rule {
            None => Ok(Scheme::best(element)?),
            Some(rule) => Err(Error::argument("the best scale is a rule of its own")
                .with_remedy(format!("leave out {rule:.60}, or give a group such as @32"))),
        },
        ("best", Some(scale)) => Err(Error::argument("the best scale is not rounded")
            .with_remedy(format!("leave out {}", quoted(&format!("/{scale}"))))),
        _ => {
            let group = parse_group(group)?;
            let scale = scale.map_or(Ok(Scale::Float(Format::FLOAT32)), parse_scale)?;
            Ok(Scheme::with_rule(element, group, scale, rule.unwrap_or(Rule::Absmax))?)
        }
    }
}

fn parse_group(text: &str) -> Result<Group, Error> {
    let is_number =
        text.trim_start().starts_with(|c: char| c.is_ascii_digit() || "+-−.".contains(c));
    match &*folded(text) {
        "row" => Ok(Group::Row),
        "tensor" => Ok(Group::Tensor),
        _ if is_number && text.contains(TIMES) => {
            sides("tile", text).map(|[rows, columns]| Group::Tile(rows, columns))
        }
        _ if is_number => side("group", text).map(Group::Block),
        "mx" | "mxup" | "mxeven" => Err(Error::argument(format_args!(
            "{0} is a scale, which follows a group, as in @32/{0}",
            text.trim()
        ))),
        _ => {
            let spellings =
                [("row", "row"), ("channel", "row"), ("tensor", "tensor"), ("best", "best")];
            Err(unknown("group", text, spellings, GROUPS))
        }
    }
}

fn parse_scale(text: &str) -> Result<Scale, Error> {
    let (stored, outer) =
        text.split_once('@').map_or((text, None), |(stored, outer)| (stored, Some(outer)));
    if let Some(outer) = outer.filter(|outer| folded(outer) != "tensor") {
        let choices = "The scales' own scale is always the tensor's, as in e4m3@tensor.";
        return Err(unknown("outer group", outer, [("tensor", "tensor")], choices));
    }
    match (&*folded(stored), outer) {
        ("mx", None) => Ok(Scale::Mx),
        ("mxup", None) => Ok(Scale::MxUp),
        ("mxeven", None) => Ok(Scale::MxEven),
        ("mx" | "mxup" | "mxeven", Some(_)) => {
            Err(Error::argument("a power of two needs no outer scale")
                .with_remedy("leave out @tensor"))
        }
        (word, _) if word.contains("e8m0") => {
            Err(Error::argument("an E8M0 scale is written mx, or mx-up if it rounds up"))
        }
        (_, None) => scale_format(stored).map(Scale::Float),
        (_, Some(_)) => scale_format(stored).map(Scale::TwoLevel),
    }
}

fn scale_format(text: &str) -> Result<Format, Error> {
    match parse_format(text) {
        Ok(levels) => levels.format().ok_or_else(|| {
            Error::argument(format_args!(
                "the scale {} is not a float format. {SCALES}",
                quoted(text)
            ))
        }),
        Err(error) if text.contains(':') => Err(error),
        Err(_) => {
            let powers = [
                ("mx", "mx"),
                ("mx-up", "mx-up"),
                ("rceil", "mx-up"),
                ("mx-even", "mx-even"),
                ("even", "mx-even"),
            ];
            let floats = format_spellings();
            let floats = floats.iter().map(|(spelling, _)| (&**spelling, &**spelling));
            Err(unknown("scale", text, powers.into_iter().chain(floats), SCALES))
        }
    }
}

/// The shape of a matrix, written `4096x4096`.
///
/// # Errors
/// Unless it has two whole sides, and 1 to 2⁴⁸ elements.
pub(crate) fn parse_shape(text: &str) -> Result<Shape, Error> {
    let [rows, columns] = sides("shape", text)?;
    Shape::new(rows, columns)
        .map_err(|error| Error::from(error).about(format_args!("shape {}", quoted(text))))
}

const TIMES: [char; 3] = ['x', 'X', '×'];

fn sides(what: &str, text: &str) -> Result<[u64; 2], Error> {
    let [rows, columns] = text.split(TIMES).collect::<Vec<_>>()[..] else {
        return Err(Error::argument(format!("{what} {} is not ROWSxCOLUMNS", quoted(text)))
            .with_remedy("write it as in 128x64"));
    };
    Ok([side(&format!("{what}: rows"), rows)?, side(&format!("{what}: columns"), columns)?])
}

fn side(what: &str, text: &str) -> Result<u64, Error> {
    whole(what, parse_number(what, text)?, 1, MAX_ELEMENTS).map(i64::unsigned_abs)
}
