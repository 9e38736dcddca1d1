//! The note on integers that are compared with no scale.

use fp_schemes::Scheme;
use tensor_files::Message;

/// Bare `int4` is a grid with a step of 1, where most people mean integers times a scale.
pub(super) fn unscaled_note(scheme: &Scheme) -> Option<Message> {
    let element = scheme.element();
    (scheme.is_plain() && element.is_integer()).then(|| {
        // Unsigned integers reach negative values only with an offset.
        let rule = if element.level(0) == Some(0.0) { "+min" } else { "" };
        Message::new(format!("{element} has no scale, so it rounds to whole numbers"))
            .with_remedy(format!("for a scale in each block of 32, try {element}@32/f16{rule}"))
    })
}
