//! Numbers and names as text for people.

pub(crate) use fpentropy::text::{plain, significant};

/// What stands for a quantity that does not apply.
pub(crate) const ABSENT: &str = "n/a";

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
    cell(value, |x| {
        if x.abs() >= 10f64.powi(13 - decimals as i32) {
            return significant(x, 10);
        }
        let text = format!("{x:.decimals$}");
        let is_zero = !text.contains(|c| ('1'..='9').contains(&c));
        if is_zero { text.replace('-', "") } else { text }
    })
}

/// An SQNR, which is infinite where nothing is lost.
pub(crate) fn decibels(value: Option<f64>, decimals: usize) -> String {
    if value == Some(f64::INFINITY) { "exact".to_owned() } else { fixed(value, decimals) }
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
