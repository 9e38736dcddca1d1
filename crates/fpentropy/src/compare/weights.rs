//! A comparison on real values, where every figure is measured and the theory stands beside it.

mod cautions;
mod plan;
mod records;

use std::path::Path;

use fp_empirical::{Method, Source};
use quantize::{Portion, Progress};
use rayon::prelude::*;

use self::plan::{Listed, Measured, Plan, Role};
pub use self::records::{WeightsRecord, WeightsReport};
use super::Comparison;
use crate::scan::measure_each;
use crate::spec::quoted;
use crate::{Error, Message, Reason, Scan, phrase, setting};

impl Comparison {
    /// Casts the float tensors of two or more axes under `paths` or, where there is none, those of
    /// one. It reads them twice for all the schemes.
    ///
    /// The others stay as stored. So do constants, masks, an optimizer's state, what is
    /// [kept](Self::keep), and what is already quantized unless the scan [dequantizes](Scan::dequantize).
    /// `scan` says which tensors are read, and how. Its casts and its fit are not used.
    ///
    /// # Errors
    /// As [`Scan::run`], and if a scheme passes a limit or there is no tensor to cast.
    pub fn of_files(
        &self,
        paths: &[impl AsRef<Path>],
        scan: &Scan,
        progress: &dyn Progress,
    ) -> Result<WeightsReport, Error> {
        let mut chosen = scan.choose(scan.open(paths)?)?;
        let read = chosen
            .tensors
            .iter()
            .map(|tensor| Listed { name: tensor.name(), axes: tensor.shape().len() });
        let skipped = chosen
            .skipped
            .iter()
            .map(|tensor| Listed { name: &tensor.name, axes: tensor.shape.len() });
        let plan = Plan::new(self, scan, &read.chain(skipped).collect::<Vec<_>>(), false)?;
        if self.schemes.iter().any(|scheme| scheme.grouping().is_some()) {
            chosen.notes.extend(scan.reading().note_on_conv1d(&chosen.tensors));
        }
        let measured = measure_each(chosen.tensors, progress, |tensor, codes, progress| {
            plan.measure_stored(tensor, codes, progress)
        })?;
        let unread: Vec<u64> = chosen.skipped.iter().map(|skipped| skipped.stored_bytes).collect();
        self.conclude(&measured, &unread, scan, chosen.notes)
    }

    /// As [`Self::of_files`], for named tensors in memory. A lone one is cast whatever its shape.
    /// `unread` has the names and bytes of those whose type is not measured, which count in the sizes.
    ///
    /// # Errors
    /// As [`Scan::measure`], and if a glob matches no name, a scheme passes a limit or there is no
    /// tensor to cast.
    pub fn of_tensors(
        &self,
        tensors: &[(&str, &dyn Source)],
        unread: &[(&str, u64)],
        scan: &Scan,
        progress: &dyn Progress,
    ) -> Result<WeightsReport, Error> {
        let is_lone = tensors.len() + unread.len() == 1;
        let (tensors, unread) = scan.choose_in_memory(tensors, unread)?;
        let read =
            tensors.iter().map(|&(name, source)| Listed { name, axes: source.shape().len() });
        let listed: Vec<Listed> =
            read.chain(unread.iter().map(|&(name, _)| Listed { name, axes: 0 })).collect();
        let plan = Plan::new(self, scan, &listed, is_lone)?;

        let work: u64 = tensors.iter().map(|(_, source)| source.stored_bytes()).sum();
        let measure = |&(name, source): &(&str, &dyn Source)| {
            let part = Portion::new(progress, source.stored_bytes() as f64 / work.max(1) as f64);
            plan.measure(name, source, None, &part)
        };
        let measured: Vec<_> = tensors.par_iter().map(measure).collect::<Result<_, Error>>()?;
        self.conclude(
            &measured,
            &unread.iter().map(|&(_, bytes)| bytes).collect::<Vec<_>>(),
            scan,
            Vec::new(),
        )
    }

    /// The report with all its notes, of which those from reading the files come last.
    fn conclude(
        &self,
        measured: &[Measured],
        unread: &[u64],
        scan: &Scan,
        notes_on_files: Vec<Message>,
    ) -> Result<WeightsReport, Error> {
        let with_role =
            |role: Role| measured.iter().filter(|tensor| tensor.role == role).collect::<Vec<_>>();
        let (cast, quantized, optimizer) =
            (with_role(Role::Cast), with_role(Role::Quantized), with_role(Role::OptimizerState));
        let to_dequantize = || phrase!["give ", setting::DEQUANTIZE, " to cast their values"];
        if cast.is_empty() {
            let (cause, remedy) = if !quantized.is_empty() {
                ("the weights are already quantized", to_dequantize())
            } else if !with_role(Role::Kept).is_empty() {
                ("all the weights are kept", phrase!["give a narrower ", setting::KEPT])
            } else {
                (
                    "no tensor holds unquantized floats in two or more axes, other than constants and masks",
                    "use scan for other tensors".into(),
                )
            };
            let error = Error::argument(format!("there is nothing to cast: {cause}"));
            return Err(error.with_remedy(remedy).with_reason(Reason::NothingToCast));
        }

        let mut notes = cautions::cautions(&cast, &self.schemes);
        for (index, scheme) in self.schemes.iter().enumerate() {
            if cast.iter().any(|tensor| tensor.found.casts[index].method == Method::Estimated) {
                let cause = format!(
                    "the entropy in {scheme:.60} is estimated, as its codes are too many to count"
                );
                notes.push(Message::new(cause));
            }
        }
        if !quantized.is_empty() {
            let cause =
                format!("{} tensor(s) are already quantized, and stay as stored", quantized.len());
            notes.push(Message::new(cause).with_remedy(to_dequantize()));
        }
        if let Some(first) = optimizer.first() {
            let (count, first) = (optimizer.len(), quoted(&first.name));
            let cause = format!(
                "{count} tensor(s) of an optimizer's state, such as {first}, stay as stored and count in the sizes"
            );
            let remedy = phrase![
                "leave them out with ",
                setting::EXCLUDED,
                ", or cast them alone with ",
                setting::TENSORS
            ];
            notes.push(Message::new(cause).with_remedy(remedy));
        }
        notes.extend(
            scan.reading().note_on_idle_fill(measured.iter().map(|tensor| tensor.found.nans).sum()),
        );
        notes.extend(notes_on_files);
        Ok(self.report(measured, unread, notes))
    }
}
