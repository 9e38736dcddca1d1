//! The project's own commands. Run them with `cargo xtask`.
#![allow(clippy::print_stdout, clippy::print_stderr, reason = "this is a program")]

mod bench;
mod figures;

use std::path::Path;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, ensure};
use clap::Parser;

/// The project's own commands
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Check the paper's tables and our arithmetic against MPFR
    #[command(disable_help_flag = true)]
    Verify {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Draw the figures in docs/figures
    Figures,
    /// Time the release binary beside its peers, and check that they agree
    Bench(bench::Args),
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

fn cargo(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(root()).args(arguments);
    command
}

/// Runs `command`, whose output goes to the user.
fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

fn main() -> Result<ExitCode> {
    match Task::parse() {
        // A child process keeps MPFR out of everything else.
        Task::Verify { arguments } => {
            let status = cargo(&["run", "--package", "verify", "--"]).args(arguments).status()?;
            return Ok(ExitCode::from(status.code().unwrap_or(1) as u8));
        }
        Task::Figures => figures::draw_all()?,
        Task::Bench(args) => bench::compare(&args)?,
    }
    Ok(ExitCode::SUCCESS)
}
