//! The `fpentropy` command.

fn main() -> std::process::ExitCode {
    fpentropy_cli::main()
}
