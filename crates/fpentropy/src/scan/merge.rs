//! Joins the reports of a checkpoint's parts.

use std::collections::HashSet;

use fp_empirical::{Cast, Scaling};

use super::records::{CastTotal, ScanReport, TensorRecord};
use super::selection::natural_key;
use crate::spec::quoted;
use crate::{Error, Reason, parse_format, parse_scheme};

impl ScanReport {
    /// One report from those of separate tensors, in any order. From the reports of all the
    /// [`Scan::parts`](crate::Scan::parts) it gives that of a single scan, to the last bit.
    ///
    /// # Errors
    /// If there is no report, their casts differ, or a name occurs in two of them.
    pub fn merge(reports: impl IntoIterator<Item = Self>) -> Result<Self, Error> {
        let mut reports = reports.into_iter().peekable();
        let Some(first) = reports.peek() else {
            return Err(Error::argument("there is nothing to merge")
                .with_remedy("give at least one report"));
        };
        let names = first.cast_names();
        let casts: Vec<Cast> = first.total.casts.iter().map(cast_of).collect::<Result<_, _>>()?;

        let (mut tensors, mut skipped, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        let mut seen_notes = HashSet::new();
        for report in reports {
            let is_whole = report.tensors.iter().all(|tensor| tensor.casts.len() == casts.len());
            if report.cast_names() != names || !is_whole {
                return Err(Error::argument(format!(
                    "the reports have different casts, [{names:.200}] and [{:.200}]",
                    report.cast_names()
                ))
                .with_remedy("scan every part with the same")
                .with_reason(Reason::DifferentCasts));
            }
            // A part's findings are dropped, and `Self::of` makes those of the whole.
            let findings = report.finding_positions(&casts);
            for (position, note) in report.note_messages().into_iter().enumerate() {
                if !findings.contains(&position) && seen_notes.insert(note.to_string()) {
                    notes.push(note);
                }
            }
            tensors.extend(report.tensors);
            skipped.extend(report.skipped);
        }

        let mut seen = HashSet::new();
        let mut all = tensors.iter().map(|t| &t.name).chain(skipped.iter().map(|s| &s.name));
        if let Some(name) = all.find(|&name| !seen.insert(name)) {
            return Err(Error::argument(format!(
                "two reports have a tensor named {}, which would count twice",
                quoted(name)
            ))
            .with_remedy("merge each part once")
            .with_reason(Reason::DuplicateTensor));
        }
        tensors.sort_by_cached_key(|tensor| natural_key(&tensor.name));
        tensors.iter_mut().for_each(restore_infinities);
        Ok(Self::of(tensors, skipped, notes, &casts))
    }

    fn cast_names(&self) -> String {
        let name = |cast: &CastTotal| match cast.scaling() {
            Ok(Scaling::None | Scaling::Scheme) => cast.format.clone(),
            _ => format!("{} with scale {}", cast.format, cast.scale),
        };
        self.total.casts.iter().map(name).collect::<Vec<_>>().join(", ")
    }
}

fn cast_of(total: &CastTotal) -> Result<Cast, Error> {
    Ok(match total.scaling()? {
        Scaling::Scheme => Cast::of_scheme(parse_scheme(&total.format)?)?,
        scaling => Cast::new(parse_format(&total.format)?, scaling)?,
    })
}

/// A report that has been through JSON has lost the infinite SQNR of an exact cast.
fn restore_infinities(tensor: &mut TensorRecord) {
    let has_signal = tensor.zeros + tensor.nans + tensor.infinities < tensor.count;
    for cast in tensor.casts.iter_mut().filter(|cast| has_signal && cast.rmse == Some(0.0)) {
        cast.sqnr_db.get_or_insert(f64::INFINITY);
    }
}
