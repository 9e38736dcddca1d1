//! Formats, grids and lists of levels.

use fp_schemes::{Scheme, named_elements};
use fpformat::{Dtype, Format};
use quantize::Quantizer;
use tensor_files::RawType;

use super::keys::{Key, assignments, completed, key, position, split_name};
use super::line_up::LINE_UPS;
use super::number::{parse_number, whole};
use super::words::{folded, quoted, unknown};
use super::{near_names, scheme};
use crate::Error;

const EXPONENT: Key = key(&["E", "exponent"], None);
const PRECISION: Key = key(&["p", "precision"], None);
const FIELDS: &[Key] = &[EXPONENT, PRECISION];
/// The bias's default depends on E, so the one here is never used.
const IEEE: &[Key] = &[EXPONENT, PRECISION, key(&["bias"], Some(0.0))];
const GRID: &[Key] = &[key(&["min"], None), key(&["max"], None), key(&["count"], None)];

/// The quantizer of a format's name or alias, `ideal:E=4,p=3`, `ieee:E=5,p=11` (with an optional
/// `bias`), `finite:E=2,p=2`, `int2` to `int16`, `uint2` to `uint16`, `nf4`, `iq4`,
/// `grid:min=-4,max=4,count=257` or
/// `levels:-1,0,0.5,2`.
///
/// # Errors
/// If `spec` is none of these, or a value is out of range.
pub fn parse_format(spec: &str) -> Result<Quantizer, Error> {
    parse_format_with(spec, None)
}

/// As [`parse_format`], with `p` or `E` set from outside.
pub(crate) fn parse_format_with(spec: &str, set: Option<(&str, f64)>) -> Result<Quantizer, Error> {
    if spec.contains('@') {
        return Err(has_scales(&scheme::parse_scheme(spec)?));
    }
    let (name, rest) = split_name(spec)?;
    let kind = folded(name);
    match (&*kind, set) {
        ("ideal" | "ieee" | "finite", _) => custom(&kind, rest, set).map(Into::into),
        (_, Some((key, _))) => {
            let known = parse_format(spec)?.to_string();
            Err(Error::argument(format!("{key} of {} cannot vary", quoted(&known)))
                .with_remedy("use a format such as ideal:E=4,p=3 or ieee:E=5,p=11"))
        }
        ("grid", _) => {
            let values = completed("grid", GRID, &assignments("grid", GRID, rest)?)?;
            let count = whole("grid: count", values[2], 1, 1 << 53)?;
            Ok(Quantizer::grid(values[0], values[1], count as u64)?)
        }
        ("levels", _) => {
            let listed = rest.split(',').filter(|_| !rest.is_empty());
            let levels = listed.map(|level| parse_number("levels: a level", level));
            Ok(Quantizer::levels(levels.collect::<Result<_, _>>()?)?)
        }
        _ => match named(name)? {
            format if rest.is_empty() => Ok(format),
            format => Err(Error::argument(format!(
                "{format} takes no parameters, but {} is given",
                quoted(rest)
            ))
            .with_remedy("for a variant use ieee:E=…,p=…")),
        },
    }
}

fn custom(kind: &str, rest: &str, set: Option<(&str, f64)>) -> Result<Format, Error> {
    let (keys, least, most) = match kind {
        "ideal" => (FIELDS, 0, 10),
        "finite" => (FIELDS, 1, 10),
        _ => (IEEE, 2, 11),
    };
    let mut given = assignments(kind, keys, rest)?;
    if let Some((key, value)) = set {
        given[position(kind, keys, key)?] = Some(value);
    }
    let values = completed(kind, keys, &given)?;
    let build = || -> Result<Format, Error> {
        let e = whole("exponent bits E", values[0], least, most)? as u32;
        let p = whole("precision p", values[1], 1, 53)? as u32;
        Ok(match given.get(2) {
            None if kind == "finite" => Format::finite(e, p)?,
            None => Format::ideal(e, p)?,
            Some(None) => Format::ieee(e, p)?,
            Some(&Some(bias)) => {
                Format::ieee_with_bias(e, p, whole("bias", bias, -1021, 1075)? as i32)?
            }
        })
    };
    build().map_err(|error| error.about(kind))
}

