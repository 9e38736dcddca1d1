//! Tensors as dots.

/// More names than this would hide the dots.
pub(crate) const MAX_NAMED: usize = 3;

/// A name keeps this many characters from its end.
const NAME_LENGTH: usize = 30;

/// The radius of the smallest tensors' dots and of the largest one's, beside an ordinary dot.
const RADII: [f64; 2] = [0.6, 3.0];

/// The radius that gives a dot an area in proportion to its tensor's `count`.
pub(crate) fn radius(count: u64, max_count: u64) -> f64 {
    (RADII[1] * (count as f64 / max_count as f64).sqrt()).max(RADII[0])
}

/// The end of a tensor's name, which tells it from its neighbours.
pub(crate) fn ending(name: &str) -> String {
    match name.char_indices().nth_back(NAME_LENGTH - 1) {
        Some((start, _)) if start > 1 => format!("…{}", &name[start..]),
        _ => name.to_owned(),
    }
}
