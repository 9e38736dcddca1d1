//! Numbers and names as text for people.

use std::fmt::Write;

/// What stands for a quantity that does not apply.
pub(crate) const ABSENT: &str = "n/a";

/// `text` with every character escaped that could move a cursor, reorder a line or break XML.
pub(crate) fn plain(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        let is_layout = matches!(c, '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || is_layout || matches!(c, '\u{FFFE}' | '\u{FFFF}') {
            _ = write!(shown, "{}", c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// `value` through `show`, unless it is absent or infinite.
pub(crate) fn cell(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    match value {
        None => ABSENT.to_owned(),
        Some(x) if x.is_infinite() => "infinite".to_owned(),
        Some(x) => show(x),
    }
}

/// With a fixed number of decimals, unless that would state more than thirteen digits.
pub(crate) fn fixed(value: Option<f64>, decimals: usize) -> String {
    cell(value, |x| match x.abs() < 10f64.powi(13 - decimals as i32) {
        true => format!("{x:.decimals$}"),
        false => significant(x, 10),
    })
}

/// To `digits` significant digits, without the zeros that end a fraction.
pub(crate) fn significant(x: f64, digits: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-3..1e6 => rounded.to_string(),
        f64::INFINITY => format!("{x:.*e}", digits - 1),
        _ => format!("{rounded:e}"),
    }
}

/// With commas between the thousands.
pub(crate) fn grouped(count: u64) -> String {
    let digits: Vec<char> = count.to_string().chars().collect();
    let groups: Vec<String> = digits.rchunks(3).rev().map(String::from_iter).collect();
    groups.join(",")
}

/// `1 tensor`, `2,000 tensors`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// To about three digits, with a decimal prefix between the number and `unit`.
pub(crate) fn prefixed(value: f64, unit: &str) -> String {
    let steps = (0..5).take_while(|&step| value >= 999.5 * 1000f64.powi(step)).count();
    let (value, prefix) =
        (value / 1000f64.powi(steps as i32), ["", "k", "M", "G", "T", "P"][steps]);
    let decimals = if steps == 0 || value >= 99.95 { 0 } else { 1 + usize::from(value < 9.995) };
    format!("{value:.decimals$}{}{prefix}{unit}", if unit.is_empty() { "" } else { " " })
}
