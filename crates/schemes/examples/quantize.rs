//! Quantizes a matrix to codes and scales, dequantizes it, and measures what is lost.

#![allow(clippy::print_stdout)]

use fp_schemes::{Codec, Error, Scheme, Shape};

fn main() -> Result<(), Error> {
    let shape = Shape::new(16, 256)?;
    let weights: Vec<f32> = (0..shape.count()).map(|i| 0.05 * (i as f32).sin().powi(3)).collect();
    let signal: f32 = weights.iter().map(|x| x * x).sum();

    for scheme in Scheme::standard() {
        let quantized = Codec::new(scheme.clone())?.quantize(&weights, shape)?;
        let dequantized: Vec<f32> = quantized.dequantize();
        let noise: f32 = weights.iter().zip(&dequantized).map(|(x, y)| (x - y).powi(2)).sum();
        println!(
            "{scheme:<10} {} codes, {:>3} scales, {:.1} dB",
            quantized.codes().len(),
            quantized.scales().len(),
            10.0 * (signal / noise).log10()
        );
    }
    Ok(())
}
