//! The sentence that ends `bounds`: how far off the closed form is, and why, with no symbols.

use fpentropy::BoundsRecord;

use super::{gap, short};
use crate::text::significant;

/// The ledger shows no digit of a smaller gap.
const MIN_GAP: f64 = 1e-11;

/// Of several formats, it speaks of the one in which the closed form is furthest off.
pub(super) fn summary(records: &[BoundsRecord]) -> String {
    let gaps: Vec<_> = records.iter().filter_map(|record| Some((record, gap(record)?))).collect();
    let Some(&(record, gap)) = gaps.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
        return match records.iter().any(|record| record.smooth.is_some()) {
            true => "How far off the closed form is cannot be told, because the entropy is only enclosed.",
            false => "There is no closed form to be off, because it applies to float formats only.",
        }
        .to_owned();
    };
    let format = short(&record.format);
    let opening = match gaps.len() {
        1 => format!("In {format} the closed form is"),
        _ => format!("The closed form is furthest off in {format}, where it is"),
    };
    if gap.abs() < MIN_GAP {
        return format!(
            "{opening} within {MIN_GAP:e} bit of the entropy, as no error is left over."
        );
    }
    let about = if record.exact.is_some() { "" } else { "about " };
    let size = significant(gap.abs(), if record.exact.is_some() { 3 } else { 2 });
    let direction = if gap < 0.0 { "high" } else { "low" };
    let unit = if gap.abs() > 1.0 { "bits" } else { "bit" };
    let cause = main_cause(record, gap).map(|cause| format!(", mainly because {cause}"));
    format!("{opening} {about}{size} {unit} too {direction}{}.", cause.unwrap_or_default())
}

/// The cause that adds most to `gap`. Terms can cancel, so the largest may have the other sign.
fn main_cause(record: &BoundsRecord, gap: f64) -> Option<&'static str> {
    let causes = [
        (record.kl?, "the density is not flat within the format's steps"),
        (
            record.smoothing_term?,
            "it takes the step size to grow smoothly, where it doubles at each power of two",
        ),
        (record.underflow_term?, "it ignores underflow, where the steps stop shrinking near zero"),
        (
            record.overflow_term? + record.clipping_term?,
            "it ignores overflow, where values past the format's range are clipped",
        ),
    ];
    let main = causes.into_iter().max_by(|a, b| (a.0 * gap).total_cmp(&(b.0 * gap)));
    main.map(|(_, cause)| cause)
}
