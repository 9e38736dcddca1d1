//! Scans, beside NumPy.

use std::path::Path;

use anyhow::Result;
use serde_json::Value;

use super::Bench;
use super::timing::{agree, column, json, row, timed};

const TINY_TENSORS: u32 = 100_000;

impl Bench {
    /// Times the scan of `path`, after checking the fields at `pointers` against NumPy's.
    fn scan(
        &self,
        job: &str,
        path: &Path,
        [options, baseline]: [&str; 2],
        pointers: &[&str],
    ) -> Result<()> {
        let (theirs, answer) = self.numpy(&[baseline, &path.to_string_lossy()])?;
        let mut command = self.ours(&format!("scan --json {options}"));
        let report = json(command.arg(path))?;
        let names =
            report["tensors"].as_array().into_iter().flatten().filter_map(|t| t["name"].as_str());
        let expected = Value::Array(names.map(|name| answer[name].clone()).collect());
        for pointer in pointers {
            agree(job, &column(&report["tensors"], pointer), &column(&expected, pointer), 1e-8)?;
        }
        row(job, timed(&mut command)?, Some(("NumPy", theirs)));
        Ok(())
    }

    pub(super) fn scans(&self, checkpoint: &Path) -> Result<()> {
        let copy =
            self.file("bfloat16.safetensors", &["bfloat16", &checkpoint.to_string_lossy()])?;
        let fields = ["/sign_entropy", "/exponent_entropy", "/mantissa_entropy"];
        for (name, path, pointers) in
            [("float32", checkpoint, &fields[..2]), ("bfloat16", &copy, &fields)]
        {
            let job = format!("`scan`, {} MB of {name}", path.metadata()?.len() / 1_000_000);
            self.scan(&job, path, ["", "fields"], pointers)?;
        }
        for (options, baseline) in
            [("--as e4m3 --scale tensor", "e4m3"), ("--as fp4 --scale mx", "mxfp4")]
        {
            let pointers = ["/casts/0/entropy", "/casts/0/sqnr_db"];
            self.scan(&format!("`scan {options}`"), checkpoint, [options, baseline], &pointers)?;
        }
        Ok(())
    }

    pub(super) fn tiny_tensors(&self) -> Result<()> {
        let path = self.file("tiny.safetensors", &["tiny", &TINY_TENSORS.to_string()])?;
        let (seconds, megabytes) = self.once(self.ours("scan").arg(&path))?;
        let job = format!("`scan`, {TINY_TENSORS} tensors of 64 values, in {megabytes:.0} MB");
        row(&job, seconds, None);
        Ok(std::fs::remove_file(path)?)
    }
}
