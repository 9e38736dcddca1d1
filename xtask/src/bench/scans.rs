//! Scans, beside NumPy, `cat` and a bare loop.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use serde_json::Value;

use super::Bench;
use super::timing::{Target, agree, column, json, row, timed};

/// Models with many tensors for their size, each with the most times `cat` that it should take.
const SMALL_MODELS: [(&str, f64); 2] =
    [("google/flan-t5-small", 2.0), ("sentence-transformers/all-MiniLM-L6-v2", 3.0)];

/// As the scan reads float32.
const PIECE_BYTES: u64 = 1 << 17;

const TINY_TENSORS: u32 = 1_000_000;
const TINY_BYTES: u64 = 256;

/// What a tiny tensor should cost at most.
const TINY_SECONDS: f64 = 10e-6;
const TINY_MEMORY: f64 = 425.0;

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
        row(job, timed(&mut command)?, ("NumPy", theirs), Target::Faster(8.0));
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
            self.beside_cat("the same", path, 2.0)?;
        }
        for (options, baseline) in
            [("--as e4m3 --scale tensor", "e4m3"), ("--as fp4 --scale mx", "mxfp4")]
        {
            let pointers = ["/casts/0/entropy", "/casts/0/sqnr_db"];
            self.scan(&format!("`scan {options}`"), checkpoint, [options, baseline], &pointers)?;
        }
        Ok(())
    }

    /// Gives the time of `cat`.
    fn beside_cat(&self, job: &str, path: &Path, most: f64) -> Result<f64> {
        let ours = timed(self.ours("scan --json").arg(path))?;
        let cat = timed(Command::new("cat").arg(path))?;
        row(job, ours, ("`cat`", cat), Target::AtMost(most));
        Ok(cat)
    }

    pub(super) fn small_models(&self) -> Result<()> {
        for (model, most) in SMALL_MODELS {
            let path = self.download(model)?;
            let name = model.rsplit('/').next().unwrap_or(model);
            let cat = self.beside_cat(&format!("`scan` of {name}"), &path, most)?;
            let floor = timed(&mut self.floor(&path, PIECE_BYTES))?;
            row("its floor", floor, ("`cat`", cat), Target::None);
        }
        Ok(())
    }

    pub(super) fn tiny_tensors(&self) -> Result<()> {
        let path = self.file("tiny.safetensors", &["tiny", &TINY_TENSORS.to_string()])?;
        let each = |total: f64| total / f64::from(TINY_TENSORS);
        let mut scan = self.ours("scan");
        let (seconds, megabytes) = self.once(scan.arg(&path))?;
        let floor = each(timed(&mut self.floor(&path, TINY_BYTES))?);
        std::fs::remove_file(path)?;

        let job = "a million tensors of 64 float32 values, each";
        row(job, each(seconds), ("the aim", TINY_SECONDS), Target::AtMost(1.0));
        row("its floor", floor, ("the aim", TINY_SECONDS), Target::None);
        let bytes = each(1e6 * megabytes);
        println!(
            "| the same, in peak memory | {bytes:.0} B | the aim, {TINY_MEMORY} B | {:.1}× | at most 1× | {} |",
            bytes / TINY_MEMORY,
            if bytes <= TINY_MEMORY { "yes" } else { "no" }
        );
        Ok(())
    }
}
