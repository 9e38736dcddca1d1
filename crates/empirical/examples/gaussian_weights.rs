//! Measures a million Gaussian weights and sets the theory beside them.

use std::io::Write;

use fp_empirical::fpformat::Format;
use fp_empirical::{Cast, Meter, Scaling, Values};
use rand::{RngExt, SeedableRng, rngs::StdRng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let normal = rand_distr::Normal::new(0.0_f32, 0.02)?;
    let weights: Vec<f32> = StdRng::seed_from_u64(1).sample_iter(normal).take(1 << 20).collect();
    let meter = Meter::new().with_cast(Cast::new(Format::FLOAT8_E4M3FN, Scaling::Tensor)?);
    let measured = meter.measure(&Values::of_f32(&weights))?;

    let (mut out, cast) = (std::io::stdout(), &measured.casts[0]);
    writeln!(out, "float32: {:.3} bits, predicted {:.3?}", measured.entropy, measured.predicted)?;
    writeln!(out, "e4m3:    {:.3} bits, predicted {:.3?}", cast.entropy, cast.predicted)?;
    Ok(())
}
