//! Numbers as text.

/// The shortest text that reads back as `x`: `3`, `0.02`, `1e-40`.
pub fn shortest(x: f64) -> String {
    let text = format!("{x:?}");
    text.strip_suffix(".0").map(str::to_owned).unwrap_or(text)
}
