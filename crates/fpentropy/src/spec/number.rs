//! Numbers as people write them: `0.02`, `−1`, `2^-10`.

use super::words::quoted;
use crate::Error;

/// The value of `text`, which is given for `key`. It may be infinite or NaN if it says so.
pub(crate) fn parse_number(key: &str, text: &str) -> Result<f64, Error> {
    let refuse = |reason: &str| Error::argument(format_args!("{key} = {} {reason}", quoted(text)));
    if has_decimal_comma(text) {
        return Err(refuse("has a decimal comma").with_remedy("write a decimal point, as in 0.5"));
    }
    let plain = text.replace(['−', '–'], "-").replace("**", "^");
    let (base, exponent) = plain.split_once('^').map_or((&*plain, None), |(b, e)| (b, Some(e)));
    let value = literal(base).and_then(|base| match exponent {
        None => Some(base),
        Some(exponent) => {
            let exponent = exponent.trim();
            let bare = exponent.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
            // As in print, −2^4 is −16.
            Some(power(base.abs(), literal(bare.unwrap_or(exponent))?).copysign(base))
        }
    });
    let value = value.ok_or_else(|| {
        refuse("is not a number").with_remedy("write one such as 0.02, 1e-3 or 2^-10")
    })?;
    let mut digits = base.chars().take_while(|c| !c.is_alphabetic());
    if (value == 0.0 || value.is_infinite()) && digits.any(|c| ('1'..='9').contains(&c)) {
        return Err(
            refuse("is out of range").with_remedy("a magnitude must be from 5e-324 to 1.8e308")
        );
    }
    Ok(value)
}

/// A space may follow a sign, but it does not join digits.
fn literal(text: &str) -> Option<f64> {
    match text.trim().strip_prefix('-') {
        Some(size) => format!("-{}", size.trim_start()).parse().ok(),
        None => text.trim().parse().ok(),
    }
}

/// A whole power of ten is the number that its literal would give.
pub(crate) fn power(base: f64, exponent: f64) -> f64 {
    let literal = (base == 10.0).then(|| format!("1e{exponent}").parse().ok());
    literal.flatten().unwrap_or_else(|| base.powf(exponent))
}

fn has_decimal_comma(text: &str) -> bool {
    let is_split = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    text.as_bytes().windows(3).any(is_split)
}

/// A whole number from `min` to `max`. `key` may be a phrase.
pub(super) fn whole(key: &str, value: f64, min: i64, max: i64) -> Result<i64, Error> {
    if value.fract() == 0.0 && (min as f64..=max as f64).contains(&value) {
        return Ok(value as i64);
    }
    let value = fp_numerics::shortest(value);
    Err(Error::argument(format!("{key} = {value} is out of range"))
        .with_remedy(format!("use a whole number from {min} to {max}")))
}
