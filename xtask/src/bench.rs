//! Times the release binary beside its peers.
//!
//! Our times are of the whole process. The peers' leave out the interpreter's start and its imports.
//! Each is the least of several runs, as other work on the machine only ever adds time.

mod growth;
mod models;
mod quantizers;
mod scans;
mod theory;
mod timing;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use self::timing::json;
use crate::{cargo, root, run};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Scan this float32 safetensors file, and not a random one shaped like GPT-2
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Time `compare` beside this other build of fpentropy, such as an earlier release
    #[arg(long, value_name = "BINARY", requires = "models")]
    baseline: Option<PathBuf>,
    /// Also time jobs on SmolLM2-135M and flan-t5-small, which it downloads from Hugging Face (850 MB)
    #[arg(long)]
    models: bool,
    /// Also time the casts beside torchao and bitsandbytes, which it installs (some GB)
    #[arg(long)]
    torch: bool,
    /// Also time the casts beside ggml, from this libggml-base of llama.cpp
    #[arg(long, value_name = "LIBRARY")]
    ggml: Option<PathBuf>,
    /// Also time our jobs at ten times the size, which needs 6 GB of disk
    #[arg(long)]
    large: bool,
}

struct Bench {
    binary: PathBuf,
    python: PathBuf,
    folder: PathBuf,
}

pub(crate) fn compare(args: &Args) -> Result<()> {
    let bench = Bench::prepare()?;
    println!("| job | time | beside | ratio |\n|---|---|---|---|");
    if args.models {
        bench.models(args.baseline.as_deref())?;
    }
    if let Some(library) = &args.ggml {
        bench.beside_ggml(library)?;
    }
    if args.torch {
        bench.beside_torch()?;
    }
    bench.appendix()?;
    bench.wide_formats()?;
    bench.line_up()?;
    let checkpoint = match &args.checkpoint {
        Some(path) => path.clone(),
        None => bench.file("layers.safetensors", &["layers", "1"])?,
    };
    bench.scans(&checkpoint)?;
    bench.tiny_tensors()?;
    if args.large { bench.ten_times() } else { Ok(()) }
}

impl Bench {
    fn prepare() -> Result<Self> {
        run(&mut cargo(&["build", "--release", "--package", "fpentropy-cli"]))?;
        let metadata = json(&mut cargo(&["metadata", "--no-deps", "--format-version", "1"]))?;
        let target =
            Path::new(metadata["target_directory"].as_str().context("no target directory")?);
        let folder = target.join("bench");
        let python =
            folder.join(if cfg!(windows) { "venv/Scripts/python" } else { "venv/bin/python" });
        if !python.exists() {
            run(Command::new("python3").args(["-m", "venv"]).arg(folder.join("venv")))?;
        }
        let bench = Self { binary: target.join("release/fpentropy"), python, folder };
        bench.install(&["numpy", "scipy", "ml_dtypes", "safetensors"])?;
        // The floor is what this very processor can do, so it is built for no other.
        run(Command::new("rustc")
            .args(["--edition=2024", "-Copt-level=3", "-Ctarget-cpu=native", "--out-dir"])
            .args([&bench.folder, &root().join("xtask/examples/floor.rs")]))?;
        Ok(bench)
    }

    fn install(&self, packages: &[&str]) -> Result<()> {
        run(Command::new(&self.python)
            .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"])
            .args(packages))
    }

    fn ours(&self, words: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(words.split_whitespace());
        command
    }

    fn script(&self, name: &str, words: &[&str]) -> Command {
        let mut command = Command::new(&self.python);
        command.arg("-B").arg(root().join("xtask/bench").join(name)).args(words);
        command
    }

    /// The seconds and the answer of a peer's script.
    fn peer(&self, script: &str, words: &[&str]) -> Result<(f64, Value)> {
        let mut report = json(&mut self.script(script, words))?;
        Ok((report["seconds"].as_f64().context("no time")?, report["answer"].take()))
    }

    fn numpy(&self, words: &[&str]) -> Result<(f64, Value)> {
        self.peer("baselines.py", words)
    }

    /// The seconds and the peak megabytes of one run of `command`.
    fn once(&self, command: &Command) -> Result<(f64, f64)> {
        let mut watcher = self.script("peak_memory.py", &[]);
        let figures = json(watcher.arg(command.get_program()).args(command.get_args()))?;
        Ok(serde_json::from_value(figures)?)
    }

    /// The weights of a public model.
    fn download(&self, model: &str) -> Result<PathBuf> {
        self.install(&["huggingface_hub"])?;
        Ok(serde_json::from_value(json(&mut self.script("download.py", &[model]))?)?)
    }

    /// Makes a checkpoint.
    fn file(&self, name: &str, recipe: &[&str]) -> Result<PathBuf> {
        let path = self.folder.join(name);
        run(self.script("checkpoints.py", recipe).arg(&path))?;
        Ok(path)
    }
}
