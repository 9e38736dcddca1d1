//! Lists every value of a small format: `cargo run -p fpformat --example values -- e2m3`.
#![allow(clippy::print_stdout)]

use fpformat::{Format, Rounding};

fn main() -> Result<(), String> {
    let name = std::env::args().nth(1).unwrap_or_else(|| "fp4".to_owned());
    let format = Format::from_name(&name).ok_or_else(|| format!("no format is named {name}"))?;
    let bins = format.bins(Rounding::Nearest);
    for value in (0..format.value_count()).filter_map(|index| format.value(index)) {
        println!("{value:>12}  bin width {}", bins.width_at(value).unwrap_or(0.0));
    }
    Ok(())
}
