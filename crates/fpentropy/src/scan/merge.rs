//! Joins the reports of a checkpoint's parts.

use std::collections::HashSet;

use fp_empirical::Cast;

use super::records::{CastTotal, ScanReport, TensorRecord};
use super::selection::natural_key;
use super::totals::findings;
use crate::spec::quoted;
use crate::{Error, parse_format, parse_scaling, parse_scheme};

impl ScanReport {
    /// One report from those of separate tensors, in any order. From the reports of all the
    /// [`Scan::parts`](crate::Scan::parts) it gives that of a single scan, to the last bit.
    ///
    /// # Errors
    /// If there is no report, their casts differ, or a name occurs in two of them.
    pub fn merge(reports: impl IntoIterator<Item = Self>) -> Result<Self, Error> {
        let mut reports = reports.into_iter().peekable();
        let Some(first) = reports.peek() else {
            return Err(Error::argument("there is nothing to merge; give at least one report"));
        };
        let names = first.cast_names();
        let casts: Vec<Cast> = first.total.casts.iter().map(cast_of).collect::<Result<_, _>>()?;

        let (mut tensors, mut skipped, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        for report in reports {
            let is_whole = report.tensors.iter().all(|tensor| tensor.casts.len() == casts.len());
            if report.cast_names() != names || !is_whole {
                return Err(Error::argument(format_args!(
                    "the reports have different casts, [{names:.200}] and [{:.200}]; scan every \
                     part with the same",
                    report.cast_names()
                )));
            }
            // What a part's figures suggested is judged anew for the whole.
            let outdated = findings(&report.tensors, &casts);
            for note in report.notes {
                if !(outdated.contains(&note) || notes.contains(&note)) {
                    notes.push(note);
                }
            }
            tensors.extend(report.tensors);
            skipped.extend(report.skipped);
        }

        let mut seen = HashSet::new();
        let mut all = tensors.iter().map(|t| &t.name).chain(skipped.iter().map(|s| &s.name));
        if let Some(name) = all.find(|&name| !seen.insert(name)) {
            return Err(Error::argument(format_args!(
                "two reports have a tensor named {}, which would count twice; merge each part once",
                quoted(name)
            )));
        }
        tensors.sort_by_cached_key(|tensor| natural_key(&tensor.name));
        tensors.iter_mut().for_each(restore_infinities);
        Ok(Self::of(tensors, skipped, notes, &casts))
    }

    fn cast_names(&self) -> String {
        let name = |cast: &CastTotal| match &*cast.scale {
            "none" | "scheme" => cast.format.clone(),
            scale => format!("{} with scale {scale}", cast.format),
        };
        self.total.casts.iter().map(name).collect::<Vec<_>>().join(", ")
    }
}

fn cast_of(total: &CastTotal) -> Result<Cast, Error> {
    Ok(match &*total.scale {
        "scheme" => Cast::of_scheme(parse_scheme(&total.format)?)?,
        scale => Cast::new(parse_format(&total.format)?, parse_scaling(scale)?)?,
    })
}

/// A report that has been through JSON has lost the infinite SQNR of an exact cast.
fn restore_infinities(tensor: &mut TensorRecord) {
    let has_signal = tensor.zeros + tensor.nans + tensor.infinities < tensor.count;
    for cast in tensor.casts.iter_mut().filter(|cast| has_signal && cast.rmse == Some(0.0)) {
        cast.sqnr_db.get_or_insert(f64::INFINITY);
    }
}
