#![doc = include_str!("../README.md")]

mod args;
mod commands;
mod destination;
mod elision;
mod grid;
mod options;
mod output;
mod progress;
mod text;
mod views;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

/// Why a command gives no result.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Library(#[from] fpentropy::Error),
    #[error("{0}")]
    Argument(String),
    #[error(transparent)]
    Plot(#[from] fpentropy_plot::Error),
    #[error("{0}")]
    Destination(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

/// Runs the command line `arguments`, of which the first is the program's name, and returns its
/// exit code: 0 for success, 2 for a bad argument and 1 for any other failure.
///
/// It prints to this process's stdout and stderr, and does not end the process.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let args = match args::Args::try_parse_from(arguments.into_iter().map(Into::into)) {
        Ok(args) => args,
        // Help and the version come this way too.
        Err(message) => {
            _ = message.print();
            return if message.use_stderr() { 2 } else { 0 };
        }
    };
    let Err(failure) = commands::run(args) else { return 0 };
    let code = match &failure {
        Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
        Failure::Library(error) if error.kind() == fpentropy::ErrorKind::Argument => 2,
        Failure::Argument(_) => 2,
        _ => 1,
    };
    say("error", &failure.to_string());
    code
}

/// Writes to stderr. If that is closed there is nobody left to tell.
fn say(label: &str, message: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", text::plain(message));
}
