//! The `fpentropy` command.

fn main() -> std::process::ExitCode {
    fpentropy_cli::run(std::env::args_os()).into()
}
