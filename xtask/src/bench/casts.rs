//! Casts, beside each other and beside the libraries that deploy them.

use std::path::Path;
use std::process::Command;

use anyhow::Result;

use super::Bench;
use super::timing::{Target, agree, column, json, row, timed};

const TORCH_PEERS: [(&str, &str); 3] =
    [("mxfp4", "torchao"), ("nvfp4", "torchao"), ("nf4", "bitsandbytes")];

/// In dB. The peers scale in float32, so a few values in a million round the other way.
const SQNR_TOLERANCE: f64 = 1e-3;

impl Bench {
    pub(super) fn casts(&self, checkpoint: &Path, baseline: Option<&Path>) -> Result<()> {
        let mut plain = Command::new(baseline.unwrap_or(&self.binary));
        plain.args(["scan", "--as", "fp4", "--scale", "mx"]).arg(checkpoint);
        let against = ("`--as fp4 --scale mx`", timed(&mut plain)?);
        let mut slowest = (0.0, String::new());
        for scheme in fpentropy::Comparison::usual().schemes() {
            let time = timed(self.ours(&format!("scan --as {scheme}")).arg(checkpoint))?;
            if time > slowest.0 {
                slowest = (time, format!("the slowest usual scheme, `scan --as {scheme}`"));
            }
        }
        row(&slowest.1, slowest.0, against, Target::AtMost(2.0));
        let all = timed(self.ours("compare").arg(checkpoint))?;
        row("`compare`, all ten", all, against, Target::AtMost(6.0));
        Ok(())
    }

    pub(super) fn torch_casts(&self) -> Result<()> {
        self.install(&["torch", "torchao", "bitsandbytes"])?;
        let path = self.file("matrices.safetensors", &["matrices", "4"])?;
        for (scheme, peer) in TORCH_PEERS {
            let job = format!("`scan --as {scheme}`, four matrices of 4096 × 4096");
            let (theirs, answer) =
                self.peer("torch_casts.py", &[scheme, &path.to_string_lossy()])?;
            let mut command = self.ours(&format!("scan --json --as {scheme}"));
            let found = column(&json(command.arg(&path))?["tensors"], "/casts/0/sqnr_db");
            agree(&job, &found, &column(&answer, ""), SQNR_TOLERANCE)?;
            row(&job, timed(&mut command)?, (peer, theirs), Target::Faster(10.0));
        }
        Ok(std::fs::remove_file(path)?)
    }
}
