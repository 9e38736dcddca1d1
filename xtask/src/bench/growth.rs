//! How time and memory grow with the size of a job.

use std::process::Command;

use anyhow::Result;

use super::Bench;
use super::theory::appendix_sweep;
use super::timing::{shown, timed};

impl Bench {
    pub(super) fn ten_times(&self) -> Result<()> {
        println!(
            "\n| job | time | peak memory | time at 10× | peak memory at 10× |\n|---|---|---|---|---|"
        );
        let measure = |mut command: Command| -> Result<String> {
            let (_, megabytes) = self.once(&command)?;
            Ok(format!("{} | {megabytes:.0} MB", shown(timed(&mut command)?)))
        };
        let [small, large] =
            [500, 5000].map(|points| measure(self.ours(&(appendix_sweep(points) + " --csv"))));
        println!("| appendix sweep | {} | {} |", small?, large?);
        let jobs = [
            ("`scan`, 500 MB in layers", "layers", ""),
            ("`scan`, 500 MB in one tensor", "single", ""),
            ("the same, `--as fp4 --scale mx`", "single", "--as fp4 --scale mx"),
        ];
        for (job, recipe, options) in jobs {
            let [small, large] = ["1", "10"].map(|times| {
                let path = self.file("scaled.safetensors", &[recipe, times])?;
                let mut command = self.ours(&format!("scan {options}"));
                command.arg(&path);
                let cells = measure(command);
                std::fs::remove_file(path)?;
                cells
            });
            println!("| {job} | {} | {} |", small?, large?);
        }
        Ok(())
    }
}
