//! Seeded weights, and sources of them whose entropy is known.
#![allow(dead_code, reason = "each test crate uses a part")]

use fp_distributions::Normal;
use fpformat::{Format, Overflow, Rounding};
use quantize::Quantizer;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use rand_distr::Distribution;

/// A value as a function of its index and a standard Gaussian draw.
pub(crate) type Recipe = fn(usize, f64) -> f64;

pub(crate) fn draws(distribution: impl Distribution<f64>, count: usize, seed: u64) -> Vec<f64> {
    StdRng::seed_from_u64(seed).sample_iter(distribution).take(count).collect()
}

pub(crate) fn weights(count: usize, seed: u64, value: Recipe) -> Vec<f32> {
    let draws = draws(rand_distr::StandardNormal, count, seed);
    draws.into_iter().enumerate().map(|(i, z)| value(i, z) as f32).collect()
}

pub(crate) fn rounded(format: Format, x: f64) -> f64 {
    format.round(x, Rounding::Nearest, Overflow::Saturate).unwrap()
}

pub(crate) fn gaussian(quantizer: impl Into<Quantizer>, mu: f64, sigma: f64) -> f64 {
    quantizer.into().exact_entropy(&Normal::new(mu, sigma).unwrap()).unwrap()
}

pub(crate) fn coin(p: f64) -> f64 {
    -p * p.log2() - (1.0 - p) * (1.0 - p).log2()
}

/// `z` as an integer of `steps` to a deviation, times the step of its `level`, plus an offset.
fn unpacked(level: usize, steps: u64, z: f64) -> f64 {
    let (step, offset) = ((1.0 + 0.1 * (level as f64).sin()) / steps as f64, (level as f64).cos());
    (z * steps as f64).round() * step + offset
}

/// Each with its name and its entropy in float32.
pub(crate) fn sources() -> [(&'static str, Recipe, f64); 14] {
    let [single, half] = [Format::FLOAT32, Format::FLOAT16].map(|f| gaussian(f, 0.0, 1.0));
    let short = gaussian(Format::ieee(8, 20).unwrap(), 0.0, 1.0);
    let grid = |steps: u64| gaussian(Quantizer::grid(-8.0, 8.0, 16 * steps + 1).unwrap(), 0.0, 1.0);
    [
        ("Gaussian", |_, z| z, single),
        ("mean 1, deviation 0.001", |_, z| 1.0 + 1e-3 * z, gaussian(Format::FLOAT32, 1.0, 1e-3)),
        ("half pruned", |i, z| if i % 2 == 0 { z } else { 0.0 }, 1.0 + 0.5 * single),
        (
            "¾ pruned, sign kept",
            |i, z| if i % 4 == 0 { z } else { 0.0 * z },
            coin(0.25) + 0.75 + 0.25 * single,
        ),
        ("¼ equal to 0.1", |i, z| if i % 4 == 0 { 0.1 } else { z }, coin(0.25) + 0.75 * single),
        ("20 bits of precision", |_, z| rounded(Format::ieee(8, 20).unwrap(), z), short),
        (
            "half in float16",
            |i, z| if i % 2 == 0 { z } else { rounded(Format::FLOAT16, z) },
            1.0 + 0.5 * (single + half),
        ),
        (
            "one in 25 in float16",
            |i, z| if i % 25 == 0 { rounded(Format::FLOAT16, z) } else { z },
            coin(0.04) + 0.04 * half + 0.96 * single,
        ),
        ("fixed point, 2⁻¹⁸", |_, z| (z * 262144.0).round() / 262144.0 + 0.0, grid(1 << 18)),
        ("six decimals", |_, z| (1e6 * z).round() / 1e6 + 0.0, grid(1_000_000)),
        ("four decimals", |_, z| (1e4 * z).round() / 1e4 + 0.0, grid(10_000)),
        ("multiples of 1/30,000", |_, z| (3e4 * z).round() / 3e4 + 0.0, grid(30_000)),
        (
            "a field of 4 levels, each with its step and offset",
            |i, z| unpacked(i % 4, 3500, z),
            2.0 + grid(3500),
        ),
        ("a field of 64 such levels", |i, z| unpacked(i % 64, 200, z), 6.0 + grid(200)),
    ]
}
