//! The `name:key=value,...` form that distributions and formats share.

use super::number::parse_number;
use super::words::{folded, quoted, unknown};
use crate::Error;

/// A parameter.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    /// Its name, then its other spellings.
    pub(super) names: &'static [&'static str],
    pub(super) default: Option<f64>,
    /// Whether a canonical name leaves it out while it has its default.
    pub(super) is_optional: bool,
}

pub(super) const fn key(names: &'static [&'static str], default: Option<f64>) -> Key {
    Key { names, default, is_optional: false }
}

pub(super) const fn optional(names: &'static [&'static str], default: f64) -> Key {
    Key { names, default: Some(default), is_optional: true }
}

/// The name before the colon, and the rest.
pub(super) fn split_name(spec: &str) -> Result<(&str, &str), Error> {
    let (name, rest) = spec.split_once(':').unwrap_or((spec, ""));
    if name.contains(['(', '=']) {
        return Err(Error::argument(format!("{} is not understood", quoted(spec)))
            .with_remedy("write name:key=value,... with a colon after the name"));
    }
    Ok((name.trim().trim_end_matches(','), rest.trim().trim_end_matches(',')))
}

/// The place of `word` among the `keys` of `owner`.
pub(super) fn position(owner: &str, keys: &[Key], word: &str) -> Result<usize, Error> {
    let typed = folded(word);
    keys.iter().position(|key| key.names.iter().any(|name| folded(name) == typed)).ok_or_else(
        || {
            let spellings =
                keys.iter().flat_map(|key| key.names.iter().map(|&name| (name, key.names[0])));
            unknown("parameter", word, spellings, &format!("{owner} takes {}.", listed(keys)))
        },
    )
}

fn listed(keys: &[Key]) -> String {
    keys.iter().map(|key| key.names[0]).collect::<Vec<_>>().join(", ")
}

/// What `text` gives for each of the `keys` of `owner`.
pub(super) fn assignments(
    owner: &str,
    keys: &[Key],
    text: &str,
) -> Result<Vec<Option<f64>>, Error> {
    let mut values = vec![None; keys.len()];
    let mut items = text.split(',').filter(|item| !item.trim().is_empty()).peekable();
    while let Some(item) = items.next() {
        let Some((word, value)) = item.split_once('=') else {
            return Err(Error::argument(format!(
                "{owner}: {} is not of the form key=value",
                quoted(item)
            ))
            .with_remedy(format!("the keys are {}", listed(keys))));
        };
        let index = position(owner, keys, word)?;
        let name = keys[index].names[0];
        // The rest of a number with a decimal comma looks like an item with no key.
        let is_fraction =
            |next: &&str| next.starts_with(|c: char| c.is_ascii_digit()) && !next.contains('=');
        let value = match items.next_if(is_fraction) {
            Some(fraction) => parse_number(name, &format!("{value},{fraction}")),
            None => parse_number(name, value),
        };
        if values[index].replace(value.map_err(|error| error.about(owner))?).is_some() {
            return Err(
                Error::argument(format!("{owner}: {name} is repeated")).with_remedy("give it once")
            );
        }
    }
    Ok(values)
}

/// `given`, with the defaults where it is silent.
pub(super) fn completed(
    owner: &str,
    keys: &[Key],
    given: &[Option<f64>],
) -> Result<Vec<f64>, Error> {
    let value = |(key, given): (&Key, &Option<f64>)| {
        given.or(key.default).ok_or_else(|| {
            let needed = keys.iter().filter(|key| key.default.is_none());
            let form: Vec<String> = needed.map(|key| format!("{}=…", key.names[0])).collect();
            Error::argument(format!("{owner} needs {}", key.names[0]))
                .with_remedy(format!("write {owner}:{}", form.join(",")))
        })
    };
    keys.iter().zip(given).map(value).collect()
}
