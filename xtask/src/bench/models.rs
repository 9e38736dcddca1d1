//! The jobs that users wait for, on real models.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::Bench;
use super::timing::{agree, column, json, row, timed_in_turn};

/// In bfloat16, with a fine-tune of it, and in float32.
const NARROW: &str = "HuggingFaceTB/SmolLM2-135M";
const TUNED: &str = "HuggingFaceTB/SmolLM2-135M-Instruct";
const WIDE: &str = "google/flan-t5-small";

/// Two builds add up the same terms in another order, and a prediction may be interpolated.
const BUILDS_AGREE: f64 = 1e-9;

impl Bench {
    /// `baseline` is another build of fpentropy.
    pub(super) fn models(&self, baseline: Option<&Path>) -> Result<()> {
        let [narrow, tuned, wide] = [NARROW, TUNED, WIDE].map(|model| self.download(model));
        let (narrow, tuned, wide) = (narrow?, tuned?, wide?);
        self.comparisons(
            NARROW,
            &narrow,
            &["", "--format 4bit", "--format q4_k", "--format iq4_xs"],
            baseline,
        )?;
        self.comparisons(WIDE, &wide, &[""], baseline)?;

        let mut commands = [self.ours("diff"), self.ours("scan")];
        commands.iter_mut().for_each(|command| _ = command.args([&narrow, &tuned]));
        let times = timed_in_turn(&mut commands)?;
        let job = format!("`diff` of {} and its Instruct", name_of(NARROW));
        row(&job, times[0], Some(("`scan` of both", times[1])));

        for (model, path, value_bytes) in [(NARROW, &narrow, "2"), (WIDE, &wide, "4")] {
            let mut commands = [self.ours("scan"), Command::new(self.folder.join("floor"))];
            commands.iter_mut().for_each(|command| _ = command.arg(path));
            commands[1].arg(value_bytes);
            let times = timed_in_turn(&mut commands)?;
            row(
                &format!("`scan` of {}", name_of(model)),
                times[0],
                Some(("a bare loop", times[1])),
            );
        }
        Ok(())
    }

    /// Times `compare` with each of `options`, beside the `baseline`'s usual schemes.
    fn comparisons(
        &self,
        model: &str,
        path: &Path,
        options: &[&str],
        baseline: Option<&Path>,
    ) -> Result<()> {
        let compare = |binary: &Path, options: &str| {
            let mut command = Command::new(binary);
            command.args(["compare", "--json"]).arg(path).args(options.split_whitespace());
            command
        };
        let mut commands: Vec<Command> =
            options.iter().map(|options| compare(&self.binary, options)).collect();
        if let Some(baseline) = baseline {
            let (ours, theirs) =
                (json(&mut compare(&self.binary, ""))?, json(&mut compare(baseline, ""))?);
            for key in ["/rate", "/sqnr_db", "/predicted_sqnr_db"] {
                agree(model, &column(&ours, key), &column(&theirs, key), BUILDS_AGREE)?;
            }
            commands.push(compare(baseline, ""));
        }
        let times = timed_in_turn(&mut commands)?;
        let against = times.get(options.len()).map(|&time| ("the baseline's `compare`", time));
        for (options, &time) in options.iter().zip(&times) {
            let command = format!("compare {options}");
            row(&format!("`{}` of {}", command.trim_end(), name_of(model)), time, against);
        }
        Ok(())
    }
}

fn name_of(model: &str) -> &str {
    model.rsplit('/').next().unwrap_or(model)
}
