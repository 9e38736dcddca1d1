//! Casts, beside the libraries that ship each format.

use std::path::Path;

use anyhow::Result;

use super::Bench;
use super::timing::{agree, column, json, row, timed};

const TORCH_PEERS: [(&str, &str); 3] =
    [("mxfp4", "torchao"), ("nvfp4", "torchao"), ("nf4", "bitsandbytes")];

/// In dB. Those peers scale in float32, so a few values in a million round the other way.
const TORCH_TOLERANCE: f64 = 1e-3;

/// In dB. ggml's search is not ours step for step, and ends within this of it.
const GGML_TOLERANCE: f64 = 0.03;

impl Bench {
    pub(super) fn beside_torch(&self) -> Result<()> {
        self.install(&["torch", "torchao", "bitsandbytes"])?;
        let path = self.file("matrix.safetensors", &["matrices", "1"])?;
        for (scheme, peer) in TORCH_PEERS {
            let script = ["torch_casts.py", scheme, &path.to_string_lossy()];
            self.beside(scheme, &path, (peer, &script), TORCH_TOLERANCE)?;
        }
        Ok(())
    }

    pub(super) fn beside_ggml(&self, library: &Path) -> Result<()> {
        let path = self.file("matrix.safetensors", &["matrices", "1"])?;
        for scheme in ["q4_k", "iq4_xs"] {
            let script =
                ["ggml_casts.py", scheme, &path.to_string_lossy(), &library.to_string_lossy()];
            self.beside(scheme, &path, ("ggml", &script), GGML_TOLERANCE)?;
        }
        Ok(())
    }

    /// Times the cast of `path` to `scheme`, once its SQNRs agree with those of the `peer`'s script.
    fn beside(
        &self,
        scheme: &str,
        path: &Path,
        (peer, script): (&str, &[&str]),
        tolerance: f64,
    ) -> Result<()> {
        let job = format!("`scan --as {scheme}`, a matrix of 4096 × 4096");
        let (theirs, answer) = self.peer(script[0], &script[1..])?;
        let mut command = self.ours(&format!("scan --json --as {scheme}"));
        let found = column(&json(command.arg(path))?["tensors"], "/casts/0/sqnr_db");
        agree(&job, &found, &column(&answer, ""), tolerance)?;
        row(&job, timed(&mut command)?, Some((peer, theirs)));
        Ok(())
    }
}