fn has_scales(scheme: &Scheme) -> Error {
    Error::argument(format!(
        "{:.60} is a scheme with scales, and a plain format is needed here",
        scheme.to_string()
    ))
    .with_remedy(format!(
        "give it to `fpentropy compare`, or name its elements alone, {:.60}",
        scheme.element().to_string()
    ))
}

fn named(name: &str) -> Result<Quantizer, Error> {
    if name.contains(',') {
        let name = quoted(name);
        return Err(Error::argument(format!("{name} names several formats"))
            .with_remedy("give each on its own"));
    }
    let (packed, typed): (String, _) = (name.split_whitespace().collect(), folded(name));
    if let Some(format) = Format::from_name(&packed) {
        return Ok(format.into());
    }
    let bare = packed.rsplit_once('.').map_or(&*packed, |(_library, bare)| bare);
    if let Some(Ok(bits)) = folded(bare).strip_prefix("int").map(str::parse) {
        return Ok(Quantizer::integer(bits)?);
    }
    if let Some(Ok(bits)) = folded(bare).strip_prefix("uint").map(str::parse) {
        return Ok(Quantizer::unsigned_integer(bits)?);
    }
    if let Some(levels) = named_elements().find(|levels| levels.to_string() == typed) {
        return Ok(levels);
    }
    if let Some(scheme) = scheme::named(name) {
        return Err(has_scales(&scheme));
    }
    if let Some(refusal) = near_names::refusal(name) {
        return Err(refusal);
    }
    if let Some(advice) = advice_for(&typed) {
        return Err(
            Error::argument(format!("{} is not a named format", quoted(name))).with_remedy(advice)
        );
    }
    let others = ["ideal", "ieee", "finite", "grid", "levels"].map(String::from).into_iter();
    let others = others.chain([8, 4, 16, 2, 3, 5, 6].map(|bits| format!("int{bits}")));
    let others = others.chain(Scheme::standard().map(|scheme| scheme.to_string()));
    let others =
        others.chain(["uint4", "uint8", "iq4"].into_iter().chain(LINE_UPS).map(String::from));
    let mut spellings = format_spellings();
    spellings.extend(others.map(|name| (name.clone(), name)));
    let spellings = spellings.iter().map(|(spelling, name)| (&**spelling, &**name));
    Err(unknown("format", name, spellings, "`fpentropy formats` lists them all."))
}

/// Each way to write a named float format, with its canonical name.
pub(super) fn format_spellings() -> Vec<(String, String)> {
    let of_format = |format: Format| {
        let aliases = format.aliases().iter().map(|&alias| alias.to_owned());
        [format.to_string()]
            .into_iter()
            .chain(aliases)
            .map(move |alias| (alias, format.to_string()))
    };
    Format::standard().flat_map(of_format).collect()
}

/// For real names that are a letter away from a quite different format.
fn advice_for(name: &str) -> Option<String> {
    let fields = name.strip_prefix('e').and_then(|rest| rest.split_once('m'));
    Some(match (name, fields.map(|(e, m)| (e.parse::<u8>(), m.parse::<u8>()))) {
        _ if name.contains("e8m0") || name.ends_with("fnu") => {
            "unsigned scale types cannot be rounded to".into()
        }
        (_, Some((Ok(e), Ok(m)))) => {
            format!("under IEEE rules it is ieee:E={e},p={}", u16::from(m) + 1)
        }
        _ => return None,
    })
}

/// The type of a tensor's elements: a float format, `e8m0`, `int8` or `uint8`.
///
/// # Errors
/// If `spec` is none of these.
pub fn parse_dtype(spec: &str) -> Result<Dtype, Error> {
    Dtype::from_name(spec).map_or_else(
        || {
            parse_format(spec)?.format().map(Dtype::Float).ok_or_else(|| {
                Error::argument(format!("{} has no bit patterns", quoted(spec)))
                    .with_remedy("name a float format")
            })
        },
        Ok,
    )
}

/// What raw bytes hold: `float4_e2m1fn_x2` for pairs of FP4 codes, or a type as in [`parse_dtype`].
///
/// # Errors
/// As [`parse_dtype`].
pub fn parse_raw_type(spec: &str) -> Result<RawType, Error> {
    let of_pairs = spec.trim().to_ascii_lowercase().strip_suffix("_x2").and_then(Format::from_name);
    if of_pairs == Some(Format::FLOAT4_E2M1FN) {
        Ok(RawType::Fp4Pairs)
    } else {
        parse_dtype(spec).map(RawType::Codes)
    }
}
