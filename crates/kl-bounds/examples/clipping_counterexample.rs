//! A density for which the printed bound ½ + ε + D fails, because it has no clipping term.
#![allow(clippy::print_stdout)]

use kl_bounds::Analysis;
use kl_bounds::quantize::Quantizer;
use kl_bounds::quantize::fp_distributions::{Mixture, Uniform};
use kl_bounds::quantize::fpformat::Format;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (left, right) = (Uniform::new(-142.0, -100.0)?, Uniform::new(100.0, 142.0)?);
    let mixture = Mixture::new(vec![(0.5, Box::new(left)), (0.5, Box::new(right))])?;
    let analysis = Analysis::of(&Quantizer::float(Format::ideal(2, 1)?), &mixture)?;
    let rows = [
        ("exact entropy", analysis.entropy.exact),
        ("closed form", analysis.smooth),
        ("printed bound", analysis.bound()),
        ("corrected bound", analysis.bound_corrected()),
    ];
    for (name, bits) in rows {
        println!("{name:<16} {:>7.3} bits", bits.ok_or(name)?);
    }
    Ok(())
}
