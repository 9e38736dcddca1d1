//! How time and memory grow with the size of a job.

use std::process::Command;

use anyhow::Result;

use super::Bench;
use super::theory::appendix_sweep;
use super::timing::{shown, timed};

/// Each job with the recipe of its file, its command, and how often that takes the file.
const JOBS: [(&str, &str, &str, usize); 4] = [
    ("`scan`, 500 MB in layers", "layers", "scan", 1),
    ("`scan`, 500 MB in one tensor", "single", "scan", 1),
    ("`compare --format mxfp4` of that tensor", "single", "compare --format mxfp4", 1),
    ("`diff` of that tensor with itself", "single", "diff", 2),
];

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
        let mut rows = JOBS.map(|(job, ..)| format!("| {job} |"));
        for times in ["1", "10"] {
            for recipe in ["layers", "single"] {
                let path = self.file("scaled.safetensors", &[recipe, times])?;
                for (row, (_, _, words, paths)) in
                    rows.iter_mut().zip(JOBS).filter(|(_, job)| job.1 == recipe)
                {
                    let mut command = self.ours(words);
                    command.args(vec![&path; paths]);
                    *row += &format!(" {} |", measure(command)?);
                }
                std::fs::remove_file(path)?;
            }
        }
        rows.iter().for_each(|row| println!("{row}"));
        Ok(())
    }
}
