//! Formats, grids and lists of levels.

use fpformat::{Dtype, Format};
use quantize::Quantizer;

use super::keys::{Key, assignments, completed, key, position, split_name};
use super::number::{parse_number, whole};
use super::words::{folded, quoted, unknown};
use crate::Error;

const EXPONENT: Key = key(&["E", "exponent"], None);
const PRECISION: Key = key(&["p", "precision"], None);
const IDEAL: &[Key] = &[EXPONENT, PRECISION];
/// The bias's default depends on E, so the one here is never used.
const IEEE: &[Key] = &[EXPONENT, PRECISION, key(&["bias"], Some(0.0))];
const GRID: &[Key] = &[key(&["min"], None), key(&["max"], None), key(&["count"], None)];

/// The quantizer of a format's name or alias, `ideal:E=4,p=3`, `ieee:E=5,p=11` (with an optional
/// `bias`), `grid:min=-4,max=4,count=257` or `levels:-1,0,0.5,2`.
///
/// # Errors
/// If `spec` is none of these, or a value is out of range.
pub fn parse_format(spec: &str) -> Result<Quantizer, Error> {
    parse_format_with(spec, None)
}

/// As [`parse_format`], with `p` or `E` set from outside.
pub(crate) fn parse_format_with(spec: &str, set: Option<(&str, f64)>) -> Result<Quantizer, Error> {
    let (name, rest) = split_name(spec)?;
    let kind = folded(name);
    match (&*kind, set) {
        ("ideal" | "ieee", _) => custom(&kind, rest, set).map(Into::into),
        (_, Some((key, _))) => {
            let known = parse_format(spec)?.to_string();
            Err(Error::argument(format_args!(
                "{key} of {} cannot vary; use a format such as ideal:E=4,p=3 or ieee:E=5,p=11",
                quoted(&known)
            )))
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
            format if rest.is_empty() => Ok(format.into()),
            format => Err(Error::argument(format_args!(
                "{format} takes no parameters, but {} is given; for a variant use ieee:E=…,p=…",
                quoted(rest)
            ))),
        },
    }
}

fn custom(kind: &str, rest: &str, set: Option<(&str, f64)>) -> Result<Format, Error> {
    let (keys, least, most) = if kind == "ideal" { (IDEAL, 0, 10) } else { (IEEE, 2, 11) };
    let mut given = assignments(kind, keys, rest)?;
    if let Some((key, value)) = set {
        given[position(kind, keys, key)?] = Some(value);
    }
    let values = completed(kind, keys, &given)?;
    let build = || -> Result<Format, Error> {
        let e = whole("exponent bits E", values[0], least, most)? as u32;
        let p = whole("precision p", values[1], 1, 53)? as u32;
        Ok(match given.get(2) {
            None => Format::ideal(e, p)?,
            Some(None) => Format::ieee(e, p)?,
            Some(&Some(bias)) => {
                Format::ieee_with_bias(e, p, whole("bias", bias, -1021, 1075)? as i32)?
            }
        })
    };
    build().map_err(|error| error.about(kind))
}

fn named(name: &str) -> Result<Format, Error> {
    if name.contains(',') {
        let name = quoted(name);
        return Err(Error::argument(format_args!(
            "{name} names several formats; give each on its own"
        )));
    }
    let packed: String = name.split_whitespace().collect();
    Format::from_name(&packed).ok_or_else(|| {
        if let Some(advice) = advice_for(&folded(name)) {
            return Error::argument(format_args!(
                "{} is not a named format; {advice}",
                quoted(name)
            ));
        }
        let names: Vec<_> = Format::standard().map(|format| (format, format.to_string())).collect();
        let spellings = names.iter().flat_map(|(format, name)| {
            [&**name]
                .into_iter()
                .chain(format.aliases().iter().copied())
                .map(|alias| (alias, &**name))
        });
        let forms = ["ideal", "ieee", "grid", "levels"].map(|form| (form, form));
        unknown("format", name, spellings.chain(forms), "`fpentropy formats` lists them all.")
    })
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
        ("mxfp4" | "mxfp6" | "mxfp8", _) => {
            "name its elements' format, and scan with the scale mx".into()
        }
        ("int8", _) => "write grid:min=-128,max=127,count=256".into(),
        ("int4", _) => "write grid:min=-8,max=7,count=16".into(),
        ("nf4", _) => "list its values as levels:-1,…,1".into(),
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
            let reason = || format!("{} has no bit patterns; name a float format", quoted(spec));
            parse_format(spec)?.format().map(Dtype::Float).ok_or_else(|| Error::argument(reason()))
        },
        Ok,
    )
}
