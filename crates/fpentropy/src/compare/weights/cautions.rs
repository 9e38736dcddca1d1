//! The notes for figures that are right, and would lead to the wrong choice.

use fp_empirical::CastMeasurement;
use fp_schemes::Scheme;
use fpformat::{Dtype, Overflow, Rounding};

use super::plan::Measured;
use crate::scan::{block_scaled, has_one_scale, is_ruined};
use crate::spec::quoted;
use crate::text::significant;
use crate::{Message, phrase, setting};

/// Tensors earn a note if together they hold this share of the values that are cast, or if one of
/// them is of the mean size at least. A model has a few small odd tensors, which move no total.
const MIN_SHARE: f64 = 0.01;

/// The other values lie far below a fill value if their root mean square is under this share of it.
/// Four bits would then flush most of them.
const FAR_BELOW: f64 = 1.0 / 16.0;

/// The notes that the `cast` tensors call for, under these `schemes`.
pub(super) fn cautions(cast: &[&Measured], schemes: &[Scheme]) -> Vec<Message> {
    // A fill value also moves the mean and is an outlier, but the note that helps is its own.
    let without_fill = |test: fn(&Measured) -> bool| {
        affected(cast, |tensor| fill_value(tensor).is_none() && test(tensor))
    };
    [
        affected(cast, |tensor| fill_value(tensor).is_some())
            .and_then(|tensors| tensors.note_on_fill()),
        note_on_ruin(cast, schemes),
        without_fill(is_mostly_mean).and_then(|tensors| tensors.note_on_mean(schemes)),
        without_fill(|tensor| outlier_share(tensor) > 0.5)
            .map(|tensors| tensors.note_on_outliers()),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The tensors that one note is about.
struct Affected<'a> {
    /// The largest, which the note describes.
    example: &'a Measured,
    others: usize,
}

/// The tensors that pass `test`, if they earn a note.
fn affected<'a>(cast: &[&'a Measured], test: impl Fn(&Measured) -> bool) -> Option<Affected<'a>> {
    let size =
        |tensors: &[&Measured]| tensors.iter().map(|tensor| tensor.found.count as f64).sum::<f64>();
    let found: Vec<&Measured> = cast.iter().copied().filter(|tensor| test(tensor)).collect();
    let example = found.iter().copied().rev().max_by_key(|tensor| tensor.found.count)?;
    let matters = size(&found) >= MIN_SHARE * size(cast)
        || size(&[example]) * cast.len() as f64 >= size(cast);
    matters.then_some(Affected { example, others: found.len() - 1 })
}

impl Affected<'_> {
    fn message(&self, cause: String) -> Message {
        let others =
            if self.others > 0 { format!(" and {} more", self.others) } else { String::new() };
        Message::new(cause).with_subject(format_args!("{}{others}", quoted(&self.example.name)))
    }

    fn note_on_fill(&self) -> Option<Message> {
        let (value, count) = fill_value(self.example)?;
        let value = shortest_in(self.example.dtype, value);
        let cause = format!(
            "the largest value, {value}, occurs {count} times and swamps the others, which the SQNR does not show"
        );
        Some(self.message(cause).with_remedy(phrase![
            "if it marks missing data, give ",
            setting::FILL.with_value(value)
        ]))
    }

    fn note_on_mean(&self, schemes: &[Scheme]) -> Option<Message> {
        let found = &self.example.found;
        let errors = schemes
            .iter()
            .zip(&found.casts)
            .filter_map(|(scheme, cast)| Some((scheme, cast.rmse?)));
        let (scheme, rmse) = errors.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let [mean, deviation, rmse] =
            [found.mean?, found.deviation?, rmse].map(|figure| significant(figure, 3));
        let cause = format!(
            "the mean, {mean}, holds most of the power, so the SQNR says little of the variation: \
             {scheme:.60} errs by {rmse} (rmse) beside a deviation of {deviation}"
        );
        Some(
            self.message(cause)
                .with_remedy("judge by the rmse, and try an offset rule, as in uint8@64+min"),
        )
    }

    fn note_on_outliers(&self) -> Message {
        let percent = 100.0 * outlier_share(self.example);
        let percent = if percent > 99.9 { "over 99.9".to_owned() } else { significant(percent, 3) };
        let cause = format!(
            "outliers, the largest thousandth of the values, hold {percent}% of the power, so the SQNR describes those"
        );
        self.message(cause)
            .with_remedy("judge by the rmse, and prefer small groups, or store the outliers apart")
    }
}

/// The value that seems to mark missing data in `tensor`, with its count.
fn fill_value(tensor: &Measured) -> Option<(f64, u64)> {
    let found = &tensor.found;
    let (value, count) = found.dominance?.repeated_extreme?;
    let others = tensor.finite_count() - found.zeros - count;
    // Powers are in units of the value's own square.
    let power =
        (found.mean?.hypot(found.deviation?) / value).powi(2) * tensor.finite_count() as f64;
    let is_far_above = power - (count as f64) < FAR_BELOW.powi(2) * others as f64;
    let flushes_most = |cast: &CastMeasurement| 2 * cast.flushed > others && cast.flushed <= others;
    (is_far_above || found.casts.iter().any(flushes_most)).then_some((value, count))
}

/// The fewest digits that `dtype` rounds to `value`.
fn shortest_in(dtype: Dtype, value: f64) -> String {
    let rounds_back = |text: &String| {
        let rounded = |x: f64| dtype.format()?.round(x, Rounding::Nearest, Overflow::NonFinite);
        text.parse().ok().and_then(rounded) == Some(value)
    };
    // A whole number such as −9999 is best known with all its digits.
    let first = if value.abs() < 1e6 { 6 } else { 1 };
    (first..17)
        .map(|digits| significant(value, digits))
        .find(rounds_back)
        .unwrap_or_else(|| significant(value, 17))
}

fn is_mostly_mean(tensor: &Measured) -> bool {
    tensor.found.mean.map(f64::abs) > tensor.found.deviation
}

fn outlier_share(tensor: &Measured) -> f64 {
    tensor.found.dominance.map_or(0.0, |dominance| dominance.outlier_share)
}

/// The note for the first of `schemes` that has one scale for a tensor, or none, and ruins some.
fn note_on_ruin(cast: &[&Measured], schemes: &[Scheme]) -> Option<Message> {
    let mut ruinous =
        schemes.iter().enumerate().filter(|(_, scheme)| has_one_scale(scheme)).filter_map(
            |(index, scheme)| {
                let ruined = |tensor: &Measured| {
                    let found = &tensor.found.casts[index];
                    is_ruined(found.flushed + found.clipped, found.sqnr_db)
                };
                Some((scheme, affected(cast, ruined)?))
            },
        );
    let (scheme, tensors) = ruinous.next()?;
    let more = match ruinous.count() {
        0 => String::new(),
        count => format!(", as do {count} more of the schemes"),
    };
    let note =
        tensors.message(format!("{scheme:.60} flushes or clips over a tenth of the signal{more}"));
    Some(
        note.with_remedy(format!(
            "try a scale for each block, as in {:.80}",
            block_scaled(scheme)?
        )),
    )
}
