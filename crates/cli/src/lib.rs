#![doc = include_str!("../README.md")]

mod args;
mod commands;
mod grid;
mod output;
#[doc(hidden)]
pub mod plot;
mod progress;
mod text;
mod views;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Why a command gives no result.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Library(#[from] fpentropy::Error),
    #[error("{0}")]
    Argument(String),
    #[error("{0}")]
    Plot(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

#[doc(hidden)]
pub fn main() -> ExitCode {
    let Err(failure) = commands::run(args::Args::parse()) else { return ExitCode::SUCCESS };
    let code = match &failure {
        Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            return ExitCode::SUCCESS;
        }
        Failure::Library(error) if error.kind() == fpentropy::ErrorKind::Argument => 2,
        Failure::Argument(_) => 2,
        _ => 1,
    };
    say("error", &failure.to_string());
    ExitCode::from(code)
}

/// Writes to stderr. If that is closed there is nobody left to tell.
fn say(label: &str, message: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", text::plain(message));
}
