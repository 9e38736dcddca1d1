//! Tensors as dots.

/// More names than this would hide the dots.
pub(crate) const MAX_NAMED: usize = 3;

/// A label has at most this many characters.
const NAME_LENGTH: usize = 30;

/// The radius of the smallest tensors' dots and of the largest one's, beside an ordinary dot.
const RADII: [f64; 2] = [0.6, 3.0];

/// The radius that gives a dot an area in proportion to its tensor's `count`.
pub(crate) fn radius(count: u64, max_count: u64) -> f64 {
    (RADII[1] * (count as f64 / max_count as f64).sqrt()).max(RADII[0])
}

/// A tensor's name, cut down to what tells it from the others: its layer's number and its last parts.
pub(crate) fn label(name: &str) -> String {
    let name = name.strip_suffix(".weight").unwrap_or(name);
    let parts: Vec<&str> = name.split('.').collect();
    let fits = |text: &String| text.chars().count() <= NAME_LENGTH;
    let is_number = |part: &&str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    let number = parts.iter().position(is_number);
    // The parts before the number go first, and then those that follow it.
    let without_start = (0..=number.unwrap_or(parts.len() - 1))
        .map(|first| format!("{}{}", if first > 0 { "…" } else { "" }, parts[first..].join(".")));
    let without_middle = number.into_iter().flat_map(|number| {
        let parts = &parts;
        (number + 2..parts.len())
            .map(move |first| format!("…{}…{}", parts[number], parts[first..].join(".")))
    });
    without_start.chain(without_middle).find(fits).unwrap_or_else(|| ending(name))
}

fn ending(name: &str) -> String {
    let start = name.char_indices().nth_back(NAME_LENGTH - 2).map_or(0, |(start, _)| start);
    format!("…{}", &name[start..])
}

#[cfg(test)]
mod tests {
    use super::label;

    #[test]
    fn a_label_keeps_the_number_of_the_layer() {
        let cases = [
            ("lm_head.weight", "lm_head"),
            ("model.layers.3.post_attention_layernorm.weight", "…3.post_attention_layernorm"),
            ("encoder.layer.5.attention.output.LayerNorm.bias", "…5…output.LayerNorm.bias"),
            ("embeddings.token_type_embeddings.weight", "…token_type_embeddings"),
            ("one_long_name_with_no_dot_in_it_at_all", "…name_with_no_dot_in_it_at_all"),
        ];
        for (name, expected) in cases {
            assert_eq!(label(name), expected);
        }
    }
}
