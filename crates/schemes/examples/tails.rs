//! How the four-bit schemes rank as the tails of a Student's t grow heavier.

#![allow(clippy::print_stdout)]

use fp_schemes::quantize::fp_distributions::StudentT;
use fp_schemes::{Error, Scheme, Theory};

fn main() -> Result<(), Error> {
    for nu in [30.0, 5.0, 3.0] {
        let weights = StudentT::new(nu, 0.0, 0.02)?;
        let theory = Theory::new(&weights);
        for scheme in Scheme::standard().filter(|scheme| scheme.element().bits() == 4) {
            let figures = theory.figures(&scheme, None)?;
            let sqnr = figures.distortion.sqnr_db().unwrap_or(f64::NAN);
            println!("ν = {nu:<3} {scheme:<6} {:.3} bits, {sqnr:.2} dB", figures.rate());
        }
    }
    Ok(())
}
