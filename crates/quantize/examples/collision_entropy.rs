//! A quantity of one's own over the 2⁶⁴ bins of float64: the collision entropy −log₂ Σ pᵢ².
#![allow(clippy::print_stdout)]

use quantize::fp_distributions::{Distribution, Measure, Normal};
use quantize::summation::{Bin, Summand};
use quantize::{Error, Quantizer, fpformat::Format};

/// The chance that two draws fall in the same bin.
struct Collision;

impl Summand<1> for Collision {
    fn terms(&self, bin: &Bin) -> Result<[f64; 1], Error> {
        Ok([bin.mass().powi(2)])
    }
}

pub(crate) fn collision_entropy(format: Format, of: &dyn Distribution) -> Result<f64, Error> {
    let (quantizer, measure) = (Quantizer::float(format), Measure::new(of));
    let [mut chance] = quantizer.sum(&measure, &Collision)?.values;
    // Values past the outermost bins are clipped into them.
    for symbol in quantizer.overflow_symbols(&measure) {
        chance += (symbol.inside + symbol.outside).powi(2) - symbol.inside.powi(2);
    }
    Ok(-chance.log2())
}

fn main() -> Result<(), Error> {
    println!("{:.10} bits", collision_entropy(Format::FLOAT64, &Normal::new(0.0, 1.0)?)?);
    Ok(())
}
