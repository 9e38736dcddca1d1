//! Names and numbers as tables and plots show them.

use std::fmt::Write;

/// `text` with every character escaped that could move a cursor, reorder a line or break XML.
pub fn plain(text: &str) -> String {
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

/// A name from a spec, made [`plain`] and cut short if it is a long list.
pub fn short(name: &str) -> String {
    match name.char_indices().nth(72) {
        Some((cut, _)) => plain(&name[..cut]) + "…",
        None => plain(name),
    }
}

/// `spec` without the value of `key`, which varies.
pub fn without_key(spec: &str, key: &str) -> String {
    if spec.contains(" + ") {
        return spec
            .split(" + ")
            .map(|part| without_key(part, key))
            .collect::<Vec<_>>()
            .join(" + ");
    }
    let Some((name, items)) = spec.split_once(':') else { return spec.to_owned() };
    let kept = items.split(',').filter(|item| item.split_once('=').is_none_or(|(k, _)| k != key));
    format!("{name}:{}", kept.collect::<Vec<_>>().join(",")).trim_end_matches(':').to_owned()
}

/// To `digits` significant digits, without the zeros that end a fraction.
pub fn significant(x: f64, digits: usize) -> String {
    // Seventeen digits tell any two values apart.
    let decimals = digits.clamp(1, 17) - 1;
    let rounded: f64 = format!("{x:.*e}", decimals).parse().unwrap_or(x);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-3..1e6 => rounded.to_string(),
        f64::INFINITY => format!("{x:.*e}", decimals),
        _ => format!("{rounded:e}"),
    }
}
